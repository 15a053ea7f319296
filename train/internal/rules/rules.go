// Package rules gives a global model its quadrature rules, by level. Level 0 is enough
// for a Gram matrix, and each further level is several times as fine.
package rules

import (
	"cmp"
	"math"
	"slices"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/quadrature"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/cells"
	"github.com/ritz-go/ritz/train/internal/fault"
)

// Batches of random points that no training step uses.
const (
	PoolBatch = math.MaxUint64 - iota
	ErrorBatch
	onceBatch
)

// Kind is a kind of rule, as in train.Quadrature.
type Kind string

// The kinds. The zero Kind is Gauss in up to three inputs, and Sobol above.
const (
	Random Kind = "random"
	Fixed  Kind = "fixed"
	Grid   Kind = "grid"
	Sobol  Kind = "sobol"
	Gauss  Kind = "gauss"
)

// Settings are the user's choice of points, as in train.Settings.
type Settings struct {
	Kind               Kind
	Interior, Boundary int
	DropRadius         float64
	Seed               uint64
}

// Samples reports whether there is only one rule, which nothing checks.
func (s Settings) Samples() bool { return s.Kind == Random || s.Kind == Fixed || s.Kind == Grid }

// Rules holds the rules for one model, and makes each when it is first needed.
type Rules struct {
	Settings Settings
	// Tree is the model's resolution, and nil if HighDimensional. If Local is set, the
	// penalty follows it.
	Tree  *cells.Tree
	Local bool

	loss     *losses.Loss
	model    models.Model
	size     int
	centers  [][]float64
	cache    map[int]Points
	accurate *Rules
}

// Points is a rule, ready to run on.
type Points struct {
	quadrature.Rule
	Sources []graph.Source
}

// New makes the rules for a model. Its centres may sit on a tree, which is else nil.
func New(loss *losses.Loss, model models.Model, local *cells.Tree, settings Settings) *Rules {
	tree := local
	if local == nil {
		tree = resolution(loss, model)
	}
	r := On(loss, tree)
	settings.Kind = cmp.Or(settings.Kind, r.Settings.Kind)
	r.model = model
	r.Settings, r.Local, r.size, r.centers = settings, local != nil, models.Size(model), models.Describe(model).Centers
	return r
}

// On makes the automatic rules that follow a tree, or Sobol rules if that is nil.
func On(loss *losses.Loss, tree *cells.Tree) *Rules {
	r := &Rules{loss: loss, Tree: tree, Settings: Settings{Kind: Gauss}}
	if r.HighDimensional() {
		r.Settings.Kind = Sobol
	}
	return r
}

// HighDimensional reports that there are too many inputs for cells and Gauss rules.
func (r *Rules) HighDimensional() bool { return r.Tree == nil }

// TopLevel is the finest level of Gauss rules that training uses. One more checks it.
const TopLevel = 4

// Top is the finest level that training uses. Sobol points gain less from each.
func (r *Rules) Top() int {
	switch {
	case !r.Refines():
		return 1
	case r.Settings.Kind == Sobol || r.Tree.Dim() == cells.MaxDim:
		return TopLevel - 1
	default:
		return TopLevel
	}
}

// resolution returns a tree that is as fine as a model, or nil above three inputs.
func resolution(loss *losses.Loss, model models.Model) *cells.Tree {
	d := loss.Problem().Domain
	if d.Dim() > cells.MaxDim {
		return nil
	}
	frame := models.Describe(model).Frame
	c := cells.NewChart(d, frame.Logarithmic)
	unit := c.Length
	if frame.Unit != nil && loss.Problem().Parameters == 0 && slices.Max(frame.Unit) != 1 {
		unit = slices.Clone(frame.Unit)
		for k := range unit {
			unit[k] *= 2
		}
	}
	if centers := models.Describe(model).Centers; centers != nil {
		return cells.Around(c, unit, centers)
	}
	return cells.Even(c, unit, min(max(models.Size(model)/4, 16), 1024))
}

// Refines reports whether training may change its rule, which it may unless the user
// chose the points. Gauss and Sobol rules then still have level 2 to check them.
func (r *Rules) Refines() bool { return !r.Settings.Samples() && r.Settings.Interior == 0 }

// Accurate returns the rules that the automatic choice would give.
func (r *Rules) Accurate() *Rules {
	if r.Refines() && (r.HighDimensional() || r.Settings.Kind == Gauss) && r.Settings.DropRadius == 0 {
		return r
	}
	if r.accurate == nil {
		r.accurate = On(r.loss, r.Tree)
		r.accurate.Local, r.accurate.size, r.accurate.model = r.Local, r.size, r.model
	}
	return r.accurate
}

// Sources are those of At.
func (r *Rules) Sources(level int) ([]graph.Source, error) {
	p, err := r.At(level)
	return p.Sources, err
}

// At returns the rule of a level.
func (r *Rules) At(level int) (Points, error) {
	if r.Settings.Samples() || (!r.Refines() && level < 2) {
		level = 0
	}
	if p, ok := r.cache[level]; ok {
		return p, nil
	}
	rule, err := r.make(level)
	if err != nil {
		return Points{}, err
	}
	if r.cache == nil {
		r.cache = map[int]Points{}
	}
	r.cache[level], err = r.prepare(rule, r.dropper())
	for i, source := range r.cache[level].Sources {
		r.cache[level].Sources[i] = graph.Unchanging(source)
	}
	return r.cache[level], err
}

// prepare applies the drop radius and the local penalty.
func (r *Rules) prepare(rule quadrature.Rule, near func(x []float64) bool) (Points, error) {
	dim := r.loss.Problem().Domain.Dim()
	if near != nil {
		interior, boundary := quadrature.Collect(rule.Interior, dim, false), quadrature.Collect(rule.Boundary, dim, true)
		if !drop(interior, near) || !drop(boundary, near) {
			return Points{}, fault.Setting("train.drop_radius", "leaves no points inside or on the boundary")
		}
		rule = quadrature.Rule{Interior: interior, Boundary: boundary}
	}
	var sharpness []float64
	if r.Local {
		sharpness = r.Tree.Sharpness(Stored(rule.Boundary, dim, true))
	}
	return Points{rule, r.loss.Sources(rule, sharpness)}, nil
}

// Stored returns a set's points, which it collects if they are not held already.
func Stored(set quadrature.Set, dim int, boundary bool) *quadrature.Points {
	if p, ok := set.(*quadrature.Points); ok {
		return p
	}
	return quadrature.Collect(set, dim, boundary)
}

// Batches returns the points for each of Adam's steps.
func (r *Rules) Batches(level int) (func(step int) ([]graph.Source, error), error) {
	if r.Settings.Kind != Random {
		return func(int) ([]graph.Source, error) { return r.Sources(level) }, nil
	}
	sampler, err := quadrature.NewSampler(r.loss.Problem().Domain, r.Settings.Interior, r.Settings.Boundary)
	if err != nil {
		return nil, fault.Setting("train.interior", "%w", err)
	}
	near := r.dropper()
	return func(step int) ([]graph.Source, error) {
		p, err := r.prepare(sampler.Random(r.Settings.Seed, uint64(step)), near)
		return p.Sources, err
	}, nil
}
