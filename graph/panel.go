package graph

import (
	"context"
	"runtime"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph/dense"
	"github.com/ritz-go/ritz/graph/internal/ir"
)

// panels makes a Gram matrix in the host's memory, from the Jacobians of a few hundred
// points at a time.
type panels struct {
	ir.GramJob
	program ir.Program
	results [][]float64
}

// panelNumbers is how many Jacobian entries are held at once.
const panelNumbers = 1 << 21

var panelPool = sync.Pool{New: func() any { return new([]float64) }}

func (part *panels) Add(ctx context.Context, total, change ir.Matrix, inputs [][]float64, sources []ir.Source) error {
	size, source := total.Rows, sources[part.Set]
	sum, sources := mat.NewDense(size, size, total.Data), slices.Clone(sources)
	var basis *mat.Dense
	if change.Data != nil {
		basis = mat.NewDense(size, size, change.Data)
	}
	width := min(max(panelNumbers/(size*part.Rows)/128, 1), 4) * 128
	buffer := panelPool.Get().(*[]float64)
	defer panelPool.Put(buffer)
	*buffer = slices.Grow((*buffer)[:0], (size*(part.Rows+1)+part.Rows*part.Rows)*width)
	for first := 0; first < source.Len(); first += width {
		if err := ctx.Err(); err != nil {
			return err
		}
		count := min(width, source.Len()-first)
		sources[part.Set] = window{source, first, count}
		p := part.layOut((*buffer)[:cap(*buffer)], size, count)
		if err := part.program.Run(inputs, sources, part.results); err != nil {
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
func (part *panels) layOut(buffer []float64, size, count int) panel {
	take := func(n int) []float64 {
		taken := buffer[:n:n]
		buffer = buffer[n:]
		return taken
	}
	p := panel{scratch: mat.NewDense(size, count, take(size*count))}
	results := part.results[:0]
	for range part.Rows {
		p.jacobians = append(p.jacobians, mat.NewDense(size, count, buffer[:size*count]))
		for _, entries := range part.Counts {
			results = append(results, take(entries*count))
		}
		weights := take(part.Rows * count)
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
