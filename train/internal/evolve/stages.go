package evolve

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/quadrature"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/adapt"
)

// Stages puts a March into the training loop. A stage is a stretch of time.
type Stages struct {
	*March
	// Breakdown is set if the march ended by one.
	Breakdown *Breakdown
	done      bool
	loss      *losses.Loss
}

// Opener returns a new space, or the one whose MarshalBinary gave saved.
type Opener func(saved []byte) (Space, error)

const (
	// A stage crosses stageShare of the time, or costs stageWork. They trade what an interruption
	// loses against checkpoints and new matrices.
	stageShare, stageWork = 0.04, 2e5
	// settlingShare of the time, or of what diffusion takes to cross the domain, follows each jump.
	settlingShare = 1e-3
	// probes is the number of points, inside and on the boundary, at which data are watched for pulses.
	probes = 8
)

// Open begins the march of a loss in time, or resumes it from saved.
func Open(ctx context.Context, loss *losses.Loss, tolerance float64, open Opener, saved []byte) (*Stages, error) {
	problem := loss.Problem()
	o := Options{Inputs: problem.Domain.Dim(), Tolerance: tolerance}
	points, err := probesOf(problem)
	if err != nil {
		return nil, err
	}
	if o.Timeline, err = NewTimeline(problem.Time.End, loss.DataInTime, points); err != nil {
		return nil, &losses.Error{Term: losses.TermEnd, Err: err}
	}
	s := &Stages{loss: loss}
	if saved != nil {
		s.March, err = Resume(saved, o, open)
		return s, err
	}
	space, err := open(nil)
	if err != nil {
		return nil, err
	}
	settling := 0.0
	if problem.Time.Velocity == nil {
		crossing, err := space.Diffusion(ctx)
		if err != nil {
			return nil, err
		}
		settling = settlingShare * min(crossing, o.End())
	}
	s.March, err = New(ctx, space, o, settling)
	return s, err
}

func probesOf(p losses.Problem) (points [][]float64, err error) {
	sampler, err := quadrature.NewSampler(p.Domain, probes, probes)
	if err != nil {
		return nil, err
	}
	rule := sampler.Sobol(0)
	for _, set := range []*quadrature.Points{
		quadrature.Collect(rule.Interior, p.Domain.Dim(), false), quadrature.Collect(rule.Boundary, p.Domain.Dim(), true),
	} {
		for i := range min(set.Len(), probes) {
			points = append(points, set.At(i))
		}
	}
	return points, nil
}

// Solve implements adapt.Stages. Only the last stage has an estimate.
func (s *Stages) Solve(ctx context.Context) (stage adapt.Stage, err error) {
	s.done, err = s.Advance(ctx, s.Now().T+stageShare*s.End(), stageWork)
	if breakdown, ok := errors.AsType[*Breakdown](err); ok {
		s.Breakdown, err = breakdown, nil
	}
	if err != nil {
		return stage, err
	}
	stage, err = s.space.Measure(ctx, s.Now(), false)
	stage.Time, stage.Fraction, stage.Estimate = s.Now().T, s.Now().T/s.End(), math.NaN()
	switch {
	case s.Breakdown != nil:
		stage.Stop = "breakdown"
	case s.done && (s.Loosened || s.Pace > 0):
		stage.Stop, stage.Estimate = "work limit", s.total()
	case s.done:
		stage.Stop, stage.Estimate = cmp.Or(stage.Stop, adapt.NoProgress), s.total()
	default:
		stage.Stop = ""
	}
	return stage, err
}

// total covers the stored states and what lies between them, as far as storage was free to.
func (s *Stages) total() float64 { return max(s.Estimate, min(s.Interpolation(), s.Tolerance)) }

// Refine implements adapt.Stages. The march adapts as it goes.
func (*Stages) Refine(context.Context) (adapt.Stop, error) { return "", nil }

// Model implements adapt.Stages. It is the evolution so far.
func (s *Stages) Model() models.Model {
	evolution, err := s.Evolution()
	if err != nil {
		return nil
	}
	return evolution
}

// Done reports whether the march has reached the end.
func (s *Stages) Done() bool { return s.done }

// Finish implements adapt.Stages.
func (s *Stages) Finish(ctx context.Context) (adapt.Summary, error) {
	last, err := s.space.Measure(ctx, s.Now(), true)
	summary := adapt.Summary{Energy: last.Loss, Estimate: s.total(), L2: last.L2, H1: last.H1, Warnings: last.Warnings}
	if misfit := s.Interpolation(); misfit > max(s.Tolerance, s.Floor) {
		summary.Warnings = append(summary.Warnings, adapt.Warning{Kind: "storage", Text: fmt.Sprintf(
			"between the stored times the solution is off by up to %.2g, since at most %d states with %d numbers in all are stored; "+
				"the stored times and the end are not affected", misfit, maxSnapshots, maxNumbers)})
	}
	if hasMovingInterface(s.loss) {
		summary.Warnings = append(summary.Warnings, adapt.Warning{Kind: adapt.Estimate, Text: "the data jump along an interface that moves, " +
			"which quadrature does not follow, so the estimate may be too low: a steep tanh in place of the comparison is followed"})
	}
	return summary, err
}

// hasMovingInterface reports whether the data have a level that depends on both the place and the time.
func hasMovingInterface(loss *losses.Loss) bool {
	inputs := loss.Problem().Domain.Dim()
	both := graph.New().NewPointSet().Input(inputs + 1)
	for _, level := range graph.Interfaces(both, loss.DataInTime(graph.Slice(both, 0, inputs), graph.Row(both, inputs))...) {
		bounds, err := graph.NewBounds(both, level)
		if err != nil {
			continue
		}
		lower, upper := loss.Problem().Domain.Bounds()
		slopes := make([]graph.Interval, inputs+1)
		bounds.Over(append(lower, 0), append(upper, loss.Problem().Time.End), make([]graph.Interval, 1), slopes)
		for _, slope := range slopes[:inputs] {
			if flat := (graph.Interval{}); slope != flat && slopes[inputs] != flat {
				return true
			}
		}
	}
	return false
}
