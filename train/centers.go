package train

import (
	"errors"

	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/cells"
	"github.com/ritz-go/ritz/train/internal/centers"
	"github.com/ritz-go/ritz/train/internal/folds"
	"github.com/ritz-go/ritz/train/internal/global"
	"github.com/ritz-go/ritz/train/internal/rules"
	"github.com/ritz-go/ritz/train/internal/scale"
)

// mostStages ends a refinement that a singular point would draw out.
const mostStages = 60

// localShapes holds, for each kernel, its shape parameter times the local spacing.
// Wider kernels are more accurate, until rounding makes them all alike. A checkpoint
// holds only the tree, so other values need a new checkpoint version.
var localShapes = map[string]float64{"matern": 0.04, "wendland": 0.015, "gaussian": 0.14}

func (a Ansatz) hasAdaptiveCenters() bool { return a.usesKernels() && a.Layout == Adaptive }

// solveAdaptive places centres stage by stage, for a flat kernel. If another kernel, other methods or
// other points were asked for, training then starts afresh on those centres.
func (r *run) solveAdaptive(options global.Options) (*Result, error) {
	space, err := r.openCenters(options)
	if err != nil {
		return nil, err
	}
	if err := r.runStages(space); err != nil {
		return nil, err
	}
	if r.stagesSuffice() {
		summary, err := space.Finish(r.ctx)
		if err != nil {
			return nil, err
		}
		return r.globalResult(space.Model(), summary)
	}
	// Saved after the last stage, the centres stay the same on any processor.
	if r.state.Space, err = space.MarshalBinary(); err != nil {
		return nil, err
	}
	options.Tree = space.Tree()
	inner, err := r.kernelsOn(r.ansatz, options.Tree, options.Folds)
	if err != nil {
		return nil, err
	}
	return r.fitInBasis(inner, options)
}

func (r *run) openCenters(options global.Options) (*centers.Space, error) {
	options.Rules, options.Ridge, options.NoEstimate, options.NoEarlyStop, options.Unit = rules.Settings{}, 0, false, false, 0
	flat := r.ansatz
	if flat.Type != Kernel {
		flat.Type, options.Freeze = Kernel, nil
	}
	space, err := centers.Open(r.ctx, r.loss, centers.Options{
		Most: r.ansatz.Centers, Scales: *r.state.Scales, Training: options,
		Model: func(tree *cells.Tree) (models.Model, error) {
			inner, err := r.kernelsOn(flat, tree, options.Folds)
			if err != nil {
				return nil, err
			}
			return r.ansatz.dress(inner), nil
		},
	}, r.state.Space)
	if errors.Is(err, centers.ErrOtherRun) {
		err = errOtherRun
	}
	return space, err
}

// kernelsOn puts a kernel on each node of a tree, for each component.
func (r *run) kernelsOn(a Ansatz, tree *cells.Tree, kinks []folds.Fold) (models.Model, error) {
	return a.perComponent(r.loss, func(a Ansatz, c int) (models.Model, error) { return a.kernelsOn(tree, kinks, r.state.Scales.Of(c)) })
}

func (a Ansatz) kernelsOn(tree *cells.Tree, kinks []folds.Fold, scales scale.Scales) (*models.Expansion, error) {
	if a.Shape > 0 {
		nodes, _ := tree.Nodes(false)
		return a.expansion(nodes, a.Shape, a.frame(tree.Domain, scales))
	}
	kernel, err := models.ParseKernel(a.Kernel, *a.Smoothness, tree.Dim())
	if err != nil {
		return nil, err
	}
	if a.Type == TwoLayer {
		return twoLayerOn(tree, kernel, localShapes[a.Kernel], a.frame(tree.Domain, scales))
	}
	m, err := folds.Kernels(tree, kernel, localShapes[a.Kernel], false, kinks)
	if err == nil && *a.Normalize {
		m.Offset, m.Amplitude = scales.Offset, scales.Amplitude
	}
	return m, err
}

// twoLayerOn works in the frame's units, in which its matrix can mix the axes.
func twoLayerOn(tree *cells.Tree, kernel models.Kernel, shape float64, frame models.Frame) (*models.Expansion, error) {
	nodes, shapes := tree.Nodes(false)
	for _, row := range shapes {
		for k, spacing := range row {
			if row[k] = shape / spacing; frame.Unit != nil {
				row[k] *= frame.Unit[k]
			}
		}
	}
	m, err := models.NewLocalTwoLayer(kernel, nodes, shapes)
	if err == nil {
		m.UseFrame(frame)
	}
	return m, err
}
