package train

import (
	"fmt"
	"math"
	"slices"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/adapt"
)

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
// Wider kernels are more accurate, until rounding makes them all alike. A checkpoint
// holds only the tree, so other values need a new checkpoint version.
var localShapes = map[string]float64{"matern": 0.04, "wendland": 0.015, "gaussian": 0.14}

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
		size := slices.Clone(scales.Unit)
		for k := range size {
			size[k] /= divisions
		}
		a.root = newTree(newChart(r.loss.Problem().Domain, scales.Logarithmic), size)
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
	if a.ansatz.Shape > 0 {
		centers, _ := t.nodes(false)
		return a.ansatz.expansion(centers, a.ansatz.Shape, a.ansatz.frame(t.domain, a.scales))
	}
	kernel, err := models.ParseKernel(a.ansatz.Kernel, *a.ansatz.Smoothness, t.dim())
	if err != nil {
		return nil, err
	}
	m, err := t.kernels(kernel, localShapes[a.ansatz.Kernel], false, a.folds)
	if err != nil {
		return nil, err
	}
	if *a.ansatz.Normalize {
		m.Offset, m.Amplitude = a.scales.Offset, a.scales.Amplitude
	}
	return m, nil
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

const (
	// mostStages ends a refinement that a singular point would draw out.
	mostStages = 60
	// mostNewtonSteps bounds a stage of a nonlinear loss, which starts from the last one.
	mostNewtonSteps = 30
	// Below roundingEstimate, quadrature and rounding start to matter, and a stage
	// that is worse than the one before shows their limit.
	roundingEstimate = 1e-5
)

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
	t, err := solveQuietly(a.ctx, a.loss, model, previous, grid, Settings{
		Steps: []int{mostNewtonSteps}, Engine: a.settings.Engine, Tolerance: min(a.settings.Tolerance, defaultTolerance),
	})
	if err != nil {
		return err
	}
	t.folds = a.folds
	next := stageState{Cells: grid.cells, Penalty: t.state.Penalty}
	if next.Estimate, err = t.estimate(); err != nil {
		return err
	}
	// On the way, the first rule is fine enough unless the error is already tiny.
	if next.Estimate < roundingEstimate || a.stop(t, next.Estimate) != "" {
		if next.Estimate, err = t.settle(next.Estimate); err != nil {
			return err
		}
	}
	if previous != nil && a.isSetback(t, next.Estimate) {
		stages.Stop = NoProgress
		return nil
	}
	next.Parameters, next.Level = t.variables.get(), t.state.Level
	if next.Stop = a.stop(t, next.Estimate); next.Stop == "" {
		if next.Next, err = a.refine(t); err != nil {
			return err
		}
		if slices.Equal(next.Next, next.Cells) {
			next.Stop = CenterLimit
		}
	}
	if err := a.reportStage(t, next); err != nil {
		return err
	}
	*stages = next
	return nil
}

// isSetback reports whether a stage shows a limit that more centres cannot pass.
func (a *adapter) isSetback(t *trainer, estimate float64) bool {
	before, penalty := a.state.Stages.Estimate, a.loss.Problem().Penalty
	if penalty > 0 && t.form.Flux != (graph.Expr{}) && (t.indefinite || estimate > 2*before) {
		a.warn(adapt.Indefinite, fmt.Sprintf("refinement ended early: with closer centres the penalty %.4g makes the form indefinite or nearly so, "+
			"which auto would not", penalty))
		return true
	}
	return before < roundingEstimate && estimate > before
}

func (a *adapter) reportStage(t *trainer, stage stageState) error {
	e, err := t.current()
	if err != nil {
		return err
	}
	a.state.Step++
	t.latestEstimate = stage.Estimate
	if err := a.record(t, t.settings.Methods[0], e, true); err != nil {
		return err
	}
	for i, warning := range t.state.Warnings {
		a.warn(adapt.Kind(t.state.WarningKinds[i]), warning)
	}
	if a.settings.OnStep != nil {
		// The work grows about as the square of the number of centres.
		done := float64(t.variables.size()) / float64(a.ansatz.Centers)
		a.settings.OnStep(Progress{a.state.Step, t.settings.Methods[0], e.loss, done * done})
	}
	return nil
}

func (a *adapter) stop(t *trainer, estimate float64) Stop {
	switch {
	case estimate <= a.settings.Tolerance:
		return ToleranceReached
	case float64(t.variables.size()) >= 0.95*float64(a.ansatz.Centers):
		return CenterLimit
	case a.state.Step >= mostStages || math.IsNaN(estimate):
		return NoProgress
	default:
		return ""
	}
}
