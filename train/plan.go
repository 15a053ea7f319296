package train

import (
	"cmp"
	"math"
	"slices"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/models"
)

const (
	// lowDim is the most inputs for which Gauss rules and adaptive centres exist.
	lowDim = 3
	// gramDim is the most for a Gram matrix, which takes a reverse pass for each.
	gramDim = 200

	// Limits, beyond which a request is refused before anything is allocated.
	maxCenters    = 100_000
	maxParameters = 5_000_000
	maxDepth      = 1000
	maxDense      = 12_000 // rows of a dense square matrix, at 1.2 GB each
	maxGreedy     = 4000
	maxStored     = 60_000_000 // coordinates of points that are held at once

	// Up to these sizes, the automatic choice is a method that needs a dense matrix.
	autoDirect  = 6000
	autoNatural = 3000

	defaultTolerance = 1e-4
)

// traits are what the automatic choices need to know of a model and a loss.
type traits struct {
	size              int
	linear, quadratic bool
	smooth, kernel    bool
	// stages is the default limit of an adaptive model's stages, and else 0.
	stages int
	// ownRule is set for a model that brings its own points and matrices.
	ownRule bool
	// periodic is set for a model that repeats along the domain's periodic axes.
	periodic bool
}

func traitsOf(loss *losses.Loss, model models.Model, freeze []string) (traits, error) {
	variables, err := trainable(model, freeze)
	if err != nil {
		return traits{}, err
	}
	form, err := loss.Build(model.Value)
	if err != nil {
		return traits{}, err
	}
	_, kernel := model.(models.Centered)
	return traits{
		size: variables.size(), linear: isLinear(form, variables), quadratic: form.Quadratic, kernel: kernel,
		smooth: graph.Smoothness(form.Interior.U, form.Interior.X, 1) >= 1,
	}, nil
}

func isLinear(form *losses.Form, variables parameters) bool {
	uses := make([]graph.Expr, len(variables))
	for i, v := range variables {
		uses[i] = form.Interior.X.Graph().Use(v)
	}
	return graph.Degree(form.Interior.U, uses...) <= 1
}

// Resolve checks an ansatz and settings quickly, and returns them with the choices
// that Solve would make before it trains.
func Resolve(loss *losses.Loss, ansatz Ansatz, settings Settings) (Ansatz, Settings, error) {
	if kind := stagedTypeFor(loss, ansatz, settings); kind != nil {
		return resolveStaged(kind, loss, ansatz, settings)
	}
	dim := loss.Problem().Domain.Dim()
	ansatz, err := ansatz.resolve(loss, settings)
	if err != nil {
		return ansatz, settings, err
	}
	miniature, err := ansatz.miniature(dim)
	if err != nil {
		return ansatz, settings, err
	}
	t, err := traitsOf(loss, miniature, settings.Freeze)
	if err != nil {
		return ansatz, settings, err
	}
	if t.kernel && !slices.Contains(settings.Freeze, "c") {
		t.size += ansatz.Centers - 1
	}
	if settings, err = settings.resolve(loss, t); err != nil {
		return ansatz, settings, err
	}
	if t.kernel {
		err = ansatz.resolveBasis(t, settings, dim)
	}
	return ansatz, settings, err
}

func (s Settings) uses(methods ...Method) bool {
	return slices.ContainsFunc(s.Methods, func(m Method) bool { return slices.Contains(methods, m) })
}

func (s Settings) usesMatrices() bool { return s.uses(Direct, Natural, CG, Interpolate) }

func (s Settings) samples() bool {
	return s.Quadrature == Random || s.Quadrature == Fixed || s.Quadrature == Grid
}

func (s Settings) resolve(loss *losses.Loss, t traits) (Settings, error) {
	dim := loss.Problem().Domain.Dim()
	if len(s.Methods) == 0 {
		s.Methods = autoMethods(s, t, dim)
	}
	if err := cmp.Or(checkPeriodic(loss, t), s.check(loss, t)); err != nil {
		return s, err
	}
	switch {
	case s.Quadrature != "":
	case t.ownRule:
		s.Quadrature = Gauss
	case s.uses(Adam) && !s.uses(LBFGS, Natural, Direct, CG):
		s.Quadrature = Random
	case dim <= lowDim:
		s.Quadrature = Gauss
	default:
		s.Quadrature = Sobol
	}
	if s.samples() {
		s.Interior, s.Boundary = cmp.Or(s.Interior, 10_000), cmp.Or(s.Boundary, 1000)
	}
	steps := make([]int, len(s.Methods))
	for i, method := range s.Methods {
		if steps[i] = defaultSteps[method]; method == Natural && dim > lowDim {
			steps[i] = sampledNaturalSteps
		}
		staged := t.stages > 0 && s.stagesSuffice()
		if staged {
			steps[i] = t.stages
		}
		if len(s.Steps) > 0 && (staged || (method != Direct && method != Interpolate)) {
			steps[i] = cmp.Or(s.Steps[min(i, len(s.Steps)-1)], steps[i])
		}
	}
	s.Steps, s.Tolerance, s.Engine = steps, cmp.Or(s.Tolerance, defaultTolerance), cmp.Or(s.Engine, graph.Compiled)
	if s.uses(Adam) {
		s.resolveAdam(t)
	}
	return s, nil
}

