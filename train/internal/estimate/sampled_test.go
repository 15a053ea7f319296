package estimate_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/train/internal/discrete"
	"github.com/ritz-go/ritz/train/internal/estimate"
	"github.com/ritz-go/ritz/train/internal/objective"
	"github.com/ritz-go/ritz/train/internal/rules"
)

// spoiled is a solution plus a multiple of some error.
type spoiled struct {
	exact, miss losses.Density
	share       *graph.Variable
}

func (s spoiled) Parameters() []*graph.Variable { return []*graph.Variable{s.share} }

func (s spoiled) Value(x graph.Expr) graph.Expr {
	at := losses.Point{X: x, Dim: x.Rows()}
	return graph.Add(s.exact(at), graph.Mul(x.Graph().Use(s.share), s.miss(at)))
}

type sampledCase struct {
	exact string
	loss  *losses.Loss
}

// sampledCases have solutions with no low rank, but for the eigenfunction.
func sampledCases(dim int) map[string]sampledCase {
	const exact, diffusion = "1/(1 + norm(X - 0.3)^2 + x1*x2)", "(2 + x3)"
	box, ball := must(domain.Box(make([]float64, dim), slices.Repeat([]float64{1}, dim))), must(domain.Ball(make([]float64, dim), 1))
	flux := func(robin float64) losses.Density {
		return func(p losses.Point) graph.Expr {
			u := density(exact)(p)
			return graph.Add(graph.Mul(density(diffusion)(p), graph.Dot(p.Grad(u), p.Normal)), graph.Scale(robin, u))
		}
	}
	on := func(d domain.Domain, c losses.Condition) sampledCase {
		return sampledCase{exact, must(losses.Nitsche(losses.Problem{
			Domain: d, Diffusion: density(diffusion), Source: density("-div(" + diffusion + "*grad(" + exact + "))"), Boundary: []losses.Condition{c},
		}))}
	}
	return map[string]sampledCase{
		"box":        on(box, losses.Condition{Dirichlet: density(exact)}),
		"ball":       on(ball, losses.Condition{Dirichlet: density(exact)}),
		"box, flux":  on(box, losses.Condition{Neumann: flux(0)}),
		"ball, flux": on(ball, losses.Condition{Neumann: flux(0)}),
		"box, Robin": on(box, losses.Condition{Robin: losses.Constant(100), Neumann: flux(100)}),
		"eigenvalue": {"prod(sin(pi*X))", must(losses.Rayleigh(losses.Problem{Domain: box, Boundary: []losses.Condition{{Dirichlet: losses.Constant(0)}}}))},
	}
}

func (c sampledCase) problem(t *testing.T, miss string, share float64) *discrete.Problem {
	t.Helper()
	model := spoiled{density(c.exact), density(miss), graph.NewVariable("share", 1, 1)}
	model.share.Data()[0] = share
	p := must(discrete.New(t.Context(), c.loss, model, model.Parameters(), rules.New(c.loss, model, nil, rules.Settings{}), graph.Compiled))
	p.Penalty.Set(100)
	return p
}

func TestAnAnchorLeavesNoNoiseAtTheSolution(t *testing.T) {
	t.Parallel()
	for name, c := range sampledCases(4) {
		p := c.problem(t, "cos(3*x1 + x2*x4)", 0)
		sources := must(p.Rules.Replica(0, 64, nil))
		if err := p.Balance(sources); err != nil {
			t.Fatal(err)
		}
		plain := must(p.Gradient(sources))
		quiet := must(p.Gradient(must(p.Anchored(sources))))
		if !(floats.Norm(quiet.Gradient, 2) < 1e-4*floats.Norm(plain.Gradient, 2)) {
			t.Errorf("%s: the gradient is %.1e, and %.1e without the anchor", name, quiet.Gradient, plain.Gradient)
		}
		if p.Form.Freedom == losses.FreeScale && !(math.Abs(quiet.Loss-4*math.Pi*math.Pi) < 1e-10) {
			t.Errorf("the eigenvalue is %v", quiet.Loss)
		}
	}
}

func (c sampledCase) check(t *testing.T, misses ...string) {
	t.Helper()
	const share = 1e-5
	for _, miss := range misses {
		p := c.problem(t, miss, share)
		at, seminorm := p.Form.Interior, p.Form.Seminorm
		squares := must(objective.Compute(must(p.Rules.Sources(1)), at.Integral(graph.Stack(seminorm(density(miss)(at.Point)), seminorm(at.U)))))[0]
		e := must(estimate.New(p, nil, false))
		got, want := must(e.Measure()), share*math.Sqrt(squares[0]/squares[1])
		t.Logf("%s: %.2f times the error, give or take %.2f", miss, got/want, e.SamplingError/want)
		if !(got > want/2 && got < 5*want && e.SamplingError > 0 && e.SamplingError < got/4) {
			t.Errorf("%s: the estimate is %.1e ± %.1e for the error %.1e", miss, got, e.SamplingError, want)
		}
	}
}

func TestShortWavesAreEstimatedInManyDimensions(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"ball", "box, flux", "eigenvalue"} {
		sampledCases(4)[name].check(t, "sin(20*norm(X + 0.5))")
	}
}
