package losses

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/graph"
)

// typicalFunction is a state at which the data can be examined.
func (l *Loss) typicalFunction(x graph.Expr, leastSwing float64) graph.Expr {
	return graph.Add(x.Graph().Vector(l.traits.typical...), graph.Scale(cmp.Or(l.traits.swing, leastSwing), l.smoothFunction(x)))
}

// findTypical notices an equation without an energy, and looks for values of u at which its
// diffusion is positive: near those that the data suggest.
func (l *Loss) findTypical(s *sample) error {
	all := s.conditions()
	frozen := s.boundary.frozen.Partials(append([]graph.Expr{all.natural}, all.value...)...)
	if l.hasFlux() {
		frozen = append(frozen, s.interior.frozen.Partials(s.givenEnergy(s.interior))...)
	}
	if len(frozen) == 0 || s.graph.Err() != nil {
		return s.graph.Err()
	}
	if l.name == rayleighName {
		return blame(TermLoss, 0, "rayleigh needs a symmetric, linear equation: no convection, and no data that depend on u")
	}
	l.traits.general, l.traits.typical = true, s.suggestedValues()
	softness := s.softness(s.interior)
	if softness == (graph.Expr{}) {
		return nil
	}
	level, swing := graph.NewVariable("level", l.components, 1), graph.NewVariable("swing", 1, 1)
	state := graph.Add(s.graph.Use(level), graph.Mul(s.graph.Use(swing), l.smoothFunction(s.interior.X)))
	run := s.program(s.interior, s.interior.u.Of(softness, state))
	copy(level.Data(), l.traits.typical)
	for _, size := range []float64{0, 1, -1, 1e-2, -1e-2, 1e2, -1e2, 1e3, 1e4, 1e6} {
		swing.Data()[0] = size
		if !slices.ContainsFunc(run()[0], func(v float64) bool { return !(v > 0 && finite(v)) }) {
			l.traits.swing = size
			return nil
		}
	}
	return blame(TermDiffusion, 0, "must be positive, but is not for u near %s", formatPoint(l.traits.typical))
}

// suggestedValues are the means of the initial values or of the Dirichlet data, or else the
// constant that balances the sources.
func (s *sample) suggestedValues() []float64 {
	means, all := make([]float64, s.components), s.conditions()
	zero := s.graph.Vector(means...)
	for c := range means {
		var values, shares []float64
		if t := s.problem.Time; t != nil {
			values, shares = s.values(graph.Row(s.initial(t.Initial, TermInitial), c), false), s.values(s.graph.Scalar(1), false)
		} else {
			gap := s.boundary.u.Of(s.boundary.thaw(all.value[c]), zero)
			values, shares = s.values(graph.Neg(gap), true), s.values(all.holds[c][c], true)
		}
		if total := floats.Sum(shares); total > 0 {
			means[c] = floats.Sum(finiteOnly(values)) / total
		} else if s.components == 1 && s.hasFlux() {
			means[c] = s.balancingValue()
		}
	}
	return means
}

// balancingValue solves the equation among constant functions, or gives 0. It prefers a positive
// root, as of radiation at an absolute temperature.
func (s *sample) balancingValue() float64 {
	level := graph.NewVariable("level", 1, 1)
	load := func(at *site, density graph.Expr) graph.Expr {
		return at.Integral(at.u.Of(at.thaw(graph.Grad(density, at.formal.U)), s.graph.Use(level)))
	}
	run := s.runner(1, []graph.Expr{graph.Add(load(s.interior, s.givenEnergy(s.interior)), load(s.boundary, s.conditions().natural))})
	excess := func(u float64) float64 {
		level.Data()[0] = u
		return run()[0][0]
	}
	const decades, halvings = 9, 20
	for _, sign := range []float64{1, -1} {
		for near, far := 0.0, sign*math.Pow10(-decades); math.Abs(far) <= math.Pow10(decades); near, far = far, 10*far {
			if !(sign*excess(near) < 0 && sign*excess(far) >= 0) {
				continue
			}
			for range halvings {
				if middle := (near + far) / 2; sign*excess(middle) < 0 {
					near = middle
				} else {
					far = middle
				}
			}
			return far
		}
	}
	return 0
}
