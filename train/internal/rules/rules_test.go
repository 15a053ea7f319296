package rules_test

import (
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/losses/quadrature"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/fault"
	"github.com/ritz-go/ritz/train/internal/rules"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// onCube returns the rules for a single kernel in the middle of the unit cube.
func onCube(dim int, settings rules.Settings) *rules.Rules {
	lower, middle, upper := make([]float64, dim), make([]float64, dim), make([]float64, dim)
	floats.AddConst(0.5, middle)
	floats.AddConst(1, upper)
	loss := must(losses.Nitsche(losses.Problem{Domain: must(domain.Box(lower, upper))}))
	return rules.New(loss, must(models.NewFlat(must(models.ParseKernel("gaussian", 0, dim)), [][]float64{middle}, 1)), nil, settings)
}

func TestRulesIntegrateAnExponential(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		dim      int
		settings rules.Settings
		limit    float64
	}{
		"Gauss by default":   {2, rules.Settings{}, 1e-12},
		"Sobol by default":   {4, rules.Settings{}, 1e-3},
		"random, drawn once": {2, rules.Settings{Kind: rules.Fixed, Interior: 10_000, Boundary: 10_000}, 2e-2},
	} {
		rule := must(onCube(c.dim, c.settings).At(1))
		// The integral of exp(x1 + ... + xn), inside and over the faces.
		inside, faces := math.Pow(math.E-1, float64(c.dim)), float64(c.dim)*(math.E+1)*math.Pow(math.E-1, float64(c.dim-1))
		for want, points := range map[float64]*quadrature.Points{
			inside: rules.Stored(rule.Interior, c.dim, false), faces: rules.Stored(rule.Boundary, c.dim, true),
		} {
			got := 0.0
			for i, w := range points.Weight {
				got += w * math.Exp(floats.Sum(points.At(i)))
			}
			if !(math.Abs(got/want-1) < c.limit) {
				t.Errorf("%s: the integral is %v, want %v", name, got, want)
			}
		}
	}
}

func TestTheDropRadiusMovesWeightAwayFromTheCentres(t *testing.T) {
	t.Parallel()
	const radius = 0.2
	points := rules.Stored(must(onCube(2, rules.Settings{DropRadius: radius}).At(1)).Interior, 2, false)
	for i, w := range points.Weight {
		if x := points.At(i); (w == 0) != (math.Hypot(x[0]-0.5, x[1]-0.5) < radius) {
			t.Fatalf("the point %v has the weight %v", x, w)
		}
	}
	if area := floats.Sum(points.Weight); math.Abs(area-1) > 1e-12 {
		t.Errorf("the weights add up to %v", area)
	}
	_, err := onCube(2, rules.Settings{DropRadius: 0.8}).At(1)
	if blame, ok := errors.AsType[*fault.SettingError](err); !ok || blame.Key != "train.drop_radius" {
		t.Errorf("a radius that covers the domain gives %v", err)
	}
}
