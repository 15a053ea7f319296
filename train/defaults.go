package train

import (
	"cmp"
	"math"
	"slices"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/train/optim"
)

func (s Settings) uses(methods ...Method) bool {
	return slices.ContainsFunc(s.Methods, func(m Method) bool { return slices.Contains(methods, m) })
}

// stochastic reports whether a method has a learning rate.
func (s Settings) stochastic() bool { return slices.ContainsFunc(s.Methods, Method.Stochastic) }

// firstOrder reports whether a method works from gradients alone.
func (s Settings) firstOrder() bool { return slices.ContainsFunc(s.Methods, Method.firstOrder) }

// meansAdam reports settings that were made for Adam, or for Adam and then L-BFGS.
func (s Settings) meansAdam() bool {
	return s.LearningRate > 0 || s.Schedule != "" || len(s.Milestones) > 0 || s.Patience > 0 || len(s.Steps) > 1
}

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
	case s.stochastic() && !slices.ContainsFunc(s.Methods, func(m Method) bool { return !m.Stochastic() && m != Interpolate }):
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
		if steps[i] = cmp.Or(defaultSteps[method], defaultSteps[Adam]); method == Natural && dim > lowDim {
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
	if s.stochastic() {
		s.resolveRate(t)
	}
	return s, nil
}

var defaultSteps = map[Method]int{Adam: 10_000, LBFGS: 5000, Natural: 200, Direct: 1, CG: 10_000, Interpolate: 1}

// sampledNaturalSteps are fewer, because each takes up to a million Sobol points.
const sampledNaturalSteps = 60

// paperMilestones are those of Kleikamp and Wenzel's networks.
var paperMilestones = []int{150, 300, 500, 750, 1300, 2000, 3000, 5000, 8000, 16_000, 25_000, 50_000, 65_000, 80_000}

func (s *Settings) resolveRate(t traits) {
	first, _ := optim.Lookup(string(s.Methods[slices.IndexFunc(s.Methods, Method.Stochastic)]))
	rate := first.Rate
	if !t.kernel && t.size > autoNatural {
		rate /= 10 // a step changes a wide layer's output by far more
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
	case t.size <= autoNatural, t.sketches && t.size <= autoSketched && !s.asFirstReleased && !s.meansAdam():
		return []Method{Natural}
	default:
		return []Method{Adam, LBFGS}
	}
}

func (s Settings) check(loss *losses.Loss, t traits) error {
	d := loss.Problem().Domain
	for _, method := range s.Methods {
		switch {
		case !slices.Contains(Methods(), method):
			return badSetting("train.method", "unknown method %.40q", method)
		case (method == Direct || method == CG) && !t.linear:
			return badSetting("train.method", "%s needs a model that is linear in its parameters: use natural, or freeze the others", method)
		case (method == Direct || method == CG) && !t.quadratic:
			return badSetting("train.method", "%s needs a linear equation and a quadratic loss: use natural", method)
		case method == Interpolate && (s.Exact == nil || !t.kernel):
			return badSetting("train.method", "interpolate needs a kernel model and the exact solution")
		case !method.firstOrder() && method != Interpolate && d.Dim() > gramDim && !t.ownRule:
			return badSetting("train.method", "%s takes at most %d inputs, not %d: use adam or lbfgs", method, gramDim, d.Dim())
		case method == Natural && t.sketches:
			if t.size > maxSketched {
				return badSetting("train.method", "natural takes at most %d parameters, not %d: use adam or lbfgs", maxSketched, t.size)
			}
		case !method.firstOrder() && t.size > maxDense:
			return badSetting("train.method", "%s needs a dense matrix and takes at most %d parameters, not %d: "+
				"use adam or lbfgs, or fewer centers", method, maxDense, t.size)
		}
	}
	if s.PaperErrorPoints && d.Dim() <= lowDim {
		if _, err := domain.ErrorGrid(d); err != nil {
			return &SettingError{"reference.points", err}
		}
	}
	for i, value := range []float64{s.Tolerance, s.LearningRate, s.Ridge, s.DropRadius, s.Seconds, float64(s.Interior), float64(s.Boundary)} {
		if key := []string{"tolerance", "learning_rate", "ridge", "drop_radius", "seconds", "interior", "boundary"}[i]; !(value >= 0) || math.IsInf(value, 0) {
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
