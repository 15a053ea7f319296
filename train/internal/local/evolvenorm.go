package local

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/train/internal/evolve"
	"github.com/ritz-go/ritz/train/internal/local/hybrid"
)

// gauges measure a solution in time.
type gauges struct {
	time *losses.Time
	// operators are the norms of u and of the velocity, and rates integrates the capacity and the
	// stiffness of the longest wave.
	operators [2]*hybrid.Operator
	rates     *hybrid.Operator
	squares   [2]func(x []float64) []float64
	// weights has one for each cell.
	weights []float64
}

func newGauges(form *hybrid.Form, equation evolve.Equation) gauges {
	g := gauges{time: equation.Time}
	for k := range g.operators {
		g.operators[k] = form.NewOperator(form.Broken, func(s *losses.JetSite) hybrid.Weak {
			if s != form.Cell {
				return hybrid.Energy(s, s.X.Graph().Scalar(0))
			}
			return hybrid.Energy(s, equation.Norm(k))
		})
	}
	g.rates = form.NewOperator(form.Broken, func(s *losses.JetSite) hybrid.Weak {
		if s != form.Cell {
			return hybrid.Weak{}
		}
		return hybrid.Weak{Densities: equation.Rates()}
	})
	return g
}

func (g *gauges) onMesh(ctx context.Context, m *hybrid.Mesh) (err error) {
	g.time.Clock.Set(g.time.End)
	if g.squares[0], err = m.CellSquares(ctx, g.operators[0]); err == nil && g.time.Velocity != nil {
		g.squares[1], err = m.CellSquares(ctx, g.operators[1])
	}
	return err
}

// weighCells lets cells count less at a singular point.
func (e *Evolving) weighCells() {
	weights := e.steady.awayFromSingularities(e.steady.mesh)
	// Steps see what a singular point does to the rest, so its own cells may count even less.
	floats.Mul(weights, weights)
	e.gauge.weights = weights
}

// byCell returns each cell's share of the squared norm.
func (e *Evolving) byCell(y ...[]float64) []float64 {
	shares := make([]float64, len(e.gauge.weights))
	for k, x := range y {
		floats.Add(shares, e.gauge.squares[k](e.balanced(x)))
	}
	floats.Mul(shares, e.gauge.weights)
	return shares
}

// balanced raises each field to the size of the largest, so that its units do not hide it. A
// multiplier does not count: it has no inertia, and a short step magnifies its rounding.
func (e *Evolving) balanced(x []float64) []float64 {
	if len(e.memory.Sizes) < 2 {
		return x
	}
	// A field that is smaller than this may be zero but for the others' errors.
	const faintest = 1e-4
	factors, largest := make([]float64, e.steady.form.Components), floats.Max(e.memory.Sizes)
	for c, field := range e.steady.form.Field {
		switch {
		case e.steady.form.Multiplier[c]:
		case largest > 0:
			factors[c] = 1 / max(e.memory.Sizes[field]/largest, faintest)
		default:
			factors[c] = 1
		}
	}
	return e.steady.mesh.Scaled(x, factors)
}

// weighFields notes how large each field has been.
func (e *Evolving) weighFields(s evolve.State) {
	for field := 0; field < len(e.memory.Sizes) && len(e.memory.Sizes) > 1; field++ {
		factors := make([]float64, e.steady.form.Components)
		for c, own := range e.steady.form.Field {
			if own == field && !e.steady.form.Multiplier[c] {
				factors[c] = 1
			}
		}
		squares := e.gauge.squares[0](e.steady.mesh.Scaled(e.withoutMeans(s.Y[0]), factors))
		e.memory.Sizes[field] = max(e.memory.Sizes[field], math.Sqrt(floats.Dot(squares, e.gauge.weights)))
	}
}

// Norm implements evolve.Space.
func (e *Evolving) Norm(y ...[]float64) float64 { return math.Sqrt(max(floats.Sum(e.byCell(y...)), 0)) }

// Size implements evolve.Space. A temperature counts from its initial mean or from zero, whichever is nearer.
func (e *Evolving) Size(y ...[]float64) float64 {
	// A variation below this share of the offset is mostly its rounding.
	const faintest = 1e-7
	size := e.Norm(y...)
	if floats.Norm(e.memory.Means, 1) == 0 {
		return size
	}
	return max(min(size, e.Norm(append([][]float64{e.withoutMeans(y[0])}, y[1:]...)...)), faintest*size)
}

func (e *Evolving) withoutMeans(u []float64) []float64 {
	m, rest := e.steady.mesh, slices.Clone(u)
	for i := range m.Degrees {
		for c, mean := range e.memory.Means {
			m.Coefficients(rest, i, c)[0] -= mean
		}
	}
	return rest
}

// centre gives mean zero to each multiplier that is fixed only up to a constant.
func (e *Evolving) centre(u []float64) {
	m := e.steady.mesh
	for _, motion := range m.Motions {
		for c, mean := range meansOf(m, u) {
			for i := 0; i < len(m.Degrees) && motion.Coefficients[c*(1+len(motion.Origin))] != 0; i++ {
				m.Coefficients(u, i, c)[0] -= mean
			}
		}
	}
}

func meansOf(m *hybrid.Mesh, x []float64) []float64 {
	means, volume := make([]float64, m.Components), 0.0
	for i := range m.Degrees {
		volume += m.Volume(i)
		for c := range means {
			means[c] += m.Volume(i) * m.Coefficients(x, i, c)[0]
		}
	}
	floats.Scale(1/volume, means)
	return means
}
