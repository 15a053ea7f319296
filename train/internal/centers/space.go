// Package centers places a flat kernel's centres adaptively. They sit on the corners of a
// tree, whose cells are halved where the estimated error is largest.
package centers

import (
	"bytes"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/adapt"
	"github.com/ritz-go/ritz/train/internal/cells"
	"github.com/ritz-go/ritz/train/internal/global"
	"github.com/ritz-go/ritz/train/internal/scale"
)

// Options describe the model and its training.
type Options struct {
	// Most is the most centres.
	Most   int
	Scales scale.Scales
	// Model makes the model whose centres are the nodes of a tree.
	Model func(*cells.Tree) (models.Model, error)
	// Training is for each stage, which chooses its own method, tree and start.
	Training global.Options
}

// State is the last stage that was solved, and the next. Gob matches its fields by name.
type State struct {
	// Cells are nil before the first stage, and Next until there is another.
	Cells, Next       []cells.Cell
	Parameters        []float64
	Level             int
	Penalty, Estimate float64
}

// Space is adapt.Stages. Unlike others it can also be saved after its last Solve.
type Space struct {
	loss    *losses.Loss
	options Options
	root    *cells.Tree
	state   State
	// training holds the last solution, or the untrained model before the first.
	training *global.Training
	warnings []adapt.Warning
}

// ErrOtherRun is returned for saved bytes that do not fit the options.
var ErrOtherRun = errors.New("the saved centres belong to another model")

// Open makes a space, from saved bytes unless those are nil.
func Open(ctx context.Context, loss *losses.Loss, o Options, saved []byte) (s *Space, err error) {
	s = &Space{loss: loss, options: o}
	for divisions := 4.0; s.root == nil || (count(s.root) > o.Most && divisions >= 1); divisions-- {
		size := slices.Clone(o.Scales.Unit)
		for k := range size {
			size[k] /= divisions
		}
		s.root = cells.New(cells.NewChart(loss.Problem().Domain, o.Scales.Logarithmic), size)
	}
	if saved != nil {
		if err := gob.NewDecoder(bytes.NewReader(saved)).Decode(&s.state); err != nil {
			return nil, ErrOtherRun
		}
	}
	if s.training, err = s.newTraining(ctx, s.state.Cells, nil); err != nil {
		return nil, err
	}
	if s.state.Cells != nil && !s.training.Restore(global.State{Parameters: s.state.Parameters, Level: s.state.Level, Penalty: s.state.Penalty}) {
		return nil, ErrOtherRun
	}
	return s, nil
}

func count(t *cells.Tree) int {
	centers, _ := t.Nodes(false)
	return len(centers)
}

// newTraining takes nil for the cells of the first stage.
func (s *Space) newTraining(ctx context.Context, boxes []cells.Cell, previous models.Model) (*global.Training, error) {
	tree, o := *s.root, s.options.Training
	if boxes != nil {
		tree.Cells = boxes
	}
	model, err := s.options.Model(&tree)
	if err != nil {
		return nil, err
	}
	o.Methods, o.Tree, o.Previous = []global.Method{global.Direct}, &tree, previous
	o.Warn = func(w adapt.Warning) { s.warnings = append(s.warnings, w) }
	return global.New(ctx, s.loss, model, o)
}

const (
	// mostNewtonSteps bounds a stage of a nonlinear loss, which starts from the last one.
	mostNewtonSteps = 30
	// Below roundingEstimate, quadrature and rounding start to matter, and a stage
	// that is worse than the one before shows their limit.
	roundingEstimate = 1e-5
	// full is the share of the most centres from which another stage is not worth its cost.
	full = 0.95
)

