package evolve

import (
	"math"
	"slices"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
)

// Equation has the densities that time adds to a weak form, in the jet of its cell. Every Space needs them.
type Equation struct {
	*losses.Broken
	Time *losses.Time
	// Dim counts the coordinates, and Length is the domain's longest extent.
	Dim    int
	Length float64
}

// Rows builds a density with a row for each component, which is 0 for a multiplier.
func (e Equation) Rows(density losses.Density, u graph.Expr) []graph.Expr {
	value, rows := density(losses.Point{X: e.Cell.X, U: u, Dim: e.Dim}), make([]graph.Expr, e.Components)
	for c := range rows {
		if rows[c] = graph.Row(value, min(c, value.Rows()-1)); e.Multiplier[c] {
			rows[c] = value.Graph().Scalar(0)
		}
	}
	return rows
}

// Values are those of the components.
func (e Equation) Values() []graph.Expr {
	values := make([]graph.Expr, e.Components)
	for c := range values {
		values[c] = e.Cell.Unknowns[c*len(e.Cell.Derivatives)]
	}
	return values
}

// Capacities are those of the components, at u.
func (e Equation) Capacities() []graph.Expr {
	values := e.Values()
	return e.Rows(e.Time.Capacity, graph.Stack(values[0], values[1:]...))
}

// firstCapacities are taken at the initial values, and so are known before u is.
func (e Equation) firstCapacities() []graph.Expr {
	initial := e.Rows(e.Time.Initial, graph.Expr{})
	return e.Rows(e.Time.AtStart(e.Time.Capacity), graph.Stack(initial[0], initial[1:]...))
}

// Starts are the initial value and, for a wave, the velocity.
func (e Equation) Starts() []losses.Density {
	if e.Time.Velocity == nil {
		return []losses.Density{e.Time.Initial}
	}
	return []losses.Density{e.Time.Initial, e.Time.Velocity}
}

// Norm is half the square by which u (0) or its velocity (1) is measured. The energy norm of u gains
// the capacity over the whole time, as in one implicit step, and a velocity has its kinetic energy.
func (e Equation) Norm(derivative int) graph.Expr {
	duration, density := math.Pow(e.Time.End, float64(len(e.Starts()))), e.Cell.X.Graph().Scalar(0)
	for c, weight := range e.firstCapacities() {
		if derivative == 0 && !e.Multiplier[c] {
			weight = graph.Add(graph.Scale(1/duration, weight), e.longestWave())
		}
		density = graph.Add(density, graph.Mul(weight, graph.Square(e.Values()[c])))
	}
	if derivative == 0 {
		density = graph.Add(density, e.Cell.Norm)
	}
	return graph.Scale(0.5, density)
}

func (e Equation) longestWave() graph.Expr {
	return graph.Scale(math.Pow(e.Length, -2*float64(e.Order)), graph.Abs(e.Cell.Stiffness))
}

// Rates are the capacity and the stiffness of the longest wave, whose integrals Crossing takes.
func (e Equation) Rates() []graph.Expr {
	return []graph.Expr{e.firstCapacities()[slices.Index(e.Multiplier, false)], e.longestWave()}
}

// Crossing is about the time that diffusion takes to cross the domain.
func Crossing(rates []float64) float64 {
	if !(rates[0] > 0 && rates[1] > 0) {
		return math.Inf(1)
	}
	return rates[0] / rates[1]
}

// Fixed says what stays as it is at all times and states.
type Fixed struct{ Mass, Tangent, Load bool }

// Fixed reads it from the densities.
func (e Equation) Fixed() (f Fixed) {
	timed := e.Time.Clock.Moves
	f.Mass = !slices.ContainsFunc(e.Capacities(), func(c graph.Expr) bool { return timed(c) || slices.ContainsFunc(e.Values(), c.DependsOn) })
	f.Tangent, f.Load = e.Linear && f.Mass, true
	for _, site := range append([]*losses.JetSite{e.Cell, e.Face, e.Boundary}, e.Points...) {
		for row, variation := range site.Variation {
			for unknown := 0; unknown < len(site.Unknowns) && timed(variation) && f.Tangent; unknown++ {
				f.Tangent = !timed(site.Tangent(row, unknown))
			}
			f.Load = f.Load && !timed(variation)
		}
	}
	return f
}
