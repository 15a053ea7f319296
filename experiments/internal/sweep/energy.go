package sweep

import (
	"context"
	"math"

	"github.com/ritz-go/ritz/experiments/internal/problem"
	"github.com/ritz-go/ritz/experiments/internal/run"
	"github.com/ritz-go/ritz/experiments/internal/setup"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train"
)

// measureTogether sets the CommonEnergy of rows that share a loss. It reports how far through them it is.
func (t *Table) measureTogether(ctx context.Context, rows []*Row, progress func(done int)) error {
	f, err := t.Problem(*rows[0])
	if err != nil || f.InTime() { // the last state minimises nothing, so a lower energy is no merit
		return err
	}
	s, err := setup.Build(f)
	if err != nil {
		return err
	}
	// The largest penalty is the only one with which the loss is bounded below for every model.
	penalty := 0.0
	for _, row := range rows {
		if row.Result.Penalty != nil {
			penalty = max(penalty, *row.Result.Penalty)
		}
	}
	energies, err := train.CommonEnergies(ctx, s.Loss, len(rows), func(i int) (models.Model, error) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		progress(i)
		s.UseFitted(rows[i].Result.Fitted)
		saved, err := run.Open(rows[i].Result.Folder)
		if err != nil {
			return nil, err
		}
		return saved.Model, nil
	}, penalty)
	for i, energy := range energies {
		if !math.IsNaN(energy) && !math.IsInf(energy, 0) {
			rows[i].CommonEnergy = &energy
		}
	}
	return err
}

// inputs returns the number of a model's inputs: the coordinates and the parameters.
func inputs(f *problem.File) (int, error) {
	if dim := f.Domain.Dim(); dim > 0 {
		return dim + len(f.Parameters), nil
	}
	d, err := setup.Domain(f)
	if err != nil {
		return 0, err
	}
	return d.Dim(), nil
}
