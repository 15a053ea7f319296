package local

import (
	"bytes"
	"cmp"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/dense"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/losses/partition"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/adapt"
	"github.com/ritz-go/ritz/train/internal/finite"
	"github.com/ritz-go/ritz/train/internal/local/hybrid"
)

// Options say how to solve.
type Options struct {
	Kind Kind
	// Degree is that of every cell, or 0 to adapt it.
	Degree    int
	Tolerance float64
	// Memory is the most bytes to use.
	Memory int64
	// Exact is the true solution, or nil. It serves only to report errors.
	Exact  losses.Density
	Engine graph.Engine
}

// Space is an adapt.Space of local functions.
type Space struct {
	Options
	// given is the user's loss. Stages minimise its consistent form, which has the true solution.
	given, loss *losses.Loss
	form        *hybrid.Form
	state       state
	// mesh is that of the next Solve, and last holds the outcome of the latest.
	mesh *hybrid.Mesh
	last *solution
	// motions are nil until the first Solve.
	motions *motions
	meter   *meter
	// highest, if set, bounds an adaptive degree further.
	highest int
	// softness is nil until a diffusion is first checked.
	softness *hybrid.Operator
	// other is the given loss on the last mesh, once another method has asked for it.
	other *objective
}

// state is all that a Solve depends on. It is a checkpoint's format.
type state struct {
	Tree    *partition.Tree
	Degrees []int
	// Descents has what is known of each cell's ancestors.
	Descents []descent
	// Singular lists places at which the energy is infinite.
	Singular []box
	// Unseen is a point near which a feature of the data may have fallen between the first rules' points, or nil.
	Unseen []float64
	// Starts are guesses of a nonlinear solution, or of each mode.
	Starts [][]float64
	// Indefinite is set once a linear problem has proved so.
	Indefinite bool
	// Estimates has that of each stage so far.
	Estimates []float64
}

// solution is the outcome of a stage, with a vector on each level for each mode.
type solution struct {
	mesh         *hybrid.Mesh
	rich, coarse [][]float64
	eigenvalues  []float64
	estimate
	// trouble is what the solver found wrong. It counts only on the last mesh, since a coarse one can cause it.
	trouble *adapt.Warning
	refusal error
	model   *Model
}

func refusal(format string, args ...any) error {
	return &losses.Error{Term: losses.TermModel, Err: fmt.Errorf(format, args...)}
}

// Open returns a new space, or the one whose MarshalBinary gave saved.
func Open(ctx context.Context, loss *losses.Loss, options Options, saved []byte) (*Space, error) {
	s := &Space{Options: options, given: loss, loss: loss}
	if loss.Name() == "penalty" || (loss.Problem().Penalty > 0 && loss.Name() != "rayleigh") {
		s.loss = loss.Consistent()
	}
	if p := loss.Problem(); p.Parameters > 0 {
		s.Kind.coordinates = p.Domain.Dim() - p.Parameters
	}
	family, err := s.Kind.family()
	if err != nil {
		return nil, err
	}
	if s.form, err = hybrid.NewForm(s.loss, family, options.Engine); err != nil {
		return nil, err
	}
	if saved != nil {
		if err := gob.NewDecoder(bytes.NewReader(saved)).Decode(&s.state); err != nil {
			return nil, fmt.Errorf("the checkpoint is damaged: %w", err)
		}
	}
	p, err := partition.Restore(ctx, domain.Base(loss.Problem().Domain), optionsFor(loss), s.state.Tree)
	if err != nil {
		return nil, err
	}
	if saved == nil {
		degree := cmp.Or(s.Degree, s.firstDegree())
		var unseen []float64
		if p, unseen, err = seeData(ctx, loss, p, s.Tolerance); err != nil {
			return nil, err
		}
		s.state = state{Tree: p.Tree(), Degrees: slices.Repeat([]int{degree}, len(p.Cells)), Descents: make([]descent, len(p.Cells)), Unseen: unseen}
	}
	if len(s.state.Degrees) != len(p.Cells) || len(s.state.Descents) != len(p.Cells) {
		return nil, errors.New("the checkpoint belongs to another problem: its cells differ")
	}
	if s.mesh, err = s.form.NewMesh(ctx, p, s.state.Degrees, nil); err != nil {
		return nil, err
	}
	if need := s.mesh.Bytes(s.kindOfMatrix()); saved == nil && need > s.Memory {
		return nil, refusal("the %d cells that the geometry and the data need take %.3g GB, and train.memory allows %.3g",
			len(p.Cells), float64(need)/1e9, float64(s.Memory)/1e9)
	}
	return s, nil
}

// MarshalBinary implements adapt.Space.
func (s *Space) MarshalBinary() ([]byte, error) {
	var buffer bytes.Buffer
	err := gob.NewEncoder(&buffer).Encode(s.state)
	return buffer.Bytes(), err
}

func (s *Space) kindOfMatrix() dense.Kind {
	switch {
	case !s.form.Symmetric:
		return dense.General
	case s.state.Indefinite:
		return dense.Symmetric
	}
	return dense.Definite
}

// Solve implements adapt.Space.
func (s *Space) Solve(ctx context.Context) (stage adapt.Stage, err error) {
	defer s.keepToBudget()()
	found := &solution{mesh: s.mesh}
	if s.form.Modes > 0 {
		err = s.solveModes(ctx, found)
	} else {
		err = s.solveEquation(ctx, found)
	}
	if errors.Is(err, dense.ErrIndefinite) && s.last != nil { // rounding, in a plate's smallest cells
		s.mesh = s.last.mesh
		return adapt.Stage{Rejected: true, Stop: adapt.NoProgress}, nil
	}
	if err != nil {
		return stage, err
	}
	if err := s.checkDiffusion(ctx, found); err != nil {
		return stage, err
	}
	if found.estimate, err = s.measure(ctx, found); err != nil {
		return stage, err
	}
	s.last, s.other, s.state.Estimates = found, nil, append(s.state.Estimates, found.relative)
	stage = adapt.Stage{TermNames: s.form.Terms, Estimate: found.relative, Parameters: len(s.mesh.Unknowns(hybrid.Coarse))}
	stage.Fraction = min(max(math.Log(found.relative)/math.Log(s.Tolerance), 0), 1)
	if stage.Loss, stage.Terms, err = lossAt(ctx, s.mesh, found.coarse[0]); err != nil {
		return stage, err
	}
	if s.Exact != nil {
		if stage.L2, stage.H1, err = s.errors(ctx, false); err != nil {
			return stage, err
		}
	}
	if found.trouble != nil && found.trouble.Kind == adapt.IllPosed && s.stalled() {
		stage.Stop = adapt.NoProgress
	}
	return stage, nil
}

// Model implements adapt.Space.
func (s *Space) Model() models.Model { return s.model() }

func (s *Space) model() *Model {
	if s.last == nil {
		return newModel(s.Kind, s.mesh, slices.Repeat([][]float64{make([]float64, s.mesh.Len())}, max(s.form.Modes, 1))...)
	}
	if s.last.model == nil {
		m := newModel(s.Kind, s.last.mesh, s.last.coarse...)
		m.origin = &origin{s.loss, s.last.mesh, s.last.coarse[0]}
		for _, share := range s.last.shares {
			m.errors = append(m.errors, math.Sqrt(share))
		}
		if !finite.All(m.errors...) {
			m.errors = nil
		}
		s.last.model = m
	}
	return s.last.model
}
