package estimate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/train/internal/cells"
	"github.com/ritz-go/ritz/train/internal/discrete"
	"github.com/ritz-go/ritz/train/internal/objective"
)

// Residual estimates the error from the strong residual, by testing that with itself. In
// many dimensions no space of test functions can hold a model's error, but the residual
// has the error's own wavelength, and dividing by that gives its dual norm. This is exact
// for a single wave, and too low for a mix of long and short ones.
type Residual struct {
	problem *discrete.Problem
	// program has the integrals, and size the share of each point in sizeOfV.
	program, size objective.Program
}

func newResidual(p *discrete.Problem) *Residual {
	r := &Residual{problem: p}
	r.program = objective.Lazily(graph.Compiled, func() []graph.Expr { return slices.Concat(r.inside(), r.onBoundary()) })
	r.size = objective.Lazily(graph.Compiled, func() []graph.Expr {
		residual := r.strong()
		return []graph.Expr{graph.Mul(p.Form.Interior.Weight(), graph.Div(graph.Dot(residual, residual), r.conductivity()))}
	})
	return r
}

// conductivity is the mean weight that the energy norm gives a slope.
func (r *Residual) conductivity() graph.Expr {
	form := r.problem.Form
	ones := form.Interior.X.Graph().Vector(slices.Repeat([]float64{1}, form.Interior.U.Rows())...)
	ramp := graph.Mul(ones, graph.Sum(graph.Slice(form.Interior.X, 0, form.Interior.Dim)))
	return graph.Scale(1/float64(form.Interior.Dim*ones.Rows()), form.Seminorm(ramp))
}

// The integrals inside, for the residual r and the test function v = r / conductivity.
const (
	work         = iota // of r on v
	steepnessOfV        // the energy norm's square
	sizeOfV             // the square, times the conductivity
	curvature           // the loss's second variation along v
	principal           // its part in the slopes
	solution            // the model's squared norm
	conductance         // the conductivity itself
	volume
)

// strong returns the equation's residual.
func (r *Residual) strong() graph.Expr {
	at, density := r.problem.Form.Interior, r.problem.Densities(objective.Exact)[0]
	rows := make([]graph.Expr, at.U.Rows())
	for c := range rows {
		rows[c] = graph.Sub(graph.Row(graph.Grad(density, at.U), c), at.Div(graph.Grad(density, graph.Grad(graph.Row(at.U, c), at.X))))
	}
	return graph.Stack(rows[0], rows[1:]...)
}

func (r *Residual) inside() []graph.Expr {
	form, density := r.problem.Form, r.problem.Densities(objective.Exact)[0]
	at, a, residual := form.Interior, r.conductivity(), r.strong()
	slope := func(u graph.Expr, c int) graph.Expr { return graph.Grad(graph.Row(u, c), at.X) }
	v := graph.Field(at.Each(graph.Div(residual, a)))
	inSlopes := func(e graph.Expr) graph.Expr {
		total := at.X.Graph().Scalar(0)
		for c := range at.U.Rows() {
			total = graph.Add(total, graph.Dot(graph.Grad(e, slope(at.U, c)), slope(v, c)))
		}
		return total
	}
	varied := func(e graph.Expr) graph.Expr { return graph.Add(graph.Dot(graph.Grad(e, at.U), v), inSlopes(e)) }
	return []graph.Expr{at.Integral(graph.Stack(graph.Dot(residual, v), form.Seminorm(v), graph.Mul(a, graph.Dot(v, v)),
		varied(varied(density)), inSlopes(inSlopes(density)), squaredNorm(r.problem), a, at.X.Graph().Scalar(1)))}
}

