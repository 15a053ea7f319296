package separable

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/train/internal/adapt"
	"github.com/ritz-go/ritz/train/internal/separable/amen"
)

const (
	// referenceGain is how much less the reference loses to its ranks than the model does.
	referenceGain = 4
	// Limits on the sweeps in a stage. The model starts from the reference, and needs few.
	referenceSweeps, trialSweeps = 12, 3
)

// outcome is what a stage found.
type outcome struct {
	stage       adapt.Stage
	eigenvalues []float64
	penalty     float64
	// tails are by panel. The misfit and capped say what else may have caused the error.
	tails     [][]tail
	misfit    float64
	capped    bool
	reference reference
}

// Solve implements adapt.Space.
func (s *Space) Solve(ctx context.Context) (adapt.Stage, error) {
	// The trace constants come from the diffusion's means, which may not be enough if it varies much.
	for _, factor := range []float64{1, 16, 256} {
		if err := s.solve(ctx, factor); !errors.Is(err, amen.ErrIndefinite) {
			return s.last.stage, err
		}
	}
	cause := "the reaction or a Robin coefficient is too negative"
	if s.penalty > 0 && s.consistent {
		cause = "loss.penalty is too small for the degree, or " + cause
	}
	return adapt.Stage{}, &Refusal{fmt.Errorf("the loss has no minimum: %s", cause)}
}

func (s *Space) solve(ctx context.Context, penaltyFactor float64) error {
	found := outcome{reference: reference{Axes: s.referenceAxes()}}
	fine, err := found.reference.Axes.bases(Polynomial)
	if err != nil {
		return err
	}
	coarse, err := s.state.Axes.bases(s.options.Piece)
	if err != nil {
		return err
	}
	penalties, largest, err := s.penalties(penaltyFactor, fine, coarse)
	if err != nil {
		return err
	}
	if largest > 0 {
		found.penalty = cmp.Or(s.penalty, largest)
	}
	held := s.held(s.entries, func(face int) float64 { return penalties[face] })
	consistent := sumOfForms(s.nitsche, held)
	reference, err := s.solveReference(ctx, consistent, fine)
	if err != nil {
		return err
	}
	asked := s.asked(held, consistent)
	trial, err := s.solveTrial(ctx, asked, coarse, reference)
	if err != nil {
		return err
	}
	scales := reference.scales(leading(reference.Cores, max(s.modes, 1)))
	found.misfit, found.tails, found.capped = reference.misfit(held, scales), reference.tails(coarse, scales), trial.Capped
	found.stage.Estimate = math.Hypot(math.Hypot(trial.distance(reference, scales), found.misfit), math.Hypot(reference.Unsettled, s.survey.miss))
	found.reference.Cores = reference.bases.inPlain(reference.Cores)
	return s.keep(ctx, found, trial, asked)
}

func (s *Space) rankLimit() int { return cmp.Or(s.options.Rank, autoRank) }

// vectors is how many the reference has. Spare modes keep the last wanted one apart from the rest.
func (s *Space) vectors() int {
	if s.modes <= 1 {
		return 1
	}
	return s.modes + max(2, s.modes/4)
}

func (s *Space) solveReference(ctx context.Context, loss form, fine bases) (solution, error) {
	system, err := s.newSystem(loss, fine)
	if err != nil {
		return solution{}, err
	}
	earlier := s.state.Reference.Cores
	if earlier != nil {
		plain, err := s.state.Reference.Axes.plainBases(Polynomial)
		if err != nil {
			return solution{}, err
		}
		earlier = system.bases.from(plain.on(s.survey.grid), earlier)
	}
	limit := s.rankLimit() + s.vectors() + max(4, min(s.rankLimit(), autoRank/2))
	options := system.options(s.state.Aim/referenceGain, limit, referenceSweeps)
	options.Grow, options.Random = true, rand.New(rand.NewPCG(s.options.Seed, uint64(len(s.state.Estimates))))
	result, err := amen.Solve(ctx, system.problem, system.start(earlier, s.vectors(), options.Random), options)
	return solution{system, result, Polynomial}, err
}

func (s *Space) solveTrial(ctx context.Context, loss form, coarse bases, reference solution) (solution, error) {
	system, err := s.newSystem(loss, coarse)
	if err != nil {
		return solution{}, err
	}
	start := system.bases.from(reference.bases, leading(reference.Cores, max(s.modes, 1)))
	result, err := amen.Solve(ctx, system.problem, start, system.options(s.state.Aim, s.rankLimit(), trialSweeps))
	return solution{system, result, s.options.Piece}, err
}

// keep makes a solution the model, and measures it.
func (s *Space) keep(ctx context.Context, found outcome, trial solution, loss form) error {
	cores, stage := trial.Cores, &found.stage
	total, _ := trial.bases.evaluate(loss, cores)
	interior, _ := trial.bases.evaluate(s.interior, cores)
	stage.Loss, stage.TermNames = s.volume*total[0], []string{"interior", "boundary"}
	stage.Terms = []float64{s.volume * interior[0], s.volume * (total[0] - interior[0])}
	if s.modes > 0 {
		// Each mode gets a square integral of one, and a mean that is not negative.
		factors, means := mat.NewDiagDense(s.modes, nil), trial.means(cores)
		for j := range s.modes {
			factors.SetDiag(j, math.Copysign(1/math.Sqrt(s.volume), means.At(j, 0)))
		}
		cores, found.eigenvalues, stage.Loss = amen.Combined(factors, cores), trial.Values, trial.Values[0]
		stage.TermNames, stage.Terms = append(stage.TermNames, "mass"), []float64{interior[0], total[0] - interior[0], 0.5}
	}
	model := newModel(s.options.Piece, s.modelAxes(), trial.bases.inPlain(cores))
	for _, c := range model.cores {
		stage.Parameters += len(c.Data())
	}
	if stage.Estimate < 1 && s.options.Tolerance < 1 {
		stage.Fraction = min(math.Log(stage.Estimate)/math.Log(s.options.Tolerance), 1)
	}
	var err error
	if stage.L2, stage.H1, err = s.meter.errors(model); err != nil || ctx.Err() != nil {
		return errors.Join(err, ctx.Err())
	}
	s.model, s.last = model, found
	return nil
}
