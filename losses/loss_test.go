package losses_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/formula"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/losses/quadrature"
)

func sure[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

var square = sure(domain.Box([]float64{0, 0}, []float64{1, 1}))

func of(text string) losses.Density {
	parsed := sure(formula.Parse(text))
	return func(p losses.Point) graph.Expr {
		value, err := parsed.Build(formula.Scope{X: p.X, U: p.U, Normal: p.Normal})
		if err != nil {
			return p.X.Graph().Fail(err)
		}
		return value.Entries
	}
}

func held(at string) []losses.Condition { return []losses.Condition{{Dirichlet: of(at)}} }

// lossAt returns the loss of the function that a formula gives.
func lossAt(loss *losses.Loss, u string) float64 {
	form := sure(loss.Build(func(x graph.Expr) graph.Expr { return of(u)(losses.Point{X: x}) }))
	rule := sure(quadrature.Gauss(square, quadrature.GaussOptions{Order: 12, Divisions: []int{2, 2}}))
	program := sure(graph.Compile(graph.Compiled, form.Combine(form.Integrals())))
	return sure(program.Run(loss.Sources(rule, nil)...))[0][0]
}

func TestLossesHaveTheirValuesByHand(t *testing.T) {
	// For u = x on the unit square: u^2 has the boundary integral 5/3, and u du/dn has 1.
	zero := losses.Problem{Domain: square, Source: of("3"), Boundary: held("0"), Penalty: 6}
	typed := losses.Problem{Domain: square, Energy: of("norm(grad(u))^2/2 - 3*u"), Boundary: held("0"), Penalty: 6}
	flux := losses.Problem{Domain: square, Diffusion: of("[[2, 1], [1, 3]]"), Boundary: []losses.Condition{
		{Part: "right", Robin: of("4"), Neumann: of("5")}, {Where: of("y > 0.999999"), Neumann: of("2")},
	}}
	for name, c := range map[string]struct {
		loss *losses.Loss
		want float64
	}{
		"nitsche":  {sure(losses.Nitsche(zero)), 0.5 - 1.5 - 1 + 5},
		"typed":    {sure(losses.Nitsche(typed)), 0.5 - 1.5 - 1 + 5},
		"penalty":  {sure(losses.Penalty(zero)), 0.5 - 1.5 + 5},
		"flux":     {sure(losses.Nitsche(flux)), 1 + (2 - 5) - 1},
		"rayleigh": {sure(losses.Rayleigh(losses.Problem{Domain: square, Boundary: held("0"), Penalty: 6})), (1 - 2 + 10) * 3},
		"custom": {sure(losses.Custom(zero, []losses.Integral{{Density: of("u")}, {Density: of("u^2"), Boundary: true, Part: "top"}},
			func(v []graph.Expr) graph.Expr { return graph.Div(v[0], v[1]) })), 1.5},
	} {
		if got := lossAt(c.loss, "x"); math.Abs(got-c.want) > 1e-12 {
			t.Errorf("%s: %v, want %v", name, got, c.want)
		}
	}
}

func TestTheTrueSolutionIsStationaryForAnyPenalty(t *testing.T) {
	const exact = "(sin(x) + 2*y + x*y)"
	for _, energy := range []string{"(1 + x) * norm(grad(u))^2/2", "norm(grad(u))^4/4", "sqrt(1 + norm(grad(u))^2)"} {
		flux := map[byte]string{'(': "(1 + x) * G", 'n': "norm(G)^2 * G", 's': "G / sqrt(1 + norm(G)^2)"}[energy[0]]
		source := "div(" + strings.ReplaceAll(flux, "G", "grad"+exact) + ")"
		for _, penalty := range []float64{3, 300} {
			loss := sure(losses.Nitsche(losses.Problem{Domain: square, Energy: of(energy + " + u*" + source), Boundary: held(exact), Penalty: penalty}))
			slope := (lossAt(loss, exact+" + 1e-7*exp(x - y)") - lossAt(loss, exact+" - 1e-7*exp(x - y)")) / 2e-7
			if math.Abs(slope) > 1e-5 {
				t.Errorf("%s, penalty %v: the first variation is %.1e", energy, penalty, slope)
			}
		}
	}
}

// Plain Nitsche terms would fall like the fourth power along this ray.
func TestASteepEnergyStaysBoundedBelow(t *testing.T) {
	loss := sure(losses.Nitsche(losses.Problem{Domain: square, Energy: of("norm(grad(u))^4/4"), Boundary: held("0"), Penalty: 20}))
	for _, u := range []string{"x", "1e3*x", "1e6*x"} {
		if value := lossAt(loss, u); value < 0 {
			t.Errorf("the loss of %s is %v", u, value)
		}
	}
}

func TestFaultsAreBlamedOnTheirTerm(t *testing.T) {
	for _, c := range []struct {
		losses.Problem
		term losses.Term
		word string
	}{
		{losses.Problem{Source: of("log(x - 2)"), Boundary: held("0")}, losses.TermSource, "finite"},
		{losses.Problem{Source: of("lap(u)"), Boundary: held("0")}, losses.TermSource, "no higher derivative"},
		{losses.Problem{Source: of("1")}, losses.TermSource, "flux"},
		{losses.Problem{Diffusion: of("x - 0.01")}, losses.TermDiffusion, "at (0.00"},
		{losses.Problem{Diffusion: of("[[1, 2], [2, 1]]")}, losses.TermDiffusion, "positive definite"},
		{losses.Problem{Diffusion: of("[[1, 0.1], [0, 1]]")}, losses.TermDiffusion, "symmetric"},
		{losses.Problem{Diffusion: of("[1, 1]")}, losses.TermDiffusion, "matrix"},
		{losses.Problem{Energy: of("norm(grad(lap(u)))^2")}, losses.TermEnergy, "higher derivative"},
		{losses.Problem{Boundary: held("sqrt(x - 0.5)")}, losses.TermDirichlet, "finite"},
		{losses.Problem{Boundary: []losses.Condition{{Robin: of("-1")}}}, losses.TermRobin, "positive"},
		{losses.Problem{Boundary: []losses.Condition{{Part: "inlet"}}}, losses.TermPart, "inlet"},
		{losses.Problem{Boundary: []losses.Condition{{Where: of("x > 2")}}}, losses.TermCondition, "matches no"},
		{losses.Problem{Boundary: append(held("0"), losses.Condition{Part: "top"})}, losses.TermCondition, "earlier"},
	} {
		c.Domain = square
		_, err := losses.Nitsche(c.Problem)
		if fault := new(losses.Error); !errors.As(err, &fault) || fault.Term != c.term || !strings.Contains(err.Error(), c.word) {
			t.Errorf("got %v, want %s blamed with %q", err, c.term, c.word)
		}
	}
}

func TestResidualRefusesAModelWithKinks(t *testing.T) {
	loss := sure(losses.Residual(losses.Problem{Domain: square, Boundary: held("0")}))
	for power, refused := range map[float64]bool{1: true, 3: false} {
		ramp := sure(graph.NewFunction("ramp", func(t graph.Expr) graph.Expr {
			return graph.Pow(graph.Max(t, t.Graph().Scalar(0)), t.Graph().Scalar(power))
		}))
		_, err := loss.Build(func(x graph.Expr) graph.Expr { return ramp.Of(graph.Sum(x)) })
		if (err != nil) != refused {
			t.Errorf("max(t, 0)^%v: %v", power, err)
		}
	}
}

func TestRulesFollowRoughDataButNotRounding(t *testing.T) {
	disc := sure(domain.Ball([]float64{0, 0}, 1))
	count := func(source, value string) int {
		options := sure(sure(losses.Nitsche(losses.Problem{Domain: disc, Source: of(source), Boundary: held(value)})).Probes())
		options.Order, options.Divisions = 8, []int{4, 4}
		rule := sure(quadrature.Gauss(disc, options))
		return rule.Interior.Len() + rule.Boundary.Len()
	}
	plain := count("0", "0")
	if got := count("lap(log(norm(X - [3, 0])))", "1 - x^2 - y^2"); got != plain {
		t.Errorf("%d points for data that are zero but for rounding, and %d for zero", got, plain)
	}
	if got := count("0", "1e-30 * exp(-1000*y^2)"); got <= plain {
		t.Errorf("%d points for a small sharp peak, and %d for zero", got, plain)
	}
}

func TestTheBoundaryTakesCoefficientsFromTheDomainsSide(t *testing.T) {
	const k, trial = "if(x < 1 and if(y <= 0, 0, 1) > 0.5, 2, 1000)", "sin(x + 2*y)"
	for _, with := range []func(k string) losses.Problem{
		func(k string) losses.Problem { return losses.Problem{Diffusion: of(k)} },
		func(k string) losses.Problem { return losses.Problem{Energy: of(k + " * norm(grad(u))^4")} },
	} {
		var values []float64
		for _, p := range []losses.Problem{with(k), with("2")} {
			p.Domain, p.Boundary, p.Penalty = square, held("x*y"), 10
			values = append(values, lossAt(sure(losses.Nitsche(p)), trial))
		}
		if math.Abs(values[0]/values[1]-1) > 1e-12 {
			t.Errorf("the loss is %v with interfaces on the boundary, and %v without", values[0], values[1])
		}
	}
}

func TestAModelsKinkOnTheBoundaryHasTheDomainsSlope(t *testing.T) {
	loss := sure(losses.Nitsche(losses.Problem{Domain: square, Boundary: held("y"), Penalty: 10}))
	if kinked, smooth := lossAt(loss, "abs(x - 1)"), lossAt(loss, "1 - x"); math.Abs(kinked-smooth) > 1e-6 {
		t.Errorf("the loss is %v with the kink, and %v without", kinked, smooth)
	}
}

func TestBoundaryRulesAreSplitWhereAnInterfaceEnds(t *testing.T) {
	loss := sure(losses.Nitsche(losses.Problem{Domain: square, Diffusion: of("if(x < 0.37, 1, 10)"), Boundary: held("0")}))
	points, length := quadrature.Collect(sure(quadrature.Gauss(square, sure(loss.Probes()))).Boundary, 2, true), 0.0
	for i, w := range points.Weight {
		if points.At(i)[0] < 0.37 {
			length += w
		}
	}
	if want := 1 + 2*0.37; math.Abs(length-want) > 1e-7 {
		t.Errorf("the rule gives the first material %v of the boundary, want %v", length, want)
	}
}
