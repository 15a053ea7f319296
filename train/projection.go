package train

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/models"
)

// projection is the natural gradient for a kernel model with an inner layer. Wide
// kernels need large coefficients that cancel, and any change of the inner layer
// upsets them, so the loss is a narrow, bent valley. Solving for the coefficients
// after each move (variable projection) keeps to its floor.
type projection struct {
	*natural
	coefficients *objective
	// crowded is set if a move was refused only because the penalty is too small for it.
	crowded bool
}

// isSeparable reports whether the first of several trained variables holds the
// coefficients of kernels.
func (t *trainer) isSeparable() bool {
	_, kernel := t.model.(models.Centered)
	return kernel && !t.linear && t.form.Freedom != losses.FreeScale && len(t.variables) > 1 && isLinear(t.form, t.variables[:1])
}

func newProjection(n *natural) *projection {
	if n.state.PhaseStep == 0 {
		n.state.Damping = 1e-2
	}
	return &projection{natural: n, coefficients: newObjective(n.form, n.variables[:1], n.engine)}
}

func (p *projection) step() (evaluation, Stop, error) {
	sources, err := p.useLevel(p.state.Level)
	if err != nil {
		return evaluation{}, "", err
	}
	coarse, err := p.metricSources()
	if err != nil {
		return evaluation{}, "", err
	}
	if p.state.PhaseStep == 0 {
		if _, err := p.finiteGradient(sources); err != nil {
			return evaluation{}, "", err
		}
		if _, err := p.project(sources, coarse); err != nil {
			return evaluation{}, "", err
		}
	}
	from, err := p.finiteGradient(sources)
	if err != nil {
		return from, "", err
	}
	metric, err := p.metric.Run(p.ctx, nil, coarse...)
	if err != nil {
		return from, "", err
	}
	origin, reached := p.variables.get(), from
	for damping := &p.state.Damping; reached.loss >= from.loss && *damping < 1e8; *damping *= 8 {
		move := p.move(metric, from.gradient)
		if move == nil {
			continue
		}
		p.variables.set(floats.SubTo(move, origin, move))
		e, err := p.project(sources, coarse)
		if err != nil {
			return from, "", err
		}
		if e.loss < from.loss {
			reached, *damping = e, max(*damping/48, leastDamping)
		}
	}
	stuck := reached.loss >= from.loss
	if stuck {
		p.variables.set(origin)
		p.state.Damping = 1
	}
	stop, err := p.watch(pace{5, 20}, stuck && !p.crowded)
	if err == nil && p.crowded {
		p.crowded, p.state.Penalty = false, 1.5*p.state.Penalty
		p.usePenalty(p.state.Penalty)
		err = p.mark()
	}
	return reached, stop, err
}

// move damps only the inner layer, in proportion to its own size, and the
// coefficients just enough for rounding. It returns nil if the matrix is not definite.
func (p *projection) move(metric *mat.Dense, gradient []float64) []float64 {
	damped, count := mat.DenseCopyOf(metric), p.coefficients.variables.size()
	inner := p.variables[1:].get()
	unit := p.state.Rounding / floats.Dot(inner, inner)
	for i := range gradient {
		shift := 1e-14 * math.Abs(metric.At(i, i)) * max(1, p.state.Damping)
		if i >= count {
			shift += p.state.Damping * unit
		}
		damped.Set(i, i, metric.At(i, i)+shift)
	}
	lower := shifted(damped, 0)
	if lower == nil {
		return nil
	}
	return solveCholesky(lower, slices.Clone(gradient))
}

// project minimises over the coefficients. Where that is impossible, the loss that
// it returns is infinite.
func (p *projection) project(sources, coarse []graph.Source) (evaluation, error) {
	failed := evaluation{loss: math.Inf(1)}
	at, err := p.coefficients.gradient(sources)
	if err != nil || !at.finite() {
		return failed, err
	}
	s, err := newSpace(p.ctx, p.coefficients, coarse, exactRank)
	if errors.Is(err, errNoSpace) || errors.Is(err, errNotFinite) || errors.Is(err, errUnbounded) {
		return failed, nil
	} else if err != nil {
		return failed, err
	}
	hessian, err := s.hessian(exactly)
	if err != nil {
		return failed, err
	}
	if p.form.Flux != (graph.Expr{}) && p.loss.Problem().Penalty == 0 {
		needed, err := s.coercivePenalty()
		if err != nil || needed > 1.2*p.state.Penalty {
			p.crowded = true
			return failed, err
		}
	}
	inverse, damping := s.damped(hessian, leastDamping)
	if p.form.Quadratic && damping > 1e-6 { // the user's penalty does not hold here
		return failed, nil
	}
	d := &descent{p.coefficients, sources, p.form.Quadratic, false, at, &memory{}, inverse}
	const iterations = 10
	_, _, err = d.run(iterations, 1e-11*p.state.Rounding, 0)
	return d.at, err
}