// onBoundary returns the Dirichlet boundary's area and mending energy, and at each point the
// squared misfit of the flux, its Robin coefficient, and whether the value is held.
func (r *Residual) onBoundary() []graph.Expr {
	form := r.problem.Form
	at, zero := form.Boundary, form.Boundary.X.Graph().Scalar(0)
	held, load := graph.Less(zero, form.PenaltyWeight), graph.Grad(r.problem.Densities(objective.Exact)[1], at.U)
	misfit := graph.Add(r.problem.WeightedSum([]graph.Expr{objective.Tractions(form)}), load)
	return []graph.Expr{
		at.Integral(graph.Stack(held, form.Misfit)),
		at.Each(graph.If(held, zero, graph.Mul(at.Weight(), graph.Dot(misfit, misfit)))),
		at.Each(graph.If(held, zero, graph.Abs(graph.Row(graph.Grad(graph.Row(load, 0), at.U), 0)))),
		at.Each(held),
	}
}

const (
	// wallStiffness times the square of a test function's size on the Dirichlet boundary over that
	// inside is what it costs to make it vanish there. For a constant it is 0.5 in a 10-D cube, and 1 in a ball.
	wallStiffness = 0.4
	// leastCurvature is the share of the principal part below which a negative reaction or
	// an eigenvalue is not believed to bring the second variation.
	leastCurvature = 0.05
)

// Measure returns the relative error in the energy norm. The points must be anchored at the model,
// since the noise of an eigenvalue or of the source's balance would pass for a residual.
func (r *Residual) Measure(sources []graph.Source) (float64, error) {
	if err := r.problem.Balance(sources); err != nil {
		return 0, err
	}
	if err := r.problem.Weigh(sources); err != nil {
		return 0, err
	}
	results, err := r.program(sources)
	if err != nil {
		return 0, err
	}
	in, area, square := results[0], results[1][0], results[1][1]
	d := r.problem.Loss.Problem().Domain
	measure, _ := domain.Measure(d)
	trace := area / measure
	if area > 0 {
		sizes, err := r.size(r.problem.BoundaryAsInterior(sources))
		if err != nil {
			return 0, err
		}
		// One that gathers at the boundary has paid for that in its own steepness.
		if own := floats.Dot(sizes[0], results[4]) / in[sizeOfV]; own < trace {
			trace = own
		}
	}
	// These are squared wave numbers.
	longest := 4 / math.Pow(floats.Max(cells.Extents(d)[:r.problem.Form.Interior.Dim]), 2)
	wall, own, stiffness := longest+wallStiffness*trace*trace, 0.0, 1.0
	if in[steepnessOfV] > 0 {
		own, stiffness = in[steepnessOfV]/in[sizeOfV], in[principal]/in[steepnessOfV]
	}
	if norm := (own + wall) * in[sizeOfV]; norm > 0 {
		step := in[work] / max(in[curvature]+stiffness*wall*in[sizeOfV], leastCurvature*stiffness*norm)
		square += step * step * norm
	}
	// A wave of the flux reaches as deep as it is long.
	impedance := in[conductance] / in[volume] * math.Sqrt(own+longest)
	for i, misfit := range results[2] {
		resistance := stiffness*impedance + results[3][i]
		square += misfit * impedance / (resistance * resistance)
	}
	if square == 0 {
		return 0, nil
	}
	return math.Sqrt(square / (in[solution] + square)), nil // the error is orthogonal to the model
}

// squaredNorm is the density of a model's squared energy norm. A solution that is constant up to
// rounding has no error to speak of. An eigenfunction has no offset to ignore, so its size counts.
func squaredNorm(p *discrete.Problem) graph.Expr {
	form, inside, level := p.Form, p.Form.Interior, 1e-8
	if form.Freedom == losses.FreeScale {
		level = 0.1
	}
	length := slices.Max(cells.Extents(p.Loss.Problem().Domain)[:inside.Dim])
	floor := inside.X.Graph().Scalar(0)
	for c := range inside.U.Rows() {
		ramp := make([]float64, inside.U.Rows())
		ramp[c] = level / length
		floor = graph.Add(floor, graph.Mul(graph.Square(graph.Row(inside.U, c)), form.Seminorm(graph.Mul(inside.X.Graph().Vector(ramp...), graph.Row(inside.X, 0)))))
	}
	return graph.Add(form.Seminorm(inside.U), floor)
}
