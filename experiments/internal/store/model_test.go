package store

import (
	"bytes"
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"github.com/ritz-go/ritz/experiments/internal/problem"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/models"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func samples() []*Model {
	square := must(domain.Polygon([][]float64{{0, 0}, {1, 0}, {1, 1}, {0, 1}}))
	kernel := must(models.NewTwoLayer(must(models.ParseKernel("matern", 2, 2)), [][]float64{{0, 0}, {0.5, 1}}, 1))
	copy(kernel.Parameters()[0].Data(), []float64{0.375, -2})
	rod := must(domain.Extrude(must(domain.Box([]float64{0}, []float64{1})), []float64{1}, []float64{3}))
	network := must(models.NewMLP(2, 1, 2, must(models.ParseActivation("t^3", nil)), 1))
	return []*Model{
		NewModel("<a> & “b”", square, nil, kernel),
		NewModel("Rod", rod, []problem.Parameter{{Name: "k", Min: 1, Max: 3}}, network),
	}
}

func valueAt(m *Model) float64 {
	u, _, _ := must(models.NewEvaluator(m.Model, 2)).At([]float64{0.3, 0.7})
	return u[0]
}

func TestModelSurvivesSaving(t *testing.T) {
	for _, m := range samples() {
		var indented bytes.Buffer
		if err := json.Indent(&indented, must(m.Encode()), "", "\t"); err != nil {
			t.Fatal(err)
		}
		again := must(DecodeModel(bytes.ReplaceAll(indented.Bytes(), []byte("\n"), []byte("\r\n"))))
		if again.Name != m.Name || again.Dim != m.Dim || !slices.Equal(again.Inputs, m.Inputs) || valueAt(again) != valueAt(m) {
			t.Errorf("%+v became %+v", m, again)
		}
	}
}

func TestNewerAndDamagedModelsAreRefused(t *testing.T) {
	good := string(must(samples()[0].Encode()))
	for text, want := range map[string]string{
		strings.Replace(good, `"format":1`, `"format":2,"name":[]`, 1): "newer ritz",
		strings.Replace(good, "0.375", "0.875", 1):                     "checksum",
		good[:len(good)/2]:       "damaged",
		`{"weights": []}`:        "no format version",
		`{"format":1,"steps":3}`: "holds no model",
	} {
		if _, err := DecodeModel([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

// FuzzDecodeModel also looks behind the checksum, which would stop nearly every change.
func FuzzDecodeModel(f *testing.F) {
	for _, m := range samples() {
		f.Add(must(m.Encode()))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		_, _ = DecodeModel(data)
		var file modelFile
		if json.Unmarshal(data, &file) != nil {
			return
		}
		m, err := file.build()
		if err != nil {
			return
		}
		evaluator, err := models.NewEvaluator(m.Model, len(m.Inputs))
		if err == nil {
			_, _, err = evaluator.At(make([]float64, len(m.Inputs)))
		}
		if err != nil {
			t.Fatalf("a model that was accepted cannot be evaluated: %v", err)
		}
	})
}
