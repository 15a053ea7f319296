package train

import (
	"cmp"
	"slices"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/cells"
	"github.com/ritz-go/ritz/train/internal/discrete"
	"github.com/ritz-go/ritz/train/internal/objective"
)

const (
	// lowDim is the most inputs for which Gauss rules and adaptive centres exist.
	lowDim = cells.MaxDim
	// gramDim is the most for a Gram matrix, which takes a reverse pass for each.
	gramDim = discrete.GramDim

	// Limits, beyond which a request is refused before anything is allocated.
	maxCenters    = 100_000
	maxParameters = 5_000_000
	maxDepth      = 1000
	maxDense      = 12_000 // rows of a dense square matrix, at 1.2 GB each
	maxSketched   = 50_000 // parameters of a network, at 32 kB each
	maxGreedy     = 4000
	maxStored     = 60_000_000 // coordinates of points that are held at once

	// Up to these sizes, the automatic choice is a method that needs a dense matrix.
	autoDirect  = 6000
	autoNatural = discrete.DenseMetric
	// Up to this one it is the natural gradient with a sketched matrix.
	autoSketched = 20_000

	defaultTolerance = 1e-4
)

// traits are what the automatic choices need to know of a model and a loss.
type traits struct {
	size              int
	linear, quadratic bool
	smooth, kernel    bool
	// sketches is set if the natural gradient can do without a dense matrix.
	sketches bool
	// stages is the default limit of an adaptive model's stages, and else 0.
	stages int
	// ownRule is set for a model that brings its own points and matrices.
	ownRule bool
	// periodic is set for a model that repeats along the domain's periodic axes.
	periodic bool
	// weak is set for a global model that solves the weak form of an equation without an energy.
	weak bool
}

func traitsOf(loss *losses.Loss, model models.Model, freeze []string) (traits, error) {
	variables, err := objective.Trainable(loss, model, freeze)
	if err != nil {
		return traits{}, public(err)
	}
	o, err := objective.New(loss, model, variables, graph.Compiled)
	if err != nil {
		return traits{}, err
	}
	return traits{
		size: variables.Size(), linear: o.Linear, quadratic: o.Quadratic(), kernel: models.Describe(model).Centers != nil,
		smooth: graph.Smoothness(o.Form.Interior.U, o.Form.Interior.X, 1) >= 1, periodic: repeats(model, loss.Problem().Domain),
		sketches: o.CanSketch() && models.Describe(model).Centers == nil,
	}, nil
}

// plan is what a run will do: an ansatz and settings without zeros, and what led to them.
type plan struct {
	ansatz   Ansatz
	settings Settings
	traits   traits
	// kind is set for a model that brings its own space.
	kind stagedType
}

// stagesSuffice reports whether the last stage of an adaptive model is the result.
func (p plan) stagesSuffice() bool { return p.traits.stages > 0 && p.settings.stagesSuffice() }

// Resolve checks an ansatz and settings quickly, and returns them with the choices
// that Solve would make before it trains.
func Resolve(loss *losses.Loss, ansatz Ansatz, settings Settings) (Ansatz, Settings, error) {
	p, err := planSolve(loss, ansatz, settings, "")
	return p.ansatz, p.settings, err
}

func planFit(loss *losses.Loss, model models.Model, settings Settings) (p plan, err error) {
	if loss.Problem().Time != nil {
		return p, badSetting("model.type", "Fit trains one model, and a problem in time has one for each time: use Solve")
	}
	if loss.Problem().Count > 1 {
		return p, badSetting("loss.count", "Fit trains one model, and each mode has its own: use Solve, or Loss.Deflated")
	}
	if p.traits, err = traitsFor(loss, model, settings, ""); err == nil {
		p.settings, err = settings.resolve(loss, p.traits)
	}
	return p, err
}

// planSolve keeps to the type of a resumed run, if there is one.
func planSolve(loss *losses.Loss, ansatz Ansatz, settings Settings, resumed ModelType) (p plan, err error) {
	if loss.Problem().Time != nil {
		return planInTime(loss, ansatz, settings)
	}
	kind := stagedTypeFor(loss, ansatz, settings)
	if resumed != "" && ansatz.Type == "" {
		kind = stagedTypeFor(loss, Ansatz{Type: resumed}, settings)
	}
	if kind != nil {
		p, err = planStaged(kind, loss, ansatz, settings)
	} else {
		p, err = planGlobal(loss, ansatz, settings)
	}
	if err == nil && resumed != "" && resumed != p.ansatz.Type && (resumed != anyGlobalType || kind != nil) {
		err = errOtherRun
	}
	return p, err
}

func planGlobal(loss *losses.Loss, ansatz Ansatz, s Settings) (p plan, err error) {
	dim := loss.Problem().Domain.Dim()
	if p.ansatz, err = ansatz.resolve(loss, s); err != nil {
		return p, err
	}
	p.ansatz = p.ansatz.chooseHard(loss, s, ansatz.From)
	if err := checkSystem(loss, p.ansatz, s); err != nil {
		return p, err
	}
	miniature, err := p.ansatz.perComponent(loss, func(a Ansatz, _ int) (models.Model, error) { return a.miniature(loss.Problem().Domain) })
	if err != nil {
		return p, err
	}
	if p.traits, err = traitsFor(loss, p.ansatz.dress(miniature), s, p.ansatz.Basis); err != nil {
		return p, err
	}
	if p.traits.kernel && !slices.Contains(s.Freeze, "c") {
		p.traits.size += loss.Components() * (p.ansatz.Centers - 1)
	}
	ownSystem := s.Ridge > 0 || p.ansatz.Basis == Plain
	if p.ansatz.hasAdaptiveCenters() && p.ansatz.Type == Kernel && !ownSystem && cmp.Or(s.Quadrature, Gauss) == Gauss && s.Interior == 0 {
		p.traits.stages = mostStages
	}
	if p.settings, err = s.resolve(loss, p.traits); err == nil && p.traits.kernel {
		err = p.ansatz.resolveBasis(p.traits, p.settings, dim)
	}
	return p, err
}
