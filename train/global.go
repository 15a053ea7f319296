package train

import (
	"math"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/adapt"
	"github.com/ritz-go/ritz/train/internal/estimate"
	"github.com/ritz-go/ritz/train/internal/folds"
	"github.com/ritz-go/ritz/train/internal/global"
	"github.com/ritz-go/ritz/train/internal/objective"
	"github.com/ritz-go/ritz/train/internal/rules"
	"github.com/ritz-go/ritz/train/internal/scale"
	"github.com/ritz-go/ritz/train/internal/tangent"
	"github.com/ritz-go/ritz/train/optim"
)

// solveGlobal makes a kernel model or a network in the problem's own units, and trains it.
func (r *run) solveGlobal() (*Result, error) {
	if err := r.openDevice(); err != nil {
		return nil, err
	}
	if err := r.avoidSaddle(); err != nil {
		return nil, err
	}
	if err := r.measureScales(); err != nil {
		return nil, err
	}
	options := r.globalOptions()
	options.Unit, options.Folds = r.state.Scales.Magnitude, folds.Usable(r.loss, r.ansatz.Folds)
	if r.ansatz.hasAdaptiveCenters() {
		return r.solveAdaptive(options)
	}
	inner, err := r.newInner()
	if err != nil {
		return nil, err
	}
	return r.fitInBasis(inner, options)
}

func (r *run) measureScales() error {
	if r.state.Scales == nil {
		scales, err := scale.Measure(r.ctx, r.loss, *r.ansatz.Normalize)
		if r.state.Scales = &scales; err != nil {
			return err
		}
		if err := r.measureWaves(r.state.Scales); err != nil {
			return err
		}
		return r.ansatz.scaleInner(r.loss.Problem().Domain, r.state.Scales)
	}
	if len(r.state.Scales.Unit) != r.loss.Problem().Domain.Dim() {
		return errOtherRun
	}
	return nil
}

func (r *run) globalOptions() global.Options {
	s := r.settings
	o := global.Options{
		Rules:  rules.Settings{Kind: rules.Kind(s.Quadrature), Interior: s.Interior, Boundary: s.Boundary, DropRadius: s.DropRadius, Seed: s.Seed},
		Engine: s.Engine, Freeze: s.Freeze, Tolerance: s.Tolerance, Ridge: s.Ridge, NoEarlyStop: s.NoEarlyStop, NoEstimate: s.NoEstimate,
		Reference: estimate.Reference{Exact: s.Exact, Points: s.ErrorPoints, Paper: s.PaperErrorPoints, Seed: s.Seed},
		Anchor:    !s.asFirstReleased,
		Warn:      func(w adapt.Warning) { r.warn(w) },
	}
	o.Weak = r.traits.weak && s.stagesSuffice()
	for _, method := range s.Methods {
		o.Methods = append(o.Methods, method.kind())
	}
	return o
}

// rebased is a model whose first parameter holds coefficients in a basis that can be changed.
type rebased interface {
	models.Model
	UseLagrangeBasis() error
	UseBasis(functions mat.Matrix) error
}

// fitInBasis trains the model that the ansatz makes of an inner kernel model or network.
func (r *run) fitInBasis(inner models.Model, options global.Options) (*Result, error) {
	model := r.ansatz.dress(inner)
	for _, component := range models.Components(inner) {
		if expansion, ok := component.(rebased); ok {
			options.OwnBasis = r.ansatz.Basis != Orthonormal
			if err := r.changeBasis(model, expansion, options); err != nil {
				return nil, err
			}
		}
	}
	return r.fit(model, options)
}

