package setup

import (
	"github.com/ritz-go/ritz/graph/formula"
	"github.com/ritz-go/ritz/losses"
)

// Output is one entry of [outputs].
type Output struct {
	Name      string
	Integrals []losses.Integral
	split     *formula.Split
}

// Value returns the output from the values of its Integrals. It need not be finite.
func (o Output) Value(integrals []float64) (float64, error) { return o.split.Number(integrals) }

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
		outputs = append(outputs, Output{given.Name, integrals, split})
	}
	return outputs, nil
}
