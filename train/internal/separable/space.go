package separable

import (
	"bytes"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"slices"

	"github.com/ritz-go/ritz/graph/tt"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/quadrature"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/adapt"
	"github.com/ritz-go/ritz/train/optim"
)

// Limits. The reference must be able to go well past the model.
const (
	MaxDegree       = 54
	referenceDegree = MaxDegree * 3 / 2
	MaxRank         = 200
	// autoRank is where adaptive ranks end. A sweep's time grows with the cube of the rank.
	autoRank = 96
	// Stages is the most that are made, unless the steps are given.
	Stages = 40
)

// Options describe a model and how well to solve.
type Options struct {
	Piece Piece
	// Degree and Rank are adaptive if 0. Rank is the most on any bond.
	Degree, Rank int
	Tolerance    float64
	Seed         uint64
	// Exact, if set, is what errors are reported against: at the ErrorPoints, or else at Sobol points.
	Exact       losses.Density
	ErrorPoints quadrature.Set
}

// Space implements adapt.Space.
type Space struct {
	options Options
	loss    *losses.Loss
	*forms
	survey *survey
	meter  *meter
	state  state
	model  *Model
	// last is what the latest Solve found.
	last outcome
}

// state is what a checkpoint holds.
type state struct {
	Version int
	Axes    layout
	// Aim is the relative error that cutting the ranks may cause.
	Aim float64
	// Estimates are those of the earlier stages.
	Estimates []float64
	// Reference and Model are the last ones.
	Reference reference
	Model     record
}

// reference is a train in the plain polynomial bases of a layout.
type reference struct {
	Axes  layout
	Cores []tt.Core
}

const stateVersion = 1

// Open makes a space: a new one if saved is nil. It may return a *Refusal.
func Open(ctx context.Context, loss *losses.Loss, options Options, saved []byte) (*Space, error) {
	const firstAim = 1e-2
	s := &Space{options: options, loss: loss, state: state{Version: stateVersion, Aim: max(firstAim, options.Tolerance/2)}}
	if saved != nil {
		if err := s.restore(saved); err != nil {
			return nil, err
		}
	}
	axes, err := s.regrid(ctx, s.state.Axes)
	if err != nil {
		return nil, err
	}
	if s.state.Axes = axes; s.model == nil {
		s.model = s.zeroModel()
	}
	s.meter, err = newMeter(s.equation, options.Exact, options.ErrorPoints)
	return s, err
}

// regrid separates the data on the panels of a layout, which may be nil. It returns the layout
// with any panels that the data ask for.
func (s *Space) regrid(ctx context.Context, wanted layout) (layout, error) {
	e, found, err := analyse(ctx, s.loss, wanted, s.options.Tolerance)
	if err != nil {
		return nil, err
	}
	s.forms, s.survey = newForms(e, found.grid), found
	made := s.firstLayout()
	for k, a := range wanted {
		for panel, low := range made[k].Breaks[:len(made[k].Degrees)] {
			above, _ := slices.BinarySearch(a.Breaks, (low+made[k].Breaks[panel+1])/2)
			made[k].Degrees[panel] = a.Degrees[above-1]
		}
	}
	return made, nil
}

func (s *Space) zeroModel() *Model {
	axes, cores := s.modelAxes(), make([]tt.Core, s.axes())
	for k, a := range axes {
		cores[k] = tt.NewCore(k, 1, a.size(), 1)
	}
	cores[0] = tt.NewCore(0, max(s.modes, 1), axes[0].size(), 1)
	return newModel(s.options.Piece, axes, cores)
}

func (s *Space) modelAxes() []axis {
	axes := make([]axis, len(s.survey.grid))
	for k, a := range s.state.Axes {
		axes[k].Degrees = a.Degrees
		for _, unit := range a.Breaks {
			axes[k].Breaks = append(axes[k].Breaks, s.coordinate(k, unit))
		}
	}
	return axes
}

// MarshalBinary implements adapt.Space.
func (s *Space) MarshalBinary() (data []byte, err error) {
	if s.state.Model, err = s.model.record(); err != nil {
		return nil, err
	}
	var buffer bytes.Buffer
	err = gob.NewEncoder(&buffer).Encode(s.state)
	return buffer.Bytes(), err
}

func (s *Space) restore(saved []byte) (err error) {
	if err = gob.NewDecoder(bytes.NewReader(saved)).Decode(&s.state); err != nil {
		return fmt.Errorf("the checkpoint is damaged: %w", err)
	}
	inputs := s.loss.Problem().Domain.Dim()
	if s.state.Version != stateVersion || len(s.state.Axes) != inputs {
		return errors.New("the checkpoint is of another problem, or of a newer ritz")
	}
	s.model, err = s.state.Model.model(inputs)
	return err
}

// Model implements adapt.Space.
func (s *Space) Model() models.Model { return s.model }

// Objective implements adapt.Space. The loss is not offered to other methods.
func (s *Space) Objective(context.Context) (optim.Objective, []float64, error) {
	return nil, nil, &Refusal{errors.New("its cores are solved for in turn, and by no other method")}
}

// Set implements adapt.Space.
func (s *Space) Set([]float64) {}

// Finish implements adapt.Space.
func (s *Space) Finish(context.Context) (adapt.Summary, error) {
	stage := s.last.stage
	summary := adapt.Summary{Energy: stage.Loss, Eigenvalues: s.last.eigenvalues, Estimate: stage.Estimate, Penalty: s.last.penalty, L2: stage.L2, H1: stage.H1}
	if s.survey.miss > s.options.Tolerance {
		summary.Warnings = append(summary.Warnings, adapt.Warning{Kind: Separation, Text: s.survey.shortfall().Error()})
	}
	if text := s.survey.overlooked(s.loss); text != "" {
		summary.Warnings = append(summary.Warnings, adapt.Warning{Kind: Separation, Text: text})
	}
	return summary, nil
}

// Separation is the kind of the warning that data have no good separated form.
const Separation adapt.Kind = "separation"
