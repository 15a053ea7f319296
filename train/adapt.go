package train

import (
	"cmp"
	"math"
	"os"
	"slices"
	"sort"
	"strconv"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/models"
)

func tune(name string, v float64) float64 {
	if x, err := strconv.ParseFloat(os.Getenv(name), 64); err == nil {
		return x
	}
	return v
}
func testKernel() string { return cmp.Or(os.Getenv("TK"), "matern") }

// stageState is the last stage of an adaptive run that was solved, and the next.
type stageState struct {
	Cells, Next []cell
	Parameters  []float64
	Level       int
	Penalty     float64
	Estimate    float64
	// Stop is set once there is no next stage.
	Stop Stop
}

// localShapes holds, for each kernel, its shape parameter times the local spacing.
var localShapes = map[string]float64{"matern": tune("SM", 0.15), "wendland": 0.06, "gaussian": tune("SG", 0.3)}

func shapesFor(sizes [][]float64, shape float64) [][]float64 {
	for _, size := range sizes {
		for k := range size {
			size[k] = shape / size[k]
		}
	}
	return sizes
}

// adapter puts centres on the corners of a tree, and halves its cells where the
// estimated error is largest.
type adapter struct {
	*run
	ansatz Ansatz
	scales scales
	root   *tree
}

func newAdapter(r *run, ansatz Ansatz, scales scales) *adapter {
	a := &adapter{run: r, ansatz: ansatz, scales: scales}
	for divisions := 4.0; a.root == nil || (a.count(a.root) > ansatz.Centers && divisions >= 1); divisions-- {
		size := slices.Clone(scales.unit)
		for k := range size {
			size[k] /= divisions
		}
		a.root = newTree(r.loss.Problem().Domain, size)
	}
	return a
}

func (a *adapter) count(t *tree) int {
	centers, _ := t.nodes(false)
	return len(centers)
}

func (a *adapter) tree(cells []cell) *tree {
	t := *a.root
	if cells != nil {
		t.cells = cells
	}
	return &t
}

func (a *adapter) model(t *tree) (*models.Expansion, error) {
	centers, sizes := t.nodes(false)
	if a.ansatz.Shape > 0 {
		return a.ansatz.expansion(centers, a.ansatz.Shape, a.ansatz.frame(a.scales))
	}
	kernel, err := models.ParseKernel(a.ansatz.Kernel, *a.ansatz.Smoothness, t.dim())
	if err != nil {
		return nil, err
	}
	m, err := models.NewLocal(kernel, centers, shapesFor(sizes, localShapes[a.ansatz.Kernel]))
	if err == nil && *a.ansatz.Normalize {
		m.Frame = models.Frame{Offset: a.scales.offset, Amplitude: a.scales.amplitude}
	}
	return m, err
}

// solved returns the last stage's model and tree.
func (a *adapter) solved() (*models.Expansion, *tree, error) {
	t := a.tree(a.state.Stages.Cells)
	m, err := a.model(t)
	if err != nil {
		return nil, nil, err
	}
	if len(a.state.Stages.Parameters) != models.Size(m) {
		return nil, nil, errOtherRun
	}
	parameters(m.Parameters()).set(a.state.Stages.Parameters)
	return m, t, nil
}

func (a *adapter) adapt() error {
	for a.state.Stages.Stop == "" {
		if err := a.pause(nil); err != nil {
			return a.failure(err)
		}
		if err := a.stage(); err != nil {
			return a.failure(err)
		}
	}
	return nil
}

// mostStages ends a refinement that a singular point would draw out.
const mostStages = 60

func (a *adapter) stage() error {
	stages := &a.state.Stages
	var previous models.Model
	if stages.Cells != nil {
		var err error
		if previous, _, err = a.solved(); err != nil {
			return err
		}
	}
	grid := a.tree(stages.Next)
	model, err := a.model(grid)
	if err != nil {
		return err
	}
	// A stage need not be solved far more accurately than its centres allow.
	t, err := solveQuietly(a.ctx, a.loss, model, previous, grid, Settings{
		Steps: []int{40}, Engine: a.settings.Engine, Tolerance: max(a.settings.Tolerance, cmp.Or(stages.Estimate, 1)/2),
	})
	if err != nil {
		return err
	}
	estimate, err := t.estimate()
	if err != nil {
		return err
	}
	next := stageState{Cells: grid.cells, Parameters: t.variables.get(), Level: t.state.Level, Penalty: t.state.Penalty, Estimate: estimate}
	if next.Next, next.Stop, err = a.refine(t, estimate); err != nil {
		return err
	}
	if err := a.reportStage(t, next); err != nil {
		return err
	}
	*stages = next
	return nil
}

