package train

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/adapt"
	"github.com/ritz-go/ritz/train/internal/evolve"
	"github.com/ritz-go/ritz/train/internal/galerkin"
	"github.com/ritz-go/ritz/train/internal/local"
	"github.com/ritz-go/ritz/train/internal/objective"
	"github.com/ritz-go/ritz/train/internal/scale"
)

// lineCenters is the default on an interval, as many as adaptive centres get there.
const lineCenters = 200

// sampledPoints serve above three inputs, inside and on the boundary. The error falls with their number, and the time grows with it.
const sampledPoints = 4096

// planGlobalInTime is planGlobal for a problem in time.
func planGlobalInTime(loss *losses.Loss, a Ansatz, s Settings) (p plan, err error) {
	d := loss.Problem().Domain
	broken, err := loss.Broken()
	switch {
	case err != nil:
		return p, err
	case d.Dim() > galerkin.MaxInputs:
		return p, badSetting("model.type", "a problem in time takes at most %d inputs, not %d", galerkin.MaxInputs, d.Dim())
	case slices.Contains(broken.Multiplier, true):
		return p, badSetting("model.type", `in time a constraint needs type = "local": a global model's multiplier would be unstable`)
	case broken.Weights != nil:
		return p, badSetting("loss.extra", "in time it must be a sum of integrals")
	case len(loss.Parameters())+len(a.Trainable) > 0:
		return p, badSetting("model.type", "[trainable] has one value for all times, which steps in time cannot train: use [fit]")
	case a.Layout == Adaptive:
		return p, badSetting("model.layout", `in time the centres stay where they are: use grid or greedy, or type = "local" with piece = "kernel"`)
	case s.Ridge > 0:
		return p, badSetting("train.ridge", "steps in time need no ridge")
	}
	if a.Layout == "" && (a.usesKernels() || a.Type == "") && d.Dim() <= lowDim && a.Features == nil {
		a.Layout = GridLayout
	}
	if a.Layout == GridLayout && a.Type != TwoLayer && d.Dim() == 1 && a.Kernel != "gaussian" && a.From == nil {
		a.Centers = cmp.Or(a.Centers, lineCenters)
	}
	if p.ansatz, err = a.resolve(loss, s); err != nil {
		return p, err
	}
	inner, err := p.ansatz.perComponent(loss, func(a Ansatz, _ int) (models.Model, error) { return a.miniature(d) })
	if err != nil {
		return p, err
	}
	model := p.ansatz.dress(inner)
	variables, err := objective.Trainable(loss, model, s.Freeze)
	if err != nil {
		return p, public(err)
	}
	u := model.Value(graph.New().NewPointSet().Input(d.Dim()))
	p.traits = traits{
		size: max(variables.Size(), loss.Components()*p.ansatz.Centers), linear: variables.Degree(u) <= 1, quadratic: broken.Linear,
		smooth: true, stages: timeStages, periodic: repeats(model, d),
	}
	if d.Dim() > lowDim && s.Interior == 0 {
		s.Interior, s.Boundary = sampledPoints, cmp.Or(s.Boundary, sampledPoints)
	}
	if len(s.Methods) == 0 {
		if s.Methods = []Method{Natural}; p.traits.linear && p.traits.quadratic {
			s.Methods = []Method{Direct}
		}
	}
	if p.ansatz.usesKernels() {
		p.ansatz.Basis = cmp.Or(p.ansatz.Basis, Orthonormal)
	}
	p.settings, err = s.resolve(loss, p.traits)
	return p, err
}

// scalesInTime follow the initial values. Where those are constant, the steady problem says how far u will go.
func (r *run) scalesInTime() error {
	if r.state.Scales != nil {
		return r.measureScales()
	}
	p := r.loss.Problem()
	p.Time.Clock.Set(p.Time.End)
	scales, err := scale.Measure(r.ctx, r.loss, *r.ansatz.Normalize)
	if err != nil {
		return err
	}
	values, count, err := sampleInside(p.Domain, func(x graph.Expr) graph.Expr {
		zeros := x.Graph().Vector(make([]float64, r.loss.Components())...)
		return graph.Add(zeros, p.Time.Initial(losses.Point{X: x, Dim: scales.Dim}))
	})
	if err != nil {
		return err
	}
	var offsets, amplitudes []float64
	for c := range r.loss.Components() {
		mean, spread := stat.MeanStdDev(values[c*count:][:count], nil)
		if !(spread > 1e-9*math.Abs(mean)) {
			spread = max(scales.Of(c).Amplitude/2, math.Abs(scales.Of(c).Offset-mean))
		}
		offsets, amplitudes = append(offsets, mean), append(amplitudes, 2*spread)
	}
	if scales.Offset, scales.Amplitude = offsets[0], amplitudes[0]; len(offsets) > 1 {
		scales.Offsets, scales.Amplitudes = offsets, amplitudes
	}
	r.state.Scales = &scales
	return r.ansatz.scaleInner(p.Domain, r.state.Scales)
}