// changeBasis leaves the orthonormal basis to the methods that have their own. All components
// take that of the first.
func (r *run) changeBasis(model models.Model, inner rebased, options global.Options) error {
	if r.ansatz.Basis == Lagrange {
		if err := inner.UseLagrangeBasis(); err != nil {
			return &SettingError{"model.basis", err}
		}
	}
	coefficients := objective.Parameters(inner.Parameters()[:1])
	switch {
	case r.ansatz.Basis != Orthonormal || (!r.settings.stochastic() && !r.settings.uses(CG) && r.settings.Ridge == 0):
		return nil
	case !objective.AllZero(coefficients.Get()):
		return badSetting("model.basis", "orthonormal cannot keep the coefficients of model.from for adam or cg: use plain")
	case r.state.Basis != nil:
		return inner.UseBasis(r.state.Basis)
	}
	o, err := objective.New(r.loss, model, coefficients, graph.Compiled)
	if err != nil {
		return err
	}
	sources, err := rules.New(r.loss, model, options.Tree, options.Rules).Accurate().Sources(1)
	if err != nil {
		return err
	}
	s, err := tangent.New(r.ctx, o, sources, tangent.ExactRank)
	if err != nil {
		return err
	}
	// With this factor a step in one coefficient changes the model by about as much as a
	// step in one value of the Lagrange basis, in any units.
	if r.state.Basis = s.Orthonormal(); options.Unit > 0 {
		r.state.Basis.Scale(math.Sqrt(options.Unit/float64(s.Size())), r.state.Basis)
	}
	return inner.UseBasis(r.state.Basis)
}

// fit runs the methods on a global model, and measures it.
func (r *run) fit(model models.Model, options global.Options) (*Result, error) {
	training, err := global.New(r.ctx, r.loss, model, options)
	if err != nil {
		return nil, err
	}
	t := &globalTrainee{run: r, training: training}
	if r.state.Terms = training.TermNames(); r.state.Training.Parameters == nil {
		err = training.Begin()
	} else if !training.Restore(r.state.Training) || r.state.Phase > len(r.settings.Methods) {
		err = errOtherRun
	}
	if err != nil {
		return nil, err
	}
	if err := r.runMethods(t); err != nil {
		return nil, err
	}
	r.keeper.due = time.Time{} // the trained model is worth a checkpoint
	if err := r.pause(t); err != nil {
		return nil, err
	}
	summary, err := training.Finish()
	if err != nil {
		return nil, err
	}
	result, err := r.globalResult(training.Model, summary)
	if err == nil && training.Condition > 0 {
		result.Condition = new(training.Condition)
	}
	return result, err
}

func (r *run) globalResult(model models.Model, summary adapt.Summary) (*Result, error) {
	if d := models.Describe(model); r.ansatz.Type != "" && d.Frame.Unit == nil {
		r.ansatz.Shape = d.Shape
	}
	if err := r.crossCheck(model, &summary); err != nil {
		return nil, err
	}
	return r.result(model, summary), nil
}

// globalTrainee puts a global.Training in the loop.
type globalTrainee struct {
	run      *run
	training *global.Training
	next     global.Step
}

func (t *globalTrainee) scale() float64 { return t.training.Scale() }

func (t *globalTrainee) start(method Method, optimizer optim.Optimizer) (_ stepper, err error) {
	s := t.run.state
	t.next, err = t.training.Start(method.kind(), optimizer, s.PhaseStep, s.Step-s.PhaseStep)
	return t, err
}

func (t *globalTrainee) step(count int) (adapt.Stage, error) { return t.next(count) }

func (t *globalTrainee) guard(loss float64, count int, last bool) error {
	return t.training.Guard(loss, count, last)
}

func (t *globalTrainee) measure(stage *adapt.Stage, withErrors bool) (err error) {
	if stage.TermNames, stage.Parameters = t.training.TermNames(), t.training.Variables.Size(); stage.Terms == nil {
		e, err := t.training.ValueAt(t.training.Level)
		if stage.Loss, stage.Terms = e.Loss, e.Terms; err != nil {
			return err
		}
	}
	if withErrors {
		stage.L2, stage.H1, err = t.training.Measures.Errors()
	}
	return err
}

func (*globalTrainee) refine() (adapt.Stop, error) { return "", nil }

func (t *globalTrainee) keep(s *state) (func() models.Model, error) {
	s.Training = t.training.State()
	return t.run.copyOf(t.training.Model), t.training.Fetch()
}
