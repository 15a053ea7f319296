package train

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/train/internal/adapt"
	"github.com/ritz-go/ritz/train/internal/estimate"
	"github.com/ritz-go/ritz/train/internal/separable"
)

// separableType is the tensor train of one-axis pieces.
type separableType struct{}

func (separableType) name() ModelType { return Separable }

// candidate reports whether only the data can still speak against it. A given penalty was
// chosen with another model in mind, and so was the natural gradient.
func (separableType) candidate(loss *losses.Loss, s Settings) bool {
	p := loss.Problem()
	return p.Domain.Dim() > lowDim && p.Penalty == 0 && loss.Name() != "penalty" && (len(s.Methods) == 0 || s.uses(Direct)) &&
		separable.Check(loss) == nil
}

func (t separableType) preferred(loss *losses.Loss, a Ansatz, s Settings) bool {
	return a.Rank > 0 || (t.candidate(loss, s) && separable.Suits(loss, cmp.Or(s.Tolerance, defaultTolerance)) == nil)
}

// warnIfUnseparated says why auto fell back to sampling, if only the data were in the way.
func (r *run) warnIfUnseparated(a Ansatz, s Settings) {
	if !mayBeStaged(r.loss, a, s) || !(separableType{}).candidate(r.loss, s) {
		return
	}
	if err := separable.Suits(r.loss, cmp.Or(s.Tolerance, defaultTolerance)); err != nil {
		r.warn(adapt.Warning{Kind: separable.Separation, Text: fmt.Sprintf("auto chose a model that samples the box, and no separable one, as %v", err)})
	}
}

func (separableType) resolve(loss *losses.Loss, a Ansatz, s Settings) (Ansatz, traits, error) {
	a.Piece = cmp.Or(a.Piece, PolynomialPiece)
	t := traits{linear: true, quadratic: true, stages: separable.Stages}
	if err := separable.Piece(a.Piece).Check(); err != nil {
		return a, t, &SettingError{"model.piece", err}
	}
	switch {
	case a.Degree < 0 || a.Degree > separable.MaxDegree:
		return a, t, badSetting("model.degree", "must be from 1 to %d for a separable model, not %d", separable.MaxDegree, a.Degree)
	case a.Rank < 0 || a.Rank > separable.MaxRank:
		return a, t, badSetting("model.rank", "must be from 1 to %d, not %d", separable.MaxRank, a.Rank)
	case a.Rank > 0 && a.Rank < loss.Problem().Count:
		return a, t, badSetting("model.rank", "must be at least loss.count, as the modes share their cores")
	case len(s.Methods) > 0 && !s.stagesSuffice():
		return a, t, badSetting("train.method", "a separable model's cores are solved for in turn: use direct, or leave the method out")
	case a.From != nil:
		return a, t, badSetting("model.from", "a separable model is solved for, and needs no start")
	}
	return a, t, notSeparable(separable.Check(loss))
}

func (separableType) open(ctx context.Context, loss *losses.Loss, a Ansatz, s Settings, saved []byte) (adapt.Space, error) {
	options := separable.Options{
		Piece: separable.Piece(a.Piece), Degree: a.Degree, Rank: a.Rank, Tolerance: s.Tolerance, Seed: s.Seed, Exact: s.Exact,
	}
	if s.PaperErrorPoints || s.ErrorPoints != nil {
		var err error
		reference := estimate.Reference{Points: s.ErrorPoints, Paper: s.PaperErrorPoints, Seed: s.Seed}
		if options.ErrorPoints, err = reference.Sample(loss.Problem().Domain); err != nil {
			return nil, err
		}
	}
	space, err := separable.Open(ctx, loss, options, saved)
	return space, notSeparable(err)
}

// notSeparable blames the model's type for a refusal.
func notSeparable(err error) error {
	if refusal := new(separable.Refusal); errors.As(err, &refusal) {
		return &SettingError{"model.type", fmt.Errorf("a separable model does not fit, as %w: leave the type to auto", err)}
	}
	return err
}
