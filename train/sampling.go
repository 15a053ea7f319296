package train

import (
	"context"
	"errors"
	"slices"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/objective"
	"github.com/ritz-go/ritz/train/internal/rules"
)

// SamplingErrors are the standard errors of those figures of a Result that are means over random
// points, as above three inputs. The others have 0. An eigenvalue has the energy's.
type SamplingErrors struct{ Energy, Estimate, L2, H1 float64 }

// Reintegrate returns what Integrate would on each of some other scramblings of its points. The
// spread of a figure over those is its sampling error. It returns nil if Integrate does not sample.
func Reintegrate(ctx context.Context, problem losses.Problem, model models.Model, integrals []losses.Integral, count int) (all [][]float64, err error) {
	if problem.Domain.Dim() <= lowDim {
		return nil, nil
	}
	if own, ok := model.(integrator); ok {
		if _, err := own.Integrate(ctx, problem, integrals); !errors.Is(err, errors.ErrUnsupported) {
			return nil, err
		}
	}
	loss, form, err := integralsOf(problem, model, integrals)
	if err != nil {
		return nil, err
	}
	program := objective.Lazily(graph.Compiled, form.Integrals)
	for i := range count {
		sources, err := rules.New(loss, model, nil, rules.Settings{Seed: uint64(i + 1)}).Sources(2)
		if err != nil || ctx.Err() != nil {
			return nil, errors.Join(err, ctx.Err())
		}
		results, err := program(sources)
		if err != nil {
			return nil, err
		}
		all = append(all, slices.Concat(results...))
	}
	return all, nil
}
