package models

import (
	"fmt"
	"slices"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/formula"
)

// Fold is a surface along which a kernel model can have a kink, as a solution has where
// its diffusion jumps. The kernels take the size of Level as one more coordinate.
type Fold struct {
	// Level is 0 on the surface. It must be continuous, or the model is not.
	Level *formula.Formula
	// Parameters and Definitions are names that it may use, as in a formula.Scope.
	Parameters  []string
	Definitions formula.Definitions
}

// At builds Level. A fault in it goes to the graph.
func (f Fold) At(x graph.Expr) graph.Expr {
	level, err := f.Level.Scalar(formula.Scope{X: x, Parameters: f.Parameters, Definitions: f.Definitions})
	if err != nil {
		return x.Graph().Fail(fmt.Errorf("fold: %w", err))
	}
	return level
}

// heights has a row for each fold, with the coordinate that it adds to x.
func heights(folds []Fold, x graph.Expr) graph.Expr {
	rows := make([]graph.Expr, len(folds))
	for i, f := range folds {
		rows[i] = graph.Abs(f.At(x))
	}
	return graph.Stack(rows[0], rows[1:]...)
}

// heightsAt returns the same for given points.
func heightsAt(folds []Fold, points [][]float64) ([]float64, error) {
	values, err := evaluate(func(x graph.Expr) graph.Expr { return heights(folds, x) }, len(points[0]), slices.Concat(points...))
	if err != nil {
		return nil, err
	}
	if !allFinite(values) {
		return nil, fmt.Errorf("a fold is not finite at all %d centres", len(points))
	}
	return values, nil
}

// storedFold holds the heights of the centres too, since another processor would round
// them differently.
type storedFold struct {
	Level      string     `json:"level"`
	Parameters []string   `json:"parameters,omitempty"`
	Constants  []constant `json:"constants,omitempty"`
	Heights    []float64  `json:"heights"`
}

func (m *Expansion) storedFolds() []storedFold {
	var stored []storedFold
	for i, f := range m.folds {
		row := m.heights[i*len(m.centers):][:len(m.centers)]
		stored = append(stored, storedFold{f.Level.String(), f.Parameters, constantsOf(f.Level, f.Definitions), row})
	}
	return stored
}

func parseFolds(stored []storedFold, centers int) (folds []Fold, heights []float64, err error) {
	for _, s := range stored {
		f := Fold{Parameters: s.Parameters}
		if f.Level, err = formula.Parse(s.Level); err != nil {
			return nil, nil, fmt.Errorf("fold: %w", err)
		}
		if f.Definitions, err = parseConstants(s.Constants); err != nil {
			return nil, nil, err
		}
		if len(s.Heights) != centers {
			return nil, nil, fmt.Errorf("a fold has %d heights for %d centres", len(s.Heights), centers)
		}
		folds, heights = append(folds, f), append(heights, s.Heights...)
	}
	return folds, heights, nil
}
