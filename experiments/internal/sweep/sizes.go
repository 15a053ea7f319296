package sweep

import (
	"encoding/json"
	"strconv"

	"github.com/ritz-go/ritz/experiments/internal/problem"
	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/models"
)

// featureCount returns the number of a global model's inputs, before any Fourier features.
func featureCount(f *problem.File) (int, error) {
	dim, err := inputs(f)
	features := f.Model.Ansatz.Features
	if err != nil || !features.Given() {
		return dim + len(f.Domain.Periodic), err
	}
	given := models.Expression{Formula: features.Parsed, Definitions: f.Definitions()}
	for _, p := range f.Parameters {
		given.Parameters = append(given.Parameters, p.Name)
	}
	values, err := given.Build(graph.New().NewPointSet().Input(dim), nil)
	if err != nil {
		return 0, f.Errorf(features.Key, "%w", err)
	}
	return values.Rows(), nil
}

// sizeKey returns the setting that makes a registered family larger, or "".
func sizeKey(family string) string {
	for _, setting := range models.Types().Settings(family) {
		if setting.Size {
			return setting.Key
		}
	}
	return ""
}

// nearestSetting finds, by doubling and halving, the value that gives about size parameters.
func (c *comparison) nearestSetting(family, key string, size int) (int, error) {
	f, err := c.file.With(problem.Override{Key: typeKey, Value: problem.Text(family)})
	if err != nil {
		return 0, err
	}
	choice := f.Choice(typeKey)
	// count is 0 for a value that the family refuses.
	count := func(value int) int {
		choice.Values[key] = json.RawMessage(strconv.Itoa(value))
		m, err := models.New(choice.String(), c.net.inputs+c.net.fourier, models.Frame{}, 0)
		if err != nil {
			return 0
		}
		return models.Size(m)
	}
	low, high := 0, 1
	for started := false; high <= size; low, high = high, 2*high {
		n := count(high)
		if n >= size || started && n == 0 {
			break
		}
		started = n > 0
	}
	for high-low > 1 {
		if middle := (low + high) / 2; count(middle) > 0 && count(middle) < size {
			low = middle
		} else {
			high = middle
		}
	}
	if below, above := count(low), count(high); low > 0 && below > 0 && (above == 0 || size-below < above-size) {
		return low, nil
	}
	return high, nil
}
