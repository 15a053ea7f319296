package train

import (
	"bytes"
	"encoding/gob"
	"fmt"
	"slices"
	"time"

	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/adapt"
	"github.com/ritz-go/ritz/train/internal/global"
	"github.com/ritz-go/ritz/train/optim"
)

// Methods lists the methods that Settings can name: the built-in ones, and those given
// to optim.Register.
func Methods() []Method {
	methods := []Method{Direct, Interpolate}
	for _, name := range optim.Names() {
		methods = append(methods, Method(name))
	}
	slices.Sort(methods)
	return methods
}

// Stochastic reports whether the method, like Adam, has a learning rate and can take new
// points at each step.
func (m Method) Stochastic() bool {
	method, _ := optim.Lookup(string(m))
	return method.Stochastic
}

// firstOrder reports whether the method works from gradients alone.
func (m Method) firstOrder() bool { return m.kind() == global.Stochastic || m.kind() == global.Descent }

// kind says how a global model runs the method.
func (m Method) kind() global.Method {
	if kind, ok := map[Method]global.Method{Direct: global.Direct, Interpolate: global.Interpolate, Natural: global.Natural, CG: global.CG}[m]; ok {
		return kind
	}
	if m.Stochastic() {
		return global.Stochastic
	}
	return global.Descent
}

// trainee is a model that the methods can train.
type trainee interface {
	// start takes the method's optimiser, which is nil if it needs none.
	start(method Method, optimizer optim.Optimizer) (stepper, error)
	// scale is as in optim.Options.
	scale() float64
	keepable
}

// runMethods runs those of the settings' methods that are not yet done.
func (r *run) runMethods(t trainee) error {
	count := float64(len(r.settings.Methods))
	for s := &r.state; s.Phase < len(r.settings.Methods); s.Phase, s.PhaseStep, s.Optimizer = s.Phase+1, 0, nil {
		p := phase{method: r.settings.Methods[s.Phase], steps: r.settings.Steps[s.Phase], from: float64(s.Phase) / count, to: float64(s.Phase+1) / count}
		r.keeper.due = time.Time{} // a new method may need more memory than there is
		if err := r.pause(t); err != nil {
			return err
		}
		optimizer, err := r.newOptimizer(p, t.scale())
		if err != nil {
			return err
		}
		s.Method = p.method
		stepper, err := t.start(p.method, optimizer)
		if err != nil {
			return err
		}
		if err := r.loop(p, withOptimizer{stepper, optimizer}); err != nil {
			return err
		}
	}
	return nil
}

// newOptimizer makes a method's optimiser, with what it had learned at the checkpoint.
func (r *run) newOptimizer(p phase, scale float64) (optim.Optimizer, error) {
	method, found := optim.Lookup(string(p.method))
	if !found {
		return nil, nil
	}
	s := r.settings
	options := optim.Options{Schedule: optim.Schedule{Steps: p.steps}, Scale: scale, Decode: s.MethodOptions}
	if options.Decode == nil {
		options.Decode = func(any) error { return nil }
	}
	if method.Stochastic {
		options.Schedule = optim.Schedule{Initial: s.LearningRate, Decay: optim.Decay(s.Schedule), Milestones: s.Milestones, Steps: p.steps, Patience: s.Patience}
	}
	optimizer, err := method.New(options)
	if err != nil {
		return nil, badSetting("train.method", "%s: %w", p.method, err)
	}
	if r.state.PhaseStep == 0 {
		return optimizer, nil
	}
	if _, opaque := optimizer.(*optim.Solver); opaque || r.state.Optimizer == nil {
		r.warn(adapt.Warning{Kind: adapt.Resume, Text: fmt.Sprintf(
			"a checkpoint does not hold all that %s has learned, so the result differs a little from that of an unbroken run", p.method)})
	}
	if r.state.Method != p.method || (r.state.Optimizer != nil && gob.NewDecoder(bytes.NewReader(r.state.Optimizer)).Decode(optimizer) != nil) {
		return nil, errOtherRun
	}
	return optimizer, nil
}

// encodeOptimizer returns nil for one that keeps its state to itself.
func encodeOptimizer(optimizer optim.Optimizer) []byte {
	var buffer bytes.Buffer
	if optimizer == nil || gob.NewEncoder(&buffer).Encode(optimizer) != nil {
		return nil
	}
	return buffer.Bytes()
}

// withOptimizer adds an optimiser to a stepper's checkpoints.
type withOptimizer struct {
	stepper
	optimizer optim.Optimizer
}

func (w withOptimizer) keep(s *state) (func() models.Model, error) {
	model, err := w.stepper.keep(s) // first, as it may fetch the optimiser's state from a device
	s.Optimizer = encodeOptimizer(w.optimizer)
	return model, err
}