var defaultSteps = map[Method]int{Adam: 10_000, LBFGS: 5000, Natural: 200, Direct: 1, CG: 10_000, Interpolate: 1}

// sampledNaturalSteps are fewer, because each takes up to a million Sobol points.
const sampledNaturalSteps = 60

// paperMilestones are those of Kleikamp and Wenzel's networks.
var paperMilestones = []int{150, 300, 500, 750, 1300, 2000, 3000, 5000, 8000, 16_000, 25_000, 50_000, 65_000, 80_000}

func (s *Settings) resolveAdam(t traits) {
	rate := 0.05
	if !t.kernel && t.size > autoNatural {
		rate = 0.005 // a step changes a wide layer's output by far more
	}
	s.LearningRate, s.Patience = cmp.Or(s.LearningRate, rate), cmp.Or(s.Patience, 1000)
	if t.kernel && len(s.Milestones) == 0 {
		s.Schedule = cmp.Or(s.Schedule, Plateau)
	}
	if s.Schedule = cmp.Or(s.Schedule, Milestones); s.Schedule == Milestones && len(s.Milestones) == 0 {
		s.Milestones = slices.Clone(paperMilestones)
	}
}

func autoMethods(s Settings, t traits, dim int) []Method {
	switch {
	case s.Quadrature == Random || (!t.linear && !t.smooth):
		// A model with moving kinks would learn to hide them between fixed points.
		return []Method{Adam}
	case dim > gramDim && !t.ownRule:
		return []Method{Adam, LBFGS}
	case t.linear && t.quadratic && t.size <= autoDirect:
		return []Method{Direct}
	case t.size <= autoNatural:
		return []Method{Natural}
	default:
		return []Method{Adam, LBFGS}
	}
}

func (s Settings) check(loss *losses.Loss, t traits) error {
	d := loss.Problem().Domain
	for _, method := range s.Methods {
		switch {
		case defaultSteps[method] == 0:
			return badSetting("train.method", "unknown method %.40q", method)
		case (method == Direct || method == CG) && !t.linear:
			return badSetting("train.method", "%s needs a model that is linear in its parameters: use natural, or freeze the others", method)
		case (method == Direct || method == CG) && !t.quadratic:
			return badSetting("train.method", "%s needs a linear equation and a quadratic loss: use natural", method)
		case method == Interpolate && (s.Exact == nil || !t.kernel):
			return badSetting("train.method", "interpolate needs a kernel model and the exact solution")
		case method != Adam && method != LBFGS && method != Interpolate && d.Dim() > gramDim && !t.ownRule:
			return badSetting("train.method", "%s takes at most %d inputs, not %d: use adam or lbfgs", method, gramDim, d.Dim())
		case method != Adam && method != LBFGS && t.size > maxDense:
			return badSetting("train.method", "%s needs a dense matrix and takes at most %d parameters, not %d: "+
				"use adam or lbfgs, or fewer centers", method, maxDense, t.size)
		}
	}
	if s.PaperErrorPoints && d.Dim() <= lowDim {
		if _, err := domain.ErrorGrid(d); err != nil {
			return &SettingError{"reference.points", err}
		}
	}
	for i, value := range []float64{s.Tolerance, s.LearningRate, s.Ridge, s.DropRadius, float64(s.Interior), float64(s.Boundary)} {
		if key := []string{"tolerance", "learning_rate", "ridge", "drop_radius", "interior", "boundary"}[i]; !(value >= 0) || math.IsInf(value, 0) {
			return badSetting("train."+key, "must be a finite number that is not negative, not %v", value)
		}
	}
	stores := s.Quadrature == Gauss || s.Quadrature == Grid || s.DropRadius > 0 || s.Engine == graph.Tape || (s.Quadrature == "" && d.Dim() <= lowDim)
	switch {
	case stores && float64(max(s.Interior, s.Boundary))*float64(d.Dim()) > maxStored:
		return badSetting("train.interior", "these settings keep all points in memory, and take at most %d: use random, fixed or sobol points",
			maxStored/d.Dim())
	case len(s.Steps) > 1 && len(s.Steps) != len(s.Methods):
		return badSetting("train.steps", "%d numbers for %d methods", len(s.Steps), len(s.Methods))
	case len(s.Steps) > 0 && slices.Min(s.Steps) < 0:
		return badSetting("train.steps", "must not be negative")
	case !slices.Contains([]Quadrature{"", Random, Fixed, Grid, Sobol, Gauss}, s.Quadrature):
		return badSetting("train.quadrature", "unknown rule %.40q", s.Quadrature)
	case s.Quadrature == Gauss && d.Dim() > lowDim && !t.ownRule:
		return badSetting("train.quadrature", "gauss takes at most %d inputs, not %d: use sobol", lowDim, d.Dim())
	case !slices.Contains([]Schedule{"", Plateau, Milestones, Constant, Cosine}, s.Schedule):
		return badSetting("train.schedule", "unknown schedule %.40q", s.Schedule)
	}
	return nil
}
