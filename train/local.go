package train

import (
	"cmp"
	"context"
	"fmt"

	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/adapt"
	"github.com/ritz-go/ritz/train/internal/local"
)

// localType has a small model of its own on each cell of a partition.
type localType struct{}

const (
	localStages = 100
	// defaultMemory leaves a laptop room for other programs.
	defaultMemory = 4e9
)

func (localType) name() ModelType { return Local }

// preferred leaves out what the cells do not do better. A given penalty and the paper's error points
// were chosen with another model in mind.
func (localType) preferred(loss *losses.Loss, a Ansatz, s Settings) bool {
	p := loss.Problem()
	if p.Domain.Dim() > lowDim || a.Rank > 0 {
		return false
	}
	if a.Degree != 0 {
		return true
	}
	return p.Penalty == 0 && loss.Name() != "penalty" && !s.NoEarlyStop && !s.PaperErrorPoints && s.ErrorPoints == nil && local.Suits(loss)
}

func (localType) resolve(loss *losses.Loss, a Ansatz, s Settings) (Ansatz, traits, error) {
	t := traits{linear: true, periodic: true, stages: localStages}
	if err := local.Check(loss); err != nil {
		return a, t, err
	}
	broken, err := loss.Broken()
	if err != nil {
		return a, t, err
	}
	t.quadratic = broken.Linear && broken.Modes == 0 && broken.Weights == nil
	if a.Piece = cmp.Or(a.Piece, PolynomialPiece); a.Piece == KernelPiece {
		a.Kernel = cmp.Or(a.Kernel, "gaussian")
	}
	if a.Piece == MLPPiece && a.Activation.IsZero() {
		if a.Activation, err = models.ParseActivation("tanh", nil); err != nil {
			return a, t, err
		}
	}
	kind, key, err := localKind(loss, a, s)
	if err != nil {
		return a, t, &SettingError{key, err}
	}
	highest, err := kind.MaxDegree()
	switch {
	case err != nil:
		return a, t, &SettingError{key, err}
	case a.Degree != 0 && (a.Degree < broken.Order || a.Degree > highest):
		return a, t, badSetting("model.degree", "must be from %d to %d for these pieces and this loss, not %d", broken.Order, highest, a.Degree)
	case s.PaperErrorPoints || s.ErrorPoints != nil:
		return a, t, badSetting("reference.points", "a local model's errors are measured on its own cells: leave it out")
	case a.From != nil:
		return a, t, badSetting("model.from", "a local model is solved for, and needs no start")
	}
	return a, t, nil
}

// localKind also returns the key that chooses the pieces' function.
func localKind(loss *losses.Loss, a Ansatz, s Settings) (kind local.Kind, key string, err error) {
	switch a.Piece {
	case KernelPiece:
		kernel, err := models.ParseKernel(a.Kernel, *cmp.Or(a.Smoothness, new(2)), loss.Problem().Domain.Dim())
		return local.Kind{Kernel: &kernel}, "model.kernel", err
	case MLPPiece:
		return local.Kind{Activation: a.Activation, Seed: s.Seed}, "model.activation", nil
	case PolynomialPiece:
		return kind, "model.piece", nil
	}
	return kind, "model.piece", fmt.Errorf("unknown piece %.40q: there are polynomial, kernel and mlp", a.Piece)
}

func (localType) open(ctx context.Context, loss *losses.Loss, a Ansatz, s Settings, saved []byte) (adapt.Space, error) {
	options, err := localOptions(loss, a, s)
	if err != nil {
		return nil, err
	}
	return local.Open(ctx, loss, options, saved)
}

func localOptions(loss *losses.Loss, a Ansatz, s Settings) (local.Options, error) {
	kind, _, err := localKind(loss, a, s)
	return local.Options{
		Kind: kind, Degree: a.Degree, Tolerance: s.Tolerance, Memory: cmp.Or(s.Memory, defaultMemory), Exact: s.Exact, Engine: s.Engine,
	}, err
}
