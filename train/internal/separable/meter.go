package separable

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/quadrature"
)

// meterPoints is the number of Sobol points at which a model is compared with an exact solution.
const meterPoints = 1 << 13

// meter measures errors at points, and so shares nothing with the solver. A nil meter gives zeros.
type meter struct {
	*equation
	points graph.Source
	// exact has the values, and then the slopes along each coordinate.
	exact []float64
}

func newMeter(e *equation, exact losses.Density, points quadrature.Set) (m *meter, err error) {
	if exact == nil {
		return nil, nil
	}
	if points == nil {
		sampler, err := quadrature.NewSampler(e.domain, meterPoints, 1)
		if err != nil {
			return nil, err
		}
		points = sampler.Sobol(1).Interior
	}
	m = &meter{equation: e, points: graph.Points(e.axes(), quadrature.Collect(points, e.axes(), false).X)}
	m.exact, err = m.sample(func(x graph.Expr) graph.Expr { return exact(losses.Point{X: x, Dim: e.dim}) })
	return m, err
}

func (m *meter) sample(function func(x graph.Expr) graph.Expr) ([]float64, error) {
	set := graph.New().NewPointSet()
	p := losses.Point{X: set.Input(m.axes()), Dim: m.dim}
	value := set.Each(graph.Row(function(p.X), 0))
	program, err := graph.Compile(graph.Compiled, graph.Stack(value, set.Each(p.Grad(value))))
	if err != nil {
		return nil, err
	}
	results, err := program.Run(m.points)
	if err != nil {
		return nil, err
	}
	return results[0], nil
}

// errors returns the relative errors in L2 and in the full H1 norm. What the loss leaves open,
// an offset or a factor, is matched first.
func (m *meter) errors(model *Model) (l2, h1 float64, err error) {
	if m == nil {
		return 0, 0, nil
	}
	gaps, err := m.sample(model.Value)
	if err != nil {
		return 0, 0, err
	}
	count := m.points.Len()
	values, exact := gaps[:count], m.exact[:count]
	if m.modes > 0 {
		floats.Scale(floats.Dot(values, exact)/floats.Dot(values, values), gaps)
	}
	if floats.Sub(gaps, m.exact); m.floating {
		floats.AddConst(-floats.Sum(values)/float64(count), values)
	}
	size, slopes := floats.Norm(exact, 2), floats.Norm(m.exact[count:], 2)
	if size == 0 { // against u = 0 only the absolute error has a meaning
		size = math.Sqrt(float64(count) / m.volume)
	}
	return floats.Norm(values, 2) / size, floats.Norm(gaps, 2) / math.Hypot(size, slopes), nil
}
