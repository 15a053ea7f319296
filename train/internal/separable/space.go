package separable

import (
	"bytes"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ritz-go/ritz/graph/tt"
	"github.com/ritz-go/ritz/losses"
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
	// Exact, if set, is what errors are reported against.
	Exact losses.Density
}

// Space implements adapt.Space.
type Space struct {
	options Options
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
	Version, Stage int
	// Degrees has one for each panel of each axis.
	Degrees [][]int
	// Aim is the relative error that cutting the ranks may cause.
	Aim float64
	// Best is the least estimate so far. Idle counts the stages since, in which no degree rose.
	Best float64
	Idle int
	// Reference is the last one, in the plain bases of ReferenceDegrees.
	Reference        []tt.Core
	ReferenceDegrees [][]int
	Model            record
}

const stateVersion = 1

// Open makes a space: a new one if saved is nil. It may return a *Refusal.
func Open(ctx context.Context, loss *losses.Loss, options Options, saved []byte) (*Space, error) {
	e, found, err := analyse(ctx, loss, options.Tolerance)
	if err != nil {
		return nil, err
	}
	s := &Space{options: options, forms: newForms(e, found.grid), survey: found}
	if s.meter, err = newMeter(s.equation, options.Exact); err != nil {
		return nil, err
	}
	if saved != nil {
		return s, s.restore(saved)
	}
	const firstAim = 1e-2
	s.state = state{Version: stateVersion, Degrees: s.firstDegrees(), Aim: max(firstAim, options.Tolerance/2), Best: math.Inf(1)}
	axes, cores := s.modelAxes(), make([]tt.Core, e.axes())
	for k, a := range axes {
		cores[k] = tt.NewCore(k, 1, a.size(), 1)
	}
	cores[0] = tt.NewCore(0, max(e.modes, 1), axes[0].size(), 1)
	s.model = newModel(options.Piece, axes, cores)
	return s, nil
}

func (s *Space) modelAxes() []axis {
	axes := make([]axis, len(s.survey.grid))
	for k, r := range s.survey.grid {
		axes[k].Degrees = slices.Clone(s.state.Degrees[k])
		for _, unit := range r.breaks {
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
	fits := func(degrees []int, r rule) bool { return len(degrees) == r.panels() }
	if s.state.Version != stateVersion || !slices.EqualFunc(s.state.Degrees, s.survey.grid, fits) {
		return errors.New("the checkpoint is of another problem, or of a newer ritz")
	}
	s.model, err = s.state.Model.model(s.axes())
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
	return summary, nil
}

// Separation is the kind of the warning that data have no good separated form.
const Separation adapt.Kind = "separation"
