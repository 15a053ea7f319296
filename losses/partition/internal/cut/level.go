package cut

import (
	"fmt"
	"sync"

	"github.com/ritz-go/ritz/graph"
)

// Level is a function whose changes of sign are interfaces. It is safe for concurrent use.
type Level struct {
	dim     int
	lock    sync.Mutex
	program *graph.Program
}

// NewLevels compiles each row of the expressions that depends on x.
func NewLevels(dim int, of func(x graph.Expr) []graph.Expr) (levels []*Level, err error) {
	if of == nil {
		return nil, nil
	}
	g := graph.New()
	set := g.NewPointSet()
	x := set.Input(dim)
	exprs := of(x)
	if err := g.Err(); err != nil {
		return nil, fmt.Errorf("interfaces: %w", err)
	}
	seen := map[graph.Expr]bool{}
	for _, e := range exprs {
		for i := range e.Rows() {
			row := graph.Row(e, i)
			if seen[row] || !row.DependsOn(x) {
				continue
			}
			seen[row] = true
			l := &Level{dim: dim}
			if l.program, err = graph.Compile(graph.Compiled, set.Each(row)); err != nil {
				return nil, fmt.Errorf("interfaces: %w", err)
			}
			levels = append(levels, l)
		}
	}
	return levels, nil
}
