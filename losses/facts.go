package losses

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses/quadrature"
)

// facts are what a look at the problem's data shows.
type facts struct {
	// diffusion is the typical size of the flux's derivative in grad u.
	diffusion float64
	// softest is its least along an axis, anywhere.
	softest float64
	// operator is the same for the residual's derivative in u's second derivatives.
	operator       float64
	lowestReaction float64
	// floating is set if nothing fixes the solution's offset.
	floating bool
}

// size returns the root mean square of the length of e, where that is finite.
func (s sample) size(e graph.Expr) float64 {
	values := slices.DeleteFunc(s.values(graph.Norm(e), false), func(v float64) bool { return math.IsNaN(v - v) })
	return floats.Norm(values, 2) / math.Sqrt(float64(max(len(values), 1)))
}

func (s sample) measureEquation(anchored bool) error {
	inside := s.interior
	direction := s.graph.Vector(slices.Repeat([]float64{1 / math.Sqrt(float64(inside.Dim))}, inside.Dim)...)
	if size := s.size(inside.bySlope(graph.Dot(s.flux(inside), direction))); size > 0 {
		s.facts.diffusion = size
	}
	s.facts.softest = s.facts.diffusion
	const axes = 8 // of many, a few must do
	for k := range min(inside.Dim, axes) {
		for _, v := range s.values(graph.Row(inside.bySlope(graph.Row(s.flux(inside), k)), k), false) {
			if v > 0 {
				s.facts.softest = min(s.facts.softest, v)
			}
		}
	}
	reaction := graph.Grad(graph.Grad(s.energy(inside.Point), inside.U), inside.U)
	mixed := inside.bySlope(graph.Grad(s.energy(inside.Point), inside.U))
	if s.name == residualName {
		if err := s.measureResidual(); err != nil {
			return err
		}
		reaction = graph.Grad(s.residual(), inside.U)
	} else if s.size(s.flux(inside)) == 0 && s.problem.Energy != nil {
		return blame(TermEnergy, 0, "does not depend on grad(u), so it is no elliptic energy")
	}
	reactions := s.values(reaction, false)
	s.facts.lowestReaction = floats.Min(reactions)
	s.facts.floating = !anchored && allZero(reactions) && s.size(mixed) == 0 && s.name != rayleighName
	switch {
	case s.name == rayleighName && s.problem.Parameters > 0:
		return blame(TermLoss, 0, "rayleigh gives one eigenvalue, and so takes no parameters: sweep a constant instead")
	case !s.facts.floating:
		return nil
	case s.problem.Parameters > 0:
		return blame(TermLoss, 0, "with flux conditions only, the offset is open for each parameter: "+
			"add a Dirichlet or Robin condition or a reaction, or sweep a constant instead")
	case s.problem.Residual != nil:
		return nil
	default:
		return s.checkBalance()
	}
}

func (s sample) measureResidual() error {
	inside, residual := s.interior, s.residual()
	if len(graph.Fields(residual)) == 0 {
		return blame(TermResidual, 0, "does not depend on u")
	}
	if s.problem.Residual == nil && graph.Smoothness(s.flux(inside), inside.X, 1) < 1 {
		return blame(TermLoss, 0, "a strong residual cannot see a jump in the diffusion: use the loss nitsche")
	}
	second := 0.0
	for _, field := range inside.higherFields(residual) {
		second = math.Hypot(second, s.size(graph.Grad(residual, field)))
	}
	// Lower terms count as they do on a thirtieth of the domain.
	if size := max(second/math.Sqrt(float64(inside.Dim)), s.size(inside.bySlope(residual))*s.length/30,
		s.size(graph.Grad(residual, inside.U))*s.length*s.length/900); size > 0 {
		s.facts.operator = size
	}
	return nil
}

// checkBalance refuses a source that the flux through the boundary does not carry off.
func (s sample) checkBalance() error {
	options, err := s.Probes()
	if err != nil {
		return err
	}
	tolerance, dim := 1e-4, s.problem.Domain.Dim()
	if dim <= 3 {
		options.Order, options.Divisions = 6, slices.Repeat([]int{[]int{64, 16, 6}[dim-1]}, dim)
		options.Tolerance, options.MaxPoints = 1e-7, 400_000
		if s.rule, err = quadrature.Gauss(s.problem.Domain, options); err != nil {
			return err
		}
	} else {
		tolerance = 3e-2
	}
	source := graph.Neg(graph.Grad(s.energy(s.interior.Point), s.interior.U))
	flux := s.byCondition(func(c condition) graph.Expr { return c.neumann })
	program, err := graph.Compile(graph.Compiled, s.interior.Integral(source), s.boundary.Integral(flux),
		graph.Add(s.interior.Integral(graph.Abs(source)), s.boundary.Integral(graph.Abs(flux))))
	if err != nil {
		return err
	}
	results, err := program.Run(s.Sources(s.rule, nil)...)
	if err != nil {
		return err
	}
	if inside, through := results[0][0], results[1][0]; math.Abs(inside+through) > tolerance*results[2][0] {
		term := TermSource
		if s.problem.Energy != nil {
			term = TermEnergy
		}
		return blame(term, 0, "with flux conditions only, source and flux must add up to 0, but their integrals are %.6g and %.6g: "+
			"there is no solution", inside, through)
	}
	return nil
}
