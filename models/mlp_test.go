package models_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/models"
)

func network(activation string, seed uint64) *models.MLP {
	return ok(models.NewMLP(2, 2, 5, ok(models.ParseActivation(activation, nil)), seed))
}

func TestNetworksMatchPlainLoops(t *testing.T) {
	for name, activation := range map[string]func(float64) float64{
		"gelu":        func(t float64) float64 { return t * (1 + math.Erf(t/math.Sqrt2)) / 2 },
		" Tanh":       math.Tanh,
		"relu":        func(t float64) float64 { return max(t, 0) },
		"silu":        func(t float64) float64 { return t / (1 + math.Exp(-t)) },
		"sin":         math.Sin,
		"softplus":    func(t float64) float64 { return math.Log1p(math.Exp(t)) },
		"max(t, 0)^3": func(t float64) float64 { return math.Pow(max(t, 0), 3) },
	} {
		t.Run(name, func(t *testing.T) {
			m := network(name, 1)
			m.Frame = frame
			requireTwin(t, m, randomPoints(1, 9, 2), func(x, y float64) float64 {
				h := []float64{(x - 0.2) / 2, (y + 1) / 0.5}
				for layer := range slices.Chunk(m.Parameters(), 2) {
					next := slices.Clone(layer[1].Data())
					for i := range next {
						if next[i] += floats.Dot(layer[0].Data()[i*len(h):][:len(h)], h); len(next) > 1 {
							next[i] = activation(next[i])
						}
					}
					h = next
				}
				return 3 - 4*h[0]
			})
		})
	}
}

func TestThePapersNetworkHas477Parameters(t *testing.T) {
	if got := models.Size(ok(models.NewMLP(2, 2, 14, ok(models.ParseActivation("gelu", nil)), 0))); got != 477 {
		t.Errorf("got %d", got)
	}
}

func TestTheSeedDecidesTheWeights(t *testing.T) {
	weights := func(seed uint64) []float64 { return network("sin", seed).Parameters()[2].Data() }
	if !slices.Equal(weights(1), weights(1)) || slices.Equal(weights(1), weights(2)) {
		t.Error("equal seeds must give equal weights, and others other weights")
	}
}

// plane is a model from outside the package.
type plane struct{ slope *graph.Variable }

func (p plane) Parameters() []*graph.Variable { return []*graph.Variable{p.slope} }
func (p plane) Value(x graph.Expr) graph.Expr { return graph.Dot(x.Graph().Use(p.slope), x) }

func TestRescale(t *testing.T) {
	points, framed := randomPoints(1, 3, 2), network("tanh", 1)
	framed.Frame = frame
	for _, m := range []models.Model{framed, randomize(plane{graph.NewVariable("slope", 2, 1)})} {
		want := valuesAt(t, m, points)
		floats.Scale(-2, want)
		floats.AddConst(7, want)
		requireNear(t, "7 - 2 u", valuesAt(t, models.Rescale(m, 7, -2), points), want, 1e-14)
	}
}

func TestPointsOfAnotherDimensionAreRefused(t *testing.T) {
	centers, framed := randomPoints(1, 3, 2), network("tanh", 1)
	framed.Frame = frame
	for i, m := range []models.Model{
		network("tanh", 1), framed, ok(models.NewFlat(matern, centers, 1)), ok(models.NewTwoLayer(matern, centers, 1)),
		ok(models.NewLocal(matern, centers, centers)), ok(models.NewFlat(matern, randomPoints(1, 3, 1), 1)),
	} {
		for _, dim := range []int{1, 3} {
			if _, err := models.NewEvaluator(m, dim); err == nil && (i < 5 || dim != 1) {
				t.Errorf("model %d takes points in %d-D", i, dim)
			}
		}
	}
}

func TestABadFrameIsRefused(t *testing.T) {
	for _, bad := range []models.Frame{{Unit: []float64{2}}, {Unit: []float64{1, 0}}, {Origin: []float64{1}}, {Origin: []float64{0, math.NaN()}}} {
		mlp, flat := network("tanh", 1), ok(models.NewFlat(matern, randomPoints(1, 3, 2), 1))
		mlp.Frame, flat.Frame = bad, bad
		for _, m := range []models.Model{mlp, flat} {
			if _, err := models.NewEvaluator(m, 2); err == nil {
				t.Errorf("a %T takes the frame %+v", m, bad)
			}
		}
	}
}