func (a *adapter) reportStage(t *trainer, stage stageState) error {
	sources, err := t.useLevel(t.state.Level)
	if err != nil {
		return err
	}
	e, err := t.value(sources)
	if err != nil {
		return err
	}
	a.state.Step++
	t.latestEstimate = stage.Estimate
	if err := a.record(t, t.settings.Methods[0], e, true); err != nil {
		return err
	}
	if stage.Stop != "" {
		for _, warning := range t.state.Warnings {
			a.warn(warning)
		}
	}
	if a.settings.OnStep != nil {
		// The work grows about as the square of the number of centres.
		done := float64(t.variables.size()) / float64(a.ansatz.Centers)
		a.settings.OnStep(Progress{a.state.Step, t.settings.Methods[0], e.loss, done * done})
	}
	return nil
}

// mark is a leaf's share of the squared error, and the axes along which it varies.
type mark struct {
	leaf  int
	share float64
	axes  []int
}

var (
	// markedShare of the squared error is refined at each stage.
	markedShare = tune("MS", 0.8)
	// An axis is halved if the error varies along it by this share of the most.
	axisShare   = tune("AS", 0.15)
	leastGrowth = tune("LG", 1.2)
)

// refine returns the next tree's cells, or the reason to stop.
func (a *adapter) refine(t *trainer, estimate float64) ([]cell, Stop, error) {
	grid, size := t.rules.tree, t.variables.size()
	switch {
	case estimate <= a.settings.Tolerance:
		return nil, ToleranceReached, nil
	case float64(size) >= 0.97*float64(a.ansatz.Centers):
		return nil, CenterLimit, nil
	case a.state.Step >= mostStages || math.IsNaN(estimate):
		return nil, NoProgress, nil
	}
	marks, err := t.estimator.marks()
	if err != nil {
		return nil, "", err
	}
	refined := func(count int) *tree {
		next := grid.clone()
		for _, m := range marks[:count] {
			next.split(m.leaf, m.axes)
		}
		next.balance()
		return next
	}
	// most returns how many marks give no more than a number of centres.
	most := func(centers float64) int {
		return sort.Search(len(marks), func(i int) bool { return float64(a.count(refined(i+1))) > centers })
	}
	count := 0
	for share := 0.0; count < len(marks) && share < markedShare; count++ {
		share += marks[count].share
	}
	// Large stages cost most, so they must grow, and the last must not be a small step.
	limit := float64(a.ansatz.Centers)
	wanted := float64(a.count(refined(count)))
	if least := float64(size) * (1 + (leastGrowth-1)*min(1, float64(size)/400)); wanted < least {
		wanted, count = least, -1
	}
	if wanted*1.15 > limit {
		wanted, count = limit, -1
	}
	if count < 0 {
		count = min(most(wanted)+1, len(marks))
		for count > 0 && a.count(refined(count)) > a.ansatz.Centers {
			count--
		}
	}
	next := refined(count)
	if slices.Equal(next.cells, grid.cells) {
		return nil, CenterLimit, nil
	}
	return next.cells, "", nil
}

// marks ranks the leaves by the error that the last estimate found in them.
func (e *estimator) marks() ([]mark, error) {
	grid, inside := e.rules.tree, e.form.Interior
	rule, err := e.rules.at(0)
	if err != nil {
		return nil, err
	}
	change := e.trial.change(inside.X)
	results, err := compute(rule.sources, e.form.Seminorm(change), graph.Square(graph.Grad(change, inside.X)))
	if err != nil {
		return nil, err
	}
	points, total := stored(rule.Interior, grid.dim(), false), 0.0
	shares, along := make([]float64, len(grid.cells)), make([][lowDim]float64, len(grid.cells))
	for i, w := range points.Weight {
		leaf := grid.leafAt(grid.placeOf(points.At(i)))
		shares[leaf], total = shares[leaf]+w*results[0][i], total+w*results[0][i]
		for k, size := range grid.cells[leaf].Size[:grid.dim()] {
			along[leaf][k] += w * results[1][k*points.Len()+i] * size * size
		}
	}
	var marks []mark
	for leaf, share := range shares {
		m := mark{leaf: leaf, share: share / total}
		for k, variation := range along[leaf][:grid.dim()] {
			if variation >= axisShare*slices.Max(along[leaf][:]) {
				m.axes = append(m.axes, k)
			}
		}
		if share > 0 {
			marks = append(marks, m)
		}
	}
	slices.SortStableFunc(marks, func(a, b mark) int { return cmp.Compare(b.share, a.share) })
	return marks, nil
}
