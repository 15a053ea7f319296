package galerkin

import (
	"bytes"
	"context"
	"encoding/gob"
	"errors"
	"slices"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/dense"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/cells"
	"github.com/ritz-go/ritz/train/internal/estimate"
	"github.com/ritz-go/ritz/train/internal/evolve"
	"github.com/ritz-go/ritz/train/internal/fault"
	"github.com/ritz-go/ritz/train/internal/objective"
	"github.com/ritz-go/ritz/train/internal/rules"
	"github.com/ritz-go/ritz/train/optim"
)

// Options are as in train.Settings.
type Options struct {
	Rules     rules.Settings
	Engine    graph.Engine
	Freeze    []string
	Tolerance float64
	// Memory bounds the bytes of the tables.
	Memory    float64
	Reference estimate.Reference
	// Amplitudes are about the sizes of the components.
	Amplitudes []float64
}

// MaxInputs bounds the coordinates and parameters, each of which takes a table.
const MaxInputs = 20

// Space is an evolve.Space of a global model's functions.
type Space struct {
	evolve.Equation
	loss      *losses.Loss
	options   Options
	model     models.Model
	variables objective.Parameters
	parts     []component
	linear    bool
	rules     *rules.Rules
	sites     []site
	forms     forms
	trainer   *trainer
	memory    memory

	// These belong to the origin in the memory.
	table  *table
	gauge  gauge
	stages stages
}

// memory is what a checkpoint holds beside the states.
type memory struct {
	// Origin has the parameters at which the space is taken, and Latest those of the last snapshot.
	Origin, Latest []float64
	// Means are those of the initial components.
	Means []float64
	Floor [2]float64
	// Misfit is what training left of the last snapshot, relative to it.
	Misfit  float64
	Damping optim.Damping
}

// forms are those of the loss, of the norms, and of the metric that finds the penalty.
type forms struct {
	loss                 []*form
	norms, metric        []*form
	capacities, softness job
}

// Open returns a new space for a loss in time, or the one whose MarshalBinary gave saved. It changes the model.
func Open(ctx context.Context, loss *losses.Loss, model models.Model, o Options, saved []byte) (s *Space, err error) {
	p := loss.Problem()
	s = &Space{loss: loss, options: o, model: model, rules: rules.New(loss, model, nil, o.Rules)}
	s.Time, s.Dim = p.Time, p.Domain.Dim()-p.Parameters
	s.Length = slices.Max(cells.Extents(p.Domain)[:s.Dim])
	s.Time.Clock.Set(s.Time.End)
	if s.Broken, err = loss.Broken(); err != nil {
		return nil, err
	}
	if s.variables, err = objective.Trainable(loss, model, o.Freeze); err != nil {
		return nil, err
	}
	u := model.Value(graph.New().NewPointSet().Input(p.Domain.Dim()))
	s.linear, s.memory.Origin = s.variables.Degree(u) <= 1, s.variables.Get()
	if saved != nil {
		if err := gob.NewDecoder(bytes.NewReader(saved)).Decode(&s.memory); err != nil || len(s.memory.Origin) != s.variables.Size() {
			return nil, errors.New("the checkpoint is damaged, or belongs to another model")
		}
	}
	if err := s.placePoints(); err != nil {
		return nil, err
	}
	if err := s.splitModel(); err != nil {
		return nil, err
	}
	s.writeForms()
	s.stages.fixed, s.trainer = s.Fixed(), newTrainer(s)
	return s, s.recentre(ctx)
}

// fineTables is the size up to which tables get the finer of two rules. A nonlinear stage reads them several times.
const fineTables = 3e8

func (s *Space) placePoints() error {
	level := 1
	if !s.rules.Refines() {
		level = 0
	}
	for ; ; level-- {
		points, err := s.rules.At(level)
		if err != nil {
			return err
		}
		s.sites = newSites(s.loss, s.Broken, points.Rule)
		size := 0.0
		for _, at := range s.sites {
			size += 8 * float64(s.variables.Size()*at.points.Len()*len(at.Derivatives))
		}
		if size <= min(fineTables, s.options.Memory) || level == 0 && size <= s.options.Memory {
			return nil
		}
		if level == 0 {
			return fault.Setting("train.memory", "in time this model's tables take %.2g GB: allow that, or make the model smaller", size/1e9)
		}
	}
}

func (s *Space) writeForms() {
	for i, at := range s.sites {
		s.forms.loss = append(s.forms.loss, newForm(i, at, at.Variation, s.Symmetric))
		if i <= boundary {
			s.forms.metric = append(s.forms.metric, energy(i, at, at.Metric))
		}
	}
	for k := range s.Starts() {
		s.forms.norms = append(s.forms.norms, energy(interior, s.sites[interior], s.Equation.Norm(k)))
	}
	s.forms.capacities.list = s.Capacities
	s.forms.softness.list = func() []graph.Expr { return []graph.Expr{s.Cell.Softness} }
}

// recentre makes the space of the origin in the memory.
func (s *Space) recentre(ctx context.Context) (err error) {
	s.variables.Set(s.memory.Origin)
	t, err := s.tabulate(ctx)
	if err != nil {
		return err
	}
	return s.adopt(ctx, t)
}

func (s *Space) adopt(ctx context.Context, t *table) error {
	s.table, s.stages = t, stages{space: s, fixed: s.stages.fixed}
	s.stages.dropMatrices()
	s.Time.Clock.Set(s.Time.End)
	if err := s.findPenalty(ctx); err != nil {
		return err
	}
	return s.measureNorms(ctx)
}

// penaltyMargin covers a coefficient that varies near the boundary. More magnifies the boundary's quadrature error.
const penaltyMargin = 3

// findPenalty doubles the sharpness until Nitsche's terms are coercive for all functions.
func (s *Space) findPenalty(ctx context.Context) error {
	inside, err := s.table.matrix(ctx, nil, s.forms.metric[interior])
	if err != nil {
		return err
	}
	const least, most = 4, 1e7
	extents := cells.Extents(s.loss.Problem().Domain)
	for sharpness := float64(least); sharpness < most; sharpness *= 2 {
		s.sites[boundary].sharpen(sharpness, extents)
		m, err := s.table.matrix(ctx, nil, s.forms.metric[boundary])
		if err != nil {
			return err
		}
		m.Add(m, inside)
		if _, err := factor(m, s.table.free(1), dense.Definite); err == nil {
			s.sites[boundary].sharpen(penaltyMargin*sharpness, extents)
			return nil
		}
	}
	return fault.Setting("train.interior", "the points inside do not pin down the model at the boundary: give more, or make the model smaller")
}

// Unknowns implements evolve.Space.
func (s *Space) Unknowns() int { return s.table.size }

// MarshalBinary implements evolve.Space.
func (s *Space) MarshalBinary() ([]byte, error) {
	var buffer bytes.Buffer
	err := gob.NewEncoder(&buffer).Encode(s.memory)
	return buffer.Bytes(), err
}
