package train

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
)

// natural takes damped steps in the metric of the loss. A Gram matrix costs far more
// than a gradient, so each one preconditions a short run of L-BFGS.
type natural struct {
	*trainer
	// metric serves a nonlinear model. A linear one has a space, and takes Newton
	// steps in it.
	metric *graph.Gram
}

const firstDamping, leastDamping, mostDamping = 1e-4, 1e-14, 1e2

func newNatural(t *trainer) (stepper, error) {
	n := &natural{trainer: t}
	if t.state.PhaseStep == 0 {
		if t.state.Damping = firstDamping; t.linear {
			t.state.Damping = 1e-8
		}
	}
	var err error
	if !t.linear {
		n.metric, err = graph.NewGram(t.engine, t.variables, t.density(false, convexly), t.density(true, convexly))
	}
	if err == nil && t.isSeparable() {
		return newProjection(n), nil
	}
	return n, err
}

func (n *natural) step() (evaluation, Stop, error) {
	d, err := n.descend(&memory{}, nil)
	if err != nil {
		return evaluation{}, "", err
	}
	if d.start, err = n.factor(); err != nil {
		return d.at, "", err
	}
	rounding := 1e-15 * n.state.Rounding
	if n.linear { // Newton's method is done once it moves far less than the tolerance
		rounding = max(rounding, math.Pow(min(n.settings.Tolerance, defaultTolerance)/100, 2)*n.state.Rounding)
	}
	steps, err := n.innerSteps(d.sources)
	if err != nil {
		return d.at, "", err
	}
	first, gain, err := d.run(steps, rounding, 1e-3*n.stillness())
	if err != nil {
		return d.at, "", err
	}
	stop := Stop("")
	switch damping := &n.state.Damping; {
	case gain <= 10*rounding && (n.linear || *damping >= firstDamping):
		stop = Converged
	case first.length == 0:
		*damping = min(*damping*100, mostDamping)
	case first.length >= 1:
		*damping = max(*damping/4, leastDamping)
	case first.length < 0.3:
		*damping = min(*damping*4, mostDamping)
	}
	checked, err := n.watch(naturalPace, stop != "")
	return d.at, checked, err
}

// innerSteps spends about as much on gradients as on the matrix.
func (n *natural) innerSteps(gradient []graph.Source) (int, error) {
	const fewest, most = 6, 40
	metric, err := n.metricSources()
	if err != nil {
		return 0, err
	}
	rows := (metric[0].Len() + metric[1].Len()) * (1 + n.form.Interior.Dim)
	return min(max(rows*n.variables.size()/(12*(gradient[0].Len()+gradient[1].Len())), fewest), most), nil
}

// stillness is small where one matrix stays good for many steps.
func (n *natural) stillness() float64 {
	if n.linear && n.form.Freedom == losses.FreeScale {
		return 1e-6
	}
	return 1
}

// metricSources are coarser than the gradient's, which alone must be accurate.
func (t *trainer) metricSources() ([]graph.Source, error) {
	if t.rules.tree == nil {
		return t.rules.sources(0)
	}
	return t.rules.sources(min(t.state.Level-1, 1))
}

func (n *natural) factor() (preconditioner, error) {
	if n.linear {
		return n.newton()
	}
	sources, err := n.metricSources()
	if err != nil {
		return nil, err
	}
	metric, err := n.metric.Run(n.ctx, nil, sources...)
	if err != nil {
		return nil, err
	}
	unit := math.Abs(mat.Trace(metric)) / float64(n.variables.size())
	for ; unit > 0 && n.state.Damping < 1e6; n.state.Damping *= 10 {
		if lower := shifted(metric, n.state.Damping*unit); lower != nil {
			return func(gradient []float64) []float64 { return solveCholesky(lower, slices.Clone(gradient)) }, nil
		}
	}
	n.state.Damping = firstDamping
	return nil, nil // the metric is degenerate here, and plain L-BFGS leads away
}

func (n *natural) newton() (inverse preconditioner, err error) {
	s, err := n.linearSpace()
	if err != nil {
		return nil, err
	}
	hessian, err := s.hessian(exactly)
	if err != nil {
		return nil, err
	}
	inverse, damping := s.damped(hessian, n.state.Damping)
	n.state.Damping = min(damping, firstDamping)
	return inverse, nil
}

func newLBFGS(t *trainer) (stepper, error) {
	if t.state.PhaseStep == 0 {
		t.state.Memory = memory{}
	}
	var start preconditioner
	if t.linear && !t.literal && t.affordsSpace() {
		s, err := t.linearSpace()
		if err != nil {
			return nil, err
		}
		start = s.inverse(s.lower)
	}
	var d *descent
	return stepFunc(func() (_ evaluation, stop Stop, err error) {
		if d == nil {
			if d, err = t.descend(&t.state.Memory, start); err != nil {
				return evaluation{}, "", err
			}
		}
		fresh := len(t.state.Memory.Steps) == 0
		m, err := d.step()
		if err != nil {
			return d.at, "", err
		}
		stuck := m.gain <= 1e-16*t.state.Rounding
		if stuck {
			t.state.Memory = memory{}
		}
		e, level := d.at, t.state.Level
		if stop, err = t.watch(lbfgsPace, stuck && fresh); t.isDue(lbfgsPace.check) || stuck {
			d = nil // the check may have changed the loss
		}
		if level != t.state.Level {
			t.state.Memory = memory{}
		}
		return e, stop, err
	}), nil
}
