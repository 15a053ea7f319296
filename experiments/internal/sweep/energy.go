package sweep

import (
	"context"
	"errors"

	"github.com/ritz-go/ritz/experiments/internal/problem"
)

// measureTogether sets the CommonEnergy of rows that share a loss. It calls advance once for each.
func (t *Table) measureTogether(context.Context, []*Row, func()) error {
	return errors.New("training is not connected yet")
}

// inputs returns the number of a model's inputs: the coordinates and the parameters.
func inputs(f *problem.File) (int, error) {
	return max(len(f.Domain.Min), len(f.Domain.Center), 2) + len(f.Parameters), nil
}