// Solve solves the next stage.
func (s *Space) Solve(ctx context.Context) (stage adapt.Stage, err error) {
	t, first := s.training, s.state.Cells == nil
	if s.warnings = nil; !first && s.state.Next == nil { // it was saved after its last stage
		return adapt.Stage{Estimate: s.state.Estimate}, nil
	}
	if !first {
		if t, err = s.newTraining(ctx, s.state.Next, t.Model); err != nil {
			return stage, err
		}
	}
	if stage, err = s.solve(t); err != nil {
		return stage, err
	}
	if rejection := s.reject(t, stage.Estimate); !first && rejection.Rejected {
		s.training.Variables.Set(s.state.Parameters) // the loss's own are shared
		s.state.Next = nil
		return rejection, nil
	}
	e, err := t.ValueAt(t.Level)
	if err != nil {
		return stage, err
	}
	stage.Loss, stage.Terms, stage.TermNames, stage.Warnings = e.Loss, e.Terms, t.TermNames(), s.warnings
	if stage.L2, stage.H1, err = t.Measures.Errors(); err != nil {
		return stage, err
	}
	s.training = t
	s.state = State{Cells: t.Rules.Tree.Cells, Parameters: t.Variables.Get(), Level: t.Level, Penalty: t.Penalty.Factor(), Estimate: stage.Estimate}
	return stage, nil
}

func (s *Space) solve(t *global.Training) (stage adapt.Stage, err error) {
	if err := t.Solve(mostNewtonSteps); err != nil {
		return stage, err
	}
	// The work grows about as the square of the number of centres.
	share := float64(len(models.Describe(t.Model).Centers)) / float64(s.options.Most)
	stage.Parameters, stage.Fraction = t.Variables.Size(), share*share
	if stage.Estimate, err = t.Measures.Estimate(); err != nil {
		return stage, err
	}
	// On the way, the first rule is fine enough unless the error is already tiny.
	if stage.Estimate < roundingEstimate || stage.Estimate <= s.options.Training.Tolerance || share >= full {
		if err := t.RefineRule(); err != nil {
			return stage, err
		}
		stage.Estimate, err = t.Measures.Estimate()
	}
	if share >= full {
		stage.Stop = adapt.CenterLimit
	} else if math.IsNaN(stage.Estimate) {
		stage.Stop = adapt.NoProgress
	}
	return stage, err
}

// reject says whether a stage shows a limit that more centres cannot pass.
func (s *Space) reject(t *global.Training, estimate float64) adapt.Stage {
	before := s.state.Estimate
	if t.Penalty.Nitsche && t.Penalty.Given && (t.Indefinite() || estimate > 2*before) {
		return adapt.Stage{Rejected: true, Stop: adapt.NoProgress, Warnings: []adapt.Warning{{Kind: adapt.Indefinite, Text: fmt.Sprintf(
			"refinement ended early: with closer centres the penalty %.4g makes the form indefinite or nearly so, which auto would not",
			s.loss.Problem().Penalty)}}}
	}
	return adapt.Stage{Rejected: before < roundingEstimate && estimate > before, Stop: adapt.NoProgress}
}

// Refine chooses the next stage's cells.
func (s *Space) Refine(context.Context) (adapt.Stop, error) {
	next, err := s.refine()
	if err != nil || slices.Equal(next, s.state.Cells) {
		return adapt.CenterLimit, err
	}
	s.state.Next = next
	return "", nil
}

// Model returns the last solution.
func (s *Space) Model() models.Model { return s.training.Model }

// Tree returns that of the last solution.
func (s *Space) Tree() *cells.Tree { return s.training.Rules.Tree }

// Finish measures the last solution.
func (s *Space) Finish(context.Context) (adapt.Summary, error) { return s.training.Finish() }

// MarshalBinary saves the State.
func (s *Space) MarshalBinary() ([]byte, error) { return s.state.Encode() }

// Encode returns the bytes that Open takes.
func (s State) Encode() ([]byte, error) {
	var buffer bytes.Buffer
	err := gob.NewEncoder(&buffer).Encode(s)
	return buffer.Bytes(), err
}
