package graph

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph/dense"
	"github.com/ritz-go/ritz/graph/internal/ir"
)

// Gram integrates products of per-point derivatives in the variables. For a
// density in the fields v (see Field), with J = dv/d(variables), it gives
//
//	the integral of J^T (d2 density / dv2) J.
//
// If the fields are linear in the variables, that is the Hessian of the
// density's integral: the Galerkin matrix. Otherwise it is the Gauss-Newton
// matrix, the metric of the natural gradient.
type Gram struct {
	size  int
	parts []*gramPart
}

// gramPart computes, for each row of each field, its Jacobian and its row of the
// density's weighted second derivative.
type gramPart struct {
	program        *Program
	set, rows      int
	variableCounts []int
}

// NewGram compiles the Gram matrix of the sum of some per-point densities. Its
// rows are the entries of the variables, in order.
func NewGram(engine Engine, variables []*Variable, densities ...Expr) (*Gram, error) {
	gram := &Gram{}
	var counts []int
	for _, v := range variables {
		gram.size, counts = gram.size+len(v.data), append(counts, len(v.data))
	}
	if gram.size == 0 {
		return nil, errors.New("gram: no variables")
	}
	for _, density := range densities {
		if density.n.Rows != 1 || density.n.Cols > 1 {
			return nil, fmt.Errorf("gram: the shape %s is not a density", describe(density.n.Shape))
		}
		outputs := gramOutputs(density, variables)
		if len(outputs) == 0 {
			continue
		}
		program, err := Compile(engine, outputs...)
		if err != nil {
			return nil, err
		}
		gram.parts = append(gram.parts, &gramPart{program, density.n.Set, len(outputs) / (len(variables) + 1), counts})
	}
	return gram, nil
}

// gramOutputs lists, row by row of the fields, the Jacobians and then the weights.
func gramOutputs(density Expr, variables []*Variable) []Expr {
	g := density.Graph()
	var fields []Expr
	for _, f := range Fields(density) {
		if len(Fields(Grad(density, f))) > 0 {
			fields = append(fields, f)
		}
	}
	var outputs []Expr
	for _, f := range fields {
		weight := Expr{PointSet{g, f.n.Set}.rows(ir.WeightRow, 1)}
		for i := range f.Rows() {
			for _, rows := range g.jacobian(g.slice(f.n.args[0], i, 1), variables) {
				outputs = append(outputs, Expr{rows})
			}
			second := make([]Expr, len(fields))
			for k, other := range fields {
				second[k] = Grad(Row(Grad(density, f), i), other)
			}
			outputs = append(outputs, Mul(weight, Stack(second[0], second[1:]...)))
		}
	}
	return outputs
}

// Run returns the symmetric matrix. With a lower-triangular basis L, it returns
// L G L^T, but changes the basis before it sums: that keeps the small eigenvalues
// that rounding would wipe out of G. The basis may be nil.
func (gram *Gram) Run(ctx context.Context, basis *mat.Dense, sources ...Source) (*mat.Dense, error) {
	if basis != nil {
		if rows, cols := basis.Dims(); rows != gram.size || cols != gram.size {
			return nil, fmt.Errorf("gram: a %dx%d basis for %d entries", rows, cols, gram.size)
		}
	}
	sum := mat.NewDense(gram.size, gram.size, nil)
	for _, part := range gram.parts {
		if err := part.program.checkSources(sources); err != nil {
			return nil, err
		}
		if err := part.accumulate(ctx, sum, basis, slices.Clone(sources)); err != nil {
			return nil, err
		}
	}
	data := sum.RawMatrix().Data
	for i := range gram.size {
		for j := range i {
			data[j*gram.size+i] = data[i*gram.size+j]
		}
	}
	return sum, nil
}

// panelNumbers is how many Jacobian entries are held at once.
const panelNumbers = 1 << 21

var panelPool = sync.Pool{New: func() any { return new([]float64) }}

func (part *gramPart) accumulate(ctx context.Context, sum, basis *mat.Dense, sources []Source) error {
	size, source := sum.RawMatrix().Rows, sources[part.set]
	width := min(max(panelNumbers/(size*part.rows)/128, 1), 4) * 128
	buffer := panelPool.Get().(*[]float64)
	defer panelPool.Put(buffer)
	*buffer = slices.Grow((*buffer)[:0], (size*(part.rows+1)+part.rows*part.rows)*width)
	for first := 0; first < source.Len(); first += width {
		if err := ctx.Err(); err != nil {
			return err
		}
		count := min(width, source.Len()-first)
		sources[part.set] = window{source, first, count}
		p := part.layOut((*buffer)[:cap(*buffer)], size, count)
		if err := part.program.run(sources); err != nil {
			return err
		}
		p.addTo(sum, basis)
	}
	return nil
}

// panel holds the Jacobians of a run of points.
type panel struct {
	jacobians []*mat.Dense
	// weights[a][b] couples two rows of the fields, at each point.
	weights [][][]float64
	scratch *mat.Dense
}

// layOut points the program's results into a panel.
func (part *gramPart) layOut(buffer []float64, size, count int) panel {
	take := func(n int) []float64 {
		taken := buffer[:n:n]
		buffer = buffer[n:]
		return taken
	}
	p := panel{scratch: mat.NewDense(size, count, take(size*count))}
	results := part.program.results[:0]
	for range part.rows {
		p.jacobians = append(p.jacobians, mat.NewDense(size, count, buffer[:size*count]))
		for _, entries := range part.variableCounts {
			results = append(results, take(entries*count))
		}
		weights := take(part.rows * count)
		results, p.weights = append(results, weights), append(p.weights, slices.Collect(slices.Chunk(weights, count)))
	}
	return p
}

func (p panel) addTo(sum, basis *mat.Dense) {
	coupled := make([][]int, len(p.jacobians))
	for a := range p.jacobians {
		for b, weights := range p.weights[a] {
			if slices.ContainsFunc(weights, func(w float64) bool { return w != 0 }) {
				coupled[a] = append(coupled[a], b)
			}
		}
		if basis != nil && len(coupled[a]) > 0 {
			dense.MulLower(p.scratch, basis, p.jacobians[a])
			p.jacobians[a], p.scratch = p.scratch, p.jacobians[a]
		}
	}
	for a, partners := range coupled {
		if len(partners) > 0 {
			p.weigh(a, partners)
			dense.AddLower(sum, p.jacobians[a], p.scratch)
		}
	}
}

// weigh sets scratch to the weighted sum of the Jacobians that couple with a.
func (p panel) weigh(a int, partners []int) {
	rows, threads := p.scratch.RawMatrix().Rows, runtime.GOMAXPROCS(0)
	var group sync.WaitGroup
	for thread := range threads {
		group.Go(func() {
			for i := rows * thread / threads; i < rows*(thread+1)/threads; i++ {
				out := p.scratch.RawRowView(i)
				clear(out)
				for _, b := range partners {
					in, weights := p.jacobians[b].RawRowView(i)[:len(out)], p.weights[a][b][:len(out)]
					for k := range out {
						out[k] += weights[k] * in[k]
					}
				}
			}
		})
	}
	group.Wait()
}
