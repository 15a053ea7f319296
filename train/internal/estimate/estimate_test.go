package estimate_test

import (
	"math"
	"testing"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/formula"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/discrete"
	"github.com/ritz-go/ritz/train/internal/estimate"
	"github.com/ritz-go/ritz/train/internal/objective"
	"github.com/ritz-go/ritz/train/internal/rules"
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

// The model is exp(-x^2), and the solution has a second bump, half as high and far from the first.
// Both have the same shape, so the relative error is sqrt(1/5) in any norm.
func TestAMissingBumpIsMeasuredEstimatedAndFound(t *testing.T) {
	t.Parallel()
	const exact = "exp(-x^2) + 0.5*exp(-(x - 7)^2)"
	want := math.Sqrt(0.2)
	rod := must(domain.Box([]float64{-4}, []float64{11}))
	loss := must(losses.Nitsche(losses.Problem{
		Domain: rod, Source: density("-lap(" + exact + ")"), Boundary: []losses.Condition{{Dirichlet: density(exact)}},
	}))
	var centers [][]float64
	for i := range 31 {
		centers = append(centers, []float64{-4 + float64(i)/2})
	}
	model := must(models.NewFlat(must(models.ParseKernel("gaussian", 0, 1)), centers, 1))
	variables, weights := must(objective.Trainable(loss, model, nil)), make([]float64, len(centers))
	weights[8] = 1
	variables.Set(weights)
	p := must(discrete.New(t.Context(), loss, model, variables, rules.New(loss, model, nil, rules.Settings{}), graph.Compiled))

	l2, h1, err := must(estimate.NewMeter(p, estimate.Reference{Exact: density(exact)})).Errors()
	if err != nil || !(math.Abs(l2-want) < 1e-6 && math.Abs(h1-want) < 1e-6) {
		t.Errorf("the errors are %v and %v (%v), want %v", l2, h1, err, want)
	}
	e := must(estimate.New(p, nil, false))
	if got := must(e.Measure()); !(math.Abs(got/want-1) < 0.02) || e.Doubt != "" {
		t.Errorf("the estimate is %v with the doubt %q, want %v", got, e.Doubt, want)
	}
	// The bump is steepest at this distance from its top.
	if worst := must(e.Errors()).Worst(); math.Abs(math.Abs(worst[0]-7)-math.Sqrt(0.5)) > 0.2 {
		t.Errorf("the error is said to be largest at %v", worst)
	}
}