func (r *run) openGlobalInTime(saved []byte) (*galerkin.Space, error) {
	if err := r.scalesInTime(); err != nil {
		return nil, err
	}
	inner, err := r.newInner()
	if err != nil {
		return nil, err
	}
	g := r.globalOptions()
	o := galerkin.Options{
		Rules: g.Rules, Engine: g.Engine, Freeze: g.Freeze, Tolerance: g.Tolerance, Reference: g.Reference,
		Memory: float64(cmp.Or(r.settings.Memory, defaultMemory)),
	}
	for c := range r.loss.Components() {
		o.Amplitudes = append(o.Amplitudes, r.state.Scales.Of(c).Amplitude)
	}
	return galerkin.Open(r.ctx, r.loss, r.ansatz.dress(inner), o, saved)
}

// comparedWork bounds the steps times the unknowns of a march that only checks another.
const comparedWork = 3e6

// crossCheckInTime measures a global evolution against a second one. The march's own estimate compares
// the model with half of itself on the same points, and so sees neither what both miss nor the rule's error.
func (r *run) crossCheckInTime(space *galerkin.Space, evolution *models.Evolution, s *adapt.Summary) error {
	const tries, margin = 3, 5
	s.Estimate = max(s.Estimate, space.Floor()[evolve.Rich])
	c, tolerance := evolve.Comparison{}, min(max(s.Estimate/(margin*margin), r.settings.Tolerance/2), loosestCrossCheck)
	for try := range tries {
		second, err := evolve.Open(r.ctx, r.loss, tolerance, func([]byte) (evolve.Space, error) { return r.openSecond(tolerance) }, nil)
		var next evolve.Comparison
		if err == nil {
			next, err = second.Compare(r.ctx, evolution, space.Distance, comparedWork)
		}
		if err != nil && try == 0 && r.ctx.Err() == nil {
			s.Warnings = append(s.Warnings, adapt.Warning{Kind: adapt.Estimate, Text: fmt.Sprintf(
				"the estimate may be too low, since no second solution could check it: %v", err)})
		}
		if err != nil {
			break
		}
		if c = next; r.loss.Problem().Domain.Dim() > lowDim { // the second is no better, only independent
			s.Estimate = max(s.Estimate, c.Largest)
			break
		}
		s.Estimate = math.Hypot(c.Largest, second.Estimate)
		if second.Estimate < c.Largest || s.Estimate <= r.settings.Tolerance {
			break
		}
		tolerance = max(min(c.Largest, tolerance/margin), r.settings.Tolerance/2)
	}
	if r.state.Stop = ToleranceReached; s.Estimate > r.settings.Tolerance {
		r.state.Stop = NoProgress
	}
	if s.Estimate > r.settings.Tolerance && c.Largest > margin*c.Last {
		s.Warnings = append(s.Warnings, adapt.Warning{Kind: adapt.Tolerance, Text: fmt.Sprintf(
			"the error is largest near t = %.3g, and is about %.2g at the end", c.Time, c.Last)})
	}
	return r.ctx.Err()
}

// openSecond has local functions or, with too many inputs for those, the same model from another seed on other points.
func (r *run) openSecond(tolerance float64) (evolve.Space, error) {
	if r.loss.Problem().Domain.Dim() <= lowDim {
		err := local.Check(r.loss)
		if err != nil {
			return nil, errors.New("a local model does not take this problem")
		}
		return local.OpenEvolving(r.ctx, r.loss, local.Options{Tolerance: tolerance, Memory: defaultMemory, Engine: graph.Compiled}, nil)
	}
	twin := &run{ctx: r.ctx, loss: r.loss, plan: r.plan}
	twin.settings.Seed, twin.state.Scales = r.settings.Seed+1, r.state.Scales
	return twin.openGlobalInTime(nil)
}
