package models_test

import (
	"bytes"
	"math"
	"strings"
	"testing"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/formula"
	"github.com/ritz-go/ritz/models"
)

// storable has a model of every kind, all of two inputs.
func storable(t testing.TB) []models.Model {
	centers := randomPoints(1, 4, 2)
	lagrange := ok(models.NewFlat(ok(models.ParseKernel("wendland", 2, 2)), centers, 0.8))
	lagrange.Frame = frame
	if err := lagrange.UseLagrangeBasis(); err != nil {
		t.Fatal(err)
	}
	definitions := formula.Definitions{"p": ok(formula.Parse("q + 1")), "q": formula.Constant(2)}
	return []models.Model{
		randomize(ok(models.NewFlat(ok(models.ParseKernel("gaussian", 2, 2)), centers, 2))),
		randomize(lagrange),
		randomize(ok(models.NewTwoLayer(matern, centers, 1))),
		randomize(ok(models.NewLocal(matern, centers, randomPoints(2, 4, 2)))),
		models.Rescale(network("GELU", 1), 293, 0.1),
		models.NewStack(network("sin", 1), models.Rescale(newRamp(), 1, 2)),
		ok(models.NewMLP(2, 0, 1, ok(models.ParseActivation("abs(t)^p", definitions)), 1)),
	}
}

func TestStoredModelsComeBack(t *testing.T) {
	points := randomPoints(3, 9, 2)
	for _, m := range append(storable(t), extended()...) {
		data := ok(models.Encode(m))
		loaded := ok(models.Decode(data, 2))
		requireNear(t, string(data), valuesAt(t, loaded, points), valuesAt(t, m, points), 1e-14)
		if again := ok(models.Encode(loaded)); !bytes.Equal(again, data) {
			t.Errorf("%s came back as %s", data, again)
		}
		for _, dim := range []int{0, 1, 3} {
			if _, err := models.Decode(data, dim); err == nil {
				t.Errorf("%s was read in %d-D", data, dim)
			}
		}
	}
}

// Every later version must read these.
const (
	kernelV1 = `{"version":1,"type":"kernel","frame":{"offset":1},"kernel":"matern","shape":2,"centers":[[0,0]],"parameters":[[3]]}`
	mlpV1    = `{"version":1,"type":"mlp","frame":{"unit":[3,1]},"activation":"sin","parameters":[[1,2],[3],[4],[5]]}`
)

func TestVersionOneIsRead(t *testing.T) {
	for text, want := range map[string]float64{kernelV1: 1 + 3*math.Exp(-10), mlpV1: 5 + 4*math.Sin(1+8+3)} {
		requireNear(t, text, valuesAt(t, ok(models.Decode([]byte(text), 2)), [][]float64{{3, 4}}), []float64{want}, 1e-14)
	}
}

func TestDamagedModelsAreRefused(t *testing.T) {
	for _, c := range []struct{ text, old, replacement, want string }{
		{kernelV1, `"version":1`, `"version":99`, "newer ritz"},
		{kernelV1, `"version":1,`, ``, "version"},
		{kernelV1, `[[3]]}`, `[[3`, "damaged"},
		{kernelV1, `[[3]]`, `[[3,4]]`, "2 numbers, not 1"},
		{kernelV1, `[[3]]`, `[[null]]`, "damaged"},
		{kernelV1, `[[0,0]]`, `[[0,0],[1]]`, "centre 1"},
		{kernelV1, `[[0,0]]`, `[]`, "at least one centre"},
		{kernelV1, `"shape":2`, `"shape":-2`, "positive"},
		{kernelV1, `"shape":2`, `"smoothness":3`, "smoothness"},
		{kernelV1, `matern`, `cubic`, "cubic"},
		{kernelV1, `"type":"kernel"`, `"type":"two-layer"`, "two-layer"},
		{mlpV1, `[3,1]`, `[3,0]`, "positive"},
		{mlpV1, `sin`, `sin(q)`, `"q"`},
		{mlpV1, `[[1,2],[3],[4],[5]]`, `[[1],[3],[4,2],[5]]`, "W0"},
		{mlpV1, `[3],`, `[3,3,3],`, "width 3"},
	} {
		text := strings.Replace(c.text, c.old, c.replacement, 1)
		if _, err := models.Decode([]byte(text), 2); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got the error %v, want one with %q", text, err, c.want)
		}
	}
}

func TestGoCodeIsNotStored(t *testing.T) {
	for _, m := range []models.Model{
		plane{graph.NewVariable("slope", 2, 1)},
		ok(models.NewFlat(ok(models.NewKernel("gaussian", graph.Cos)), randomPoints(1, 2, 2), 1)),
		ok(models.NewMLP(2, 1, 2, ok(models.NewActivation("tanh", graph.Cos)), 1)),
	} {
		if _, err := models.Encode(m); err == nil || !strings.Contains(err.Error(), "Go code") {
			t.Errorf("a %T gave the error %v", m, err)
		}
	}
}

func FuzzDecode(f *testing.F) {
	for _, m := range storable(f) {
		f.Add(ok(models.Encode(m)))
	}
	f.Add([]byte(kernelV1))
	f.Add([]byte(mlpV1))
	f.Fuzz(func(t *testing.T, data []byte) {
		m, err := models.Decode(data, 2)
		if err != nil {
			return
		}
		valuesAt(t, m, [][]float64{{0.3, 0.4}})
		if _, err := models.Decode(ok(models.Encode(m)), 2); err != nil {
			t.Fatalf("a model that was read cannot be read again: %v", err)
		}
	})
}
