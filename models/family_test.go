package models_test

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/models"
)

// ramp is a family from outside the package.
type ramp struct{ plane }

type rampRecord struct{ Slope [][]float64 }

func init() {
	models.RegisterFamily(models.Family[ramp, rampRecord]{
		Name:     "ramp",
		Describe: func(ramp) models.Description { return models.Description{} },
		Encode:   func(m ramp) (rampRecord, error) { return rampRecord{models.Values(m)}, nil },
		Decode: func(r rampRecord, dim int) (ramp, error) {
			m := ramp{plane{graph.NewVariable("slope", dim, 1)}}
			return m, models.SetValues(m, r.Slope)
		},
	})
}

func newRamp() models.Model { return randomize(ramp{plane{graph.NewVariable("slope", 2, 1)}}) }

func TestAMissingFamilyIsNamed(t *testing.T) {
	if got := models.Describe(newRamp()).String(); got != "ramp model" {
		t.Errorf("the ramp is described as %q", got)
	}
	data := string(ok(models.Encode(models.NewStack(network("tanh", 1), models.Rescale(newRamp(), 1, 2)))))
	_, err := models.Decode([]byte(strings.Replace(data, `"ramp"`, `"wavelet"`, 1)), 2)
	if missing, _ := errors.AsType[*models.MissingError](err); missing == nil || missing.Name != "wavelet" || strings.Contains(err.Error(), "damaged") {
		t.Errorf("got the error %v", err)
	}
}

func TestAnEmbeddedModelIsNotStoredInPlaceOfItsHost(t *testing.T) {
	type host struct{ *models.MLP }
	if _, err := models.Encode(host{ok(models.NewMLP(2, 0, 1, ok(models.ParseActivation("sin", nil)), 1))}); err == nil {
		t.Error("it was stored")
	}
}

func TestAStackHasTheValuesAndSlopesOfItsComponents(t *testing.T) {
	points := slices.Concat(randomPoints(3, 9, 2)...)
	stack := models.NewStack(models.Rescale(network("tanh", 1), 1e11, 1e9), newRamp(), network("sin", 2))
	var values, slopes []float64
	for _, m := range models.Components(stack) {
		u, gradient, err := ok(models.NewEvaluator(m, 2)).At(points)
		values, slopes = append(values, ok(u, err)...), append(slopes, gradient...)
	}
	evaluator := ok(models.NewEvaluator(stack, 2))
	u, gradient, err := evaluator.At(points)
	if !slices.Equal(ok(u, err), values) || !slices.Equal(gradient, slopes) || evaluator.Rows() != 3 {
		t.Errorf("got %v and %v, want %v and %v", u, gradient, values, slopes)
	}
}
