package hybrid_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/dense"
	"github.com/ritz-go/ritz/graph/formula"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/losses/partition"
	"github.com/ritz-go/ritz/train/internal/local/hybrid"
	"github.com/ritz-go/ritz/train/internal/local/piece"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func density(text string) losses.Density {
	return func(p losses.Point) graph.Expr {
		return must(must(formula.Parse(text)).Scalar(formula.Scope{X: p.X, U: p.U}))
	}
}

// quadratics is a mesh of a few cells on the unit square, which holds the solution 1 - x^2 - y^2.
func quadratics(t *testing.T) *hybrid.Mesh {
	t.Helper()
	square := must(domain.Box([]float64{0, 0}, []float64{1, 1}))
	loss := must(losses.Nitsche(losses.Problem{
		Domain: square, Source: density("4"), Boundary: []losses.Condition{{Dirichlet: density("1 - x^2 - y^2")}},
	}))
	p := must(partition.New(t.Context(), square, partition.Options{}))
	for range 2 {
		p = must(p.Refine(t.Context(), []partition.Split{{Cell: 0, Axes: p.Cells[0].Splittable}}))
	}
	form := must(hybrid.NewForm(loss, piece.Polynomials{}, graph.Compiled))
	return must(form.NewMesh(t.Context(), p, slices.Repeat([]int{2}, len(p.Cells)), nil))
}

func TestBothLevelsReproduceAPolynomialSolution(t *testing.T) {
	t.Parallel()
	m := quadratics(t)
	factor := must(m.Factor(t.Context(), hybrid.System{Terms: []hybrid.Term{{Operator: m.Loss, Factor: 1}}, Kind: dense.Definite}))
	load := must(m.Load(t.Context(), m.Loss))
	for _, level := range []hybrid.Level{hybrid.Coarse, hybrid.Rich} {
		x := must(factor.Solver(t.Context(), level))(load)
		floats.Scale(-1, x)
		mean := 0.0
		for cell := range m.Degrees {
			mean += m.Volume(cell) * m.Coefficients(x, cell, 0)[0]
		}
		if flux := must(m.Flux(t.Context(), x, 0, nil)); !(math.Abs(mean-1.0/3) < 1e-10 && math.Abs(flux+4) < 1e-9) {
			t.Errorf("level %d: the mean is %v and the flux %v, want 1/3 and -4", level, mean, flux)
		}
	}
}

func TestTheVariationAgreesWithDifferencesOfTheLoss(t *testing.T) {
	t.Parallel()
	m, rng := quadratics(t), rand.New(rand.NewPCG(1, 2))
	x, v := make([]float64, m.Len()), make([]float64, m.Len())
	for i := range x {
		x[i], v[i] = rng.NormFloat64(), rng.NormFloat64()
	}
	_, variation, err := m.Evaluate(t.Context(), m.Loss, x)
	if err != nil {
		t.Fatal(err)
	}
	along := func(h float64) float64 {
		return floats.Sum(must(m.Integrate(t.Context(), m.Loss, floats.AddScaledTo(make([]float64, len(x)), x, h, v))))
	}
	// Central differences of a quadratic are exact.
	if got, want := floats.Dot(variation, v), (along(1)-along(-1))/2; !(math.Abs(got/want-1) < 1e-9) {
		t.Errorf("the variation is %v, and differences give %v", got, want)
	}
}
