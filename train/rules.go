package train

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/quadrature"
	"github.com/ritz-go/ritz/models"
)

// Batches of random points that no training step uses.
const (
	poolBatch = math.MaxUint64 - iota
	errorBatch
	onceBatch
)

// rules gives the quadrature rules for one model, by level. Level 0 is enough for a
// Gram matrix, and each further level is several times as fine.
type rules struct {
	loss *losses.Loss
	// tree is the model's resolution, and nil above lowDim. If local is set, the
	// penalty follows it.
	tree     *tree
	local    bool
	size     int
	settings Settings
	centers  [][]float64
	cache    map[int]points
}

// points is a rule, ready to run on.
type points struct {
	quadrature.Rule
	sources []graph.Source
}

// topLevel is the finest level of Gauss rules that training uses. One more checks it.
const topLevel = 4

// top is the finest level that training uses. Sobol points gain less from each.
func (r *rules) top() int {
	switch {
	case !r.refines():
		return 1
	case r.settings.Quadrature == Sobol || r.tree.dim() == lowDim:
		return topLevel - 1
	default:
		return topLevel
	}
}

func newRules(loss *losses.Loss, model models.Model, local *tree, settings Settings) *rules {
	r := &rules{loss: loss, tree: local, local: local != nil, size: models.Size(model), settings: settings}
	if centered, ok := model.(models.Centered); ok {
		r.centers = centered.Centers()
	}
	if local == nil {
		r.tree = resolution(loss, model)
	}
	return r
}

// resolution returns a tree that is as fine as a model, or nil above lowDim.
func resolution(loss *losses.Loss, model models.Model) *tree {
	d := loss.Problem().Domain
	if d.Dim() > lowDim {
		return nil
	}
	frame := models.Describe(model).Frame
	c := newChart(d, frame.Logarithmic)
	unit := c.length
	if frame.Unit != nil && loss.Problem().Parameters == 0 && slices.Max(frame.Unit) != 1 {
		unit = slices.Clone(frame.Unit)
		for k := range unit {
			unit[k] *= 2
		}
	}
	if centered, ok := model.(models.Centered); ok {
		return treeAround(c, unit, centered.Centers())
	}
	return evenTree(c, unit, min(max(models.Size(model)/4, 16), 1024))
}

// refines reports whether training may change its rule, which it may unless the user
// chose the points. Gauss and Sobol rules then still have level 2 to check them.
func (r *rules) refines() bool { return !r.settings.samples() && r.settings.Interior == 0 }

// accurate returns the rules that the automatic choice would give.
func (r *rules) accurate() *rules {
	if r.refines() && (r.tree == nil || r.settings.Quadrature == Gauss) && r.settings.DropRadius == 0 {
		return r
	}
	other := &rules{loss: r.loss, tree: r.tree, local: r.local, size: r.size, settings: Settings{Quadrature: Gauss}}
	if r.tree == nil {
		other.settings.Quadrature = Sobol
	}
	return other
}

func (r *rules) sources(level int) ([]graph.Source, error) {
	p, err := r.at(level)
	return p.sources, err
}

func (r *rules) at(level int) (points, error) {
	if r.settings.samples() || (!r.refines() && level < 2) {
		level = 0
	}
	if p, ok := r.cache[level]; ok {
		return p, nil
	}
	rule, err := r.make(level)
	if err != nil {
		return points{}, err
	}
	if r.cache == nil {
		r.cache = map[int]points{}
	}
	r.cache[level], err = r.prepare(rule, r.dropper())
	return r.cache[level], err
}

func (r *rules) make(level int) (quadrature.Rule, error) {
	d, s := r.loss.Problem().Domain, r.settings
	interior, boundary := s.Interior<<level, s.Boundary
	switch {
	case s.Quadrature == Gauss:
		return r.gauss(level)
	case s.Quadrature == Grid:
		rule, err := quadrature.Grid(d, interior, boundary)
		if err != nil {
			return rule, &SettingError{"train.quadrature", err}
		}
		return rule, nil
	case interior == 0:
		interior, boundary = r.sobolCounts(level)
	}
	sampler, err := quadrature.NewSampler(d, interior, cmp.Or(s.Boundary<<level, boundary, max(interior/2, 1)))
	if err != nil {
		return quadrature.Rule{}, &SettingError{"train.interior", err}
	}
	if s.Quadrature == Sobol {
		return sampler.Sobol(s.Seed<<3 + uint64(level)), nil
	}
	return sampler.Random(s.Seed, onceBatch), nil
}

