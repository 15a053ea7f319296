package separable

import (
	"fmt"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph"
)

// Piece is the kind of function that a model has on each panel of an axis.
type Piece string

// The pieces. With degree p, a panel has p functions beside the constant: Chebyshev
// polynomials, Gaussians at evenly spaced centres, or tanh units that switch at such centres.
const (
	Polynomial Piece = "polynomial"
	Kernel     Piece = "kernel"
	MLP        Piece = "mlp"
)

// Check refuses an unknown piece.
func (p Piece) Check() error {
	if p != Polynomial && p != Kernel && p != MLP {
		return fmt.Errorf("unknown piece %.40q: use %s, %s or %s", p, Polynomial, Kernel, MLP)
	}
	return nil
}

// functions has a row for each function of t in [-1, 1].
func (p Piece) functions(t graph.Expr, degree int) graph.Expr {
	if p == Polynomial {
		return chebyshev(t, degree)
	}
	// The centres reach past the panel, as the ends would else be fitted worst. Wider functions
	// than these would be more accurate, but lose their independence to rounding.
	const reach, gaussianRate, tanhRate = 1.5, 0.09, 0.07
	centres := make([]float64, degree)
	for j := range centres {
		centres[j] = reach * (float64(2*j+1)/float64(degree) - 1)
	}
	offsets := graph.Sub(t, t.Graph().Vector(centres...))
	if p == Kernel {
		return graph.Exp(graph.Neg(graph.Square(graph.Scale(gaussianRate*float64(degree), offsets))))
	}
	return graph.Tanh(graph.Scale(tanhRate*float64(degree), offsets))
}

// chebyshev doubles the degree at each step, by T(m+j) = 2 T(m) T(j) - T(m-j). That keeps
// the graph of a model with many axes small.
func chebyshev(t graph.Expr, degree int) graph.Expr {
	g, known := t.Graph(), t
	for m := 1; m < degree; m = known.Rows() {
		count := min(m, degree-m)
		mirror, constant := make([]float64, count*m), make([]float64, count)
		for j := 1; j <= count; j++ {
			if j < m {
				mirror[(j-1)*m+m-j-1] = 1
			} else {
				constant[j-1] = 1
			}
		}
		lower := graph.Add(graph.MatMul(g.Matrix(count, m, mirror), known), g.Vector(constant...))
		known = graph.Stack(known, graph.Sub(graph.Mul(graph.Scale(2, graph.Row(known, m-1)), graph.Slice(known, 0, count)), lower))
	}
	return known
}

// table holds a panel's functions and their slopes, with a row for each Gauss node and then each end.
type table struct{ values, slopes *mat.Dense }

type tableKey struct {
	piece  Piece
	degree int
}

var tables sync.Map

// tabulate runs the very graph that a model has.
func (p Piece) tabulate(degree int) (table, error) {
	if known, ok := tables.Load(tableKey{p, degree}); ok {
		return known.(table), nil
	}
	t := graph.New().NewPointSet().Input(1)
	outputs := []graph.Expr{p.functions(t, degree)}
	for j := range degree {
		outputs = append(outputs, graph.Grad(graph.Row(outputs[0], j), t))
	}
	program, err := graph.Compile(graph.Compiled, outputs...)
	if err != nil {
		return table{}, err
	}
	nodes, _ := gauss()
	results, err := program.Run(graph.Points(1, append(nodes[:panelNodes:panelNodes], -1, 1)))
	if err != nil {
		return table{}, err
	}
	made := table{mat.DenseCopyOf(mat.NewDense(degree, panelNodes+2, results[0]).T()), mat.NewDense(panelNodes+2, degree, nil)}
	for j, slopes := range results[1:] {
		made.slopes.SetCol(j, slopes)
	}
	tables.Store(tableKey{p, degree}, made)
	return made, nil
}
