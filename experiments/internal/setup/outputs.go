package setup

import (
	"context"
	"fmt"
	"math"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/formula"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train"
)

// Output is one entry of [outputs].
type Output struct {
	Name      string
	problem   losses.Problem
	integrals []losses.Integral
	split     *formula.Split
	trainable []*graph.Variable
}

// Value returns the output for a trained model, or an error if it is not finite.
func (o Output) Value(ctx context.Context, model models.Model) (value float64, err error) {
	var integrals []float64
	if len(o.integrals) > 0 {
		if integrals, err = train.Integrate(ctx, o.problem, model, o.integrals); err != nil {
			return 0, err
		}
	}
	for _, v := range o.trainable {
		integrals = append(integrals, v.Data()[0])
	}
	if value, err = o.split.Number(integrals); err == nil && (math.IsNaN(value) || math.IsInf(value, 0)) {
		err = fmt.Errorf("its value is %v", value)
	}
	return value, err
}

func (s *Setup) buildOutputs(fs formulas) ([]Output, error) {
	var outputs []Output
	for i, given := range s.File.Outputs {
		fs.definitions = s.File.OutputDefinitions(i)
		split, integrals, err := fs.integrals(given.Formula)
		if err == nil {
			err = s.checkIntegrals(given.Key, integrals)
		}
		if err != nil {
			return nil, err
		}
		outputs = append(outputs, Output{given.Name, s.Loss.Problem(), integrals, split, fs.trainable})
	}
	return outputs, nil
}