// sobolCounts are powers of two, inside and on each face of a box.
func (r *rules) sobolCounts(level int) (interior, boundary int) {
	dim := r.loss.Problem().Domain.Dim()
	faces := 2 * (dim - r.loss.Problem().Parameters)
	power := func(atLeast int) int { return 1 << bits.Len(uint(max(atLeast, 1)-1)) }
	if level == 0 {
		return power(max(256, 16*r.size/dim)), faces * power(max(512, 3*r.size)/faces)
	}
	// The work for a point grows with the dimension.
	interior = max(power(4*r.size), power(160_000/max(dim, 10))) << (2 * (level - 1))
	return interior, faces * power(interior/2/faces)
}

// gaussOrders holds the points along a cell's axis, by dimension and level.
var gaussOrders = [lowDim][topLevel + 2]int{{5, 10, 14, 20, 28, 32}, {4, 7, 10, 14, 20, 24}, {3, 5, 7, 9, 11, 13}}

// probeTolerances says how accurately rough data are integrated, likewise.
var probeTolerances = [lowDim][3]float64{{1e-3, 1e-7, 1e-8}, {1e-3, 1e-7, 1e-8}, {1e-3, 1e-5, 1e-6}}

func (r *rules) gauss(level int) (quadrature.Rule, error) {
	d, t := r.loss.Problem().Domain, r.tree
	options, err := r.loss.Probes()
	if err != nil {
		return quadrature.Rule{}, err
	}
	options.Order = gaussOrders[d.Dim()-1][level]
	if r.settings.Interior > 0 {
		options.Order = gaussOrders[d.Dim()-1][0] + 1
		t = evenTree(t.chart, t.length, max(1, r.settings.Interior<<level/int(math.Pow(float64(options.Order), float64(d.Dim())))))
	}
	// A few wide functions need as many points as a few dozen.
	for few := len(t.cells); few < 1<<(2*d.Dim()) && options.Order < 16; few <<= d.Dim() {
		options.Order += options.Order / 2
	}
	base := len(t.cells) * int(math.Pow(float64(options.Order), float64(d.Dim())))
	ofData := options.Limit
	options.Divisions, options.Limit = slices.Clone(t.divisions), func(lower, upper, extent []float64) {
		if t.limit(lower, upper, extent); ofData != nil {
			ofData(lower, upper, extent)
		}
	}
	for _, k := range t.logarithmic {
		options.Divisions[k] = 1
	}
	options.Tolerance, options.MaxPoints = probeTolerances[d.Dim()-1][min(level, 2)], 2*base+[]int{1000, 20_000, 100_000}[min(level, 2)]
	return quadrature.Gauss(d, options)
}

// prepare applies the drop radius and the local penalty.
func (r *rules) prepare(rule quadrature.Rule, near func(x []float64) bool) (points, error) {
	dim := r.loss.Problem().Domain.Dim()
	if near != nil {
		interior, boundary := quadrature.Collect(rule.Interior, dim, false), quadrature.Collect(rule.Boundary, dim, true)
		if !drop(interior, near) || !drop(boundary, near) {
			return points{}, badSetting("train.drop_radius", "leaves no points inside or on the boundary")
		}
		rule = quadrature.Rule{Interior: interior, Boundary: boundary}
	}
	var sharpness []float64
	if r.local {
		sharpness = r.tree.sharpness(stored(rule.Boundary, dim, true))
	}
	return points{rule, r.loss.Sources(rule, sharpness)}, nil
}

func stored(set quadrature.Set, dim int, boundary bool) *quadrature.Points {
	if p, ok := set.(*quadrature.Points); ok {
		return p
	}
	return quadrature.Collect(set, dim, boundary)
}

// batches returns the points for each of Adam's steps.
func (r *rules) batches(level int) (func(step int) ([]graph.Source, error), error) {
	if r.settings.Quadrature != Random {
		return func(int) ([]graph.Source, error) { return r.sources(level) }, nil
	}
	sampler, err := quadrature.NewSampler(r.loss.Problem().Domain, r.settings.Interior, r.settings.Boundary)
	if err != nil {
		return nil, &SettingError{"train.interior", err}
	}
	near := r.dropper()
	return func(step int) ([]graph.Source, error) {
		p, err := r.prepare(sampler.Random(r.settings.Seed, uint64(step)), near)
		return p.sources, err
	}, nil
}
