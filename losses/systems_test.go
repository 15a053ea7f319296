package losses_test

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/formula"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/losses/quadrature"
)

var (
	disc = sure(domain.Ball([]float64{0, 0}, 1))

	solid = system{{Name: "u", Size: 2}}
	flow  = system{{Name: "u", Size: 2}, {Name: "p", Size: 1}}
	plate = system{{Name: "u", Size: 1}}
)

const (
	elastic = "(inner(sym(grad(u)), sym(grad(u))) + 3*div(u)^2/2)"
	bending = "(0.7*inner(hess(u), hess(u)) + 0.3*lap(u)^2)/2"
)

// system builds formulas in its fields. A constant is written as a name and a formula.
type system []losses.Field

func (s system) of(text string, constants ...string) losses.Density {
	scope := formula.Scope{Definitions: formula.Definitions{}}
	for _, f := range s {
		scope.Fields = append(scope.Fields, formula.Field(f))
	}
	for i := 0; i < len(constants); i += 2 {
		scope.Definitions[constants[i]] = sure(formula.Parse(constants[i+1]))
	}
	parsed := sure(formula.Parse(text))
	return func(p losses.Point) graph.Expr {
		scope := scope
		scope.X, scope.U, scope.Normal = p.X, p.U, p.Normal
		value, err := parsed.Build(scope)
		if err != nil {
			return p.X.Graph().Fail(err)
		}
		return value.Entries
	}
}

// variations returns the loss's derivatives at u along each of some functions.
func variations(loss *losses.Loss, u string, directions ...string) []float64 {
	steps := graph.NewVariable("steps", len(directions), 1)
	form := sure(loss.Build(func(x graph.Expr) graph.Expr {
		value := of(u)(losses.Point{X: x})
		for i, direction := range directions {
			value = graph.Add(value, graph.Mul(graph.Row(x.Graph().Use(steps), i), of(direction)(losses.Point{X: x})))
		}
		return value
	}))
	rule := sure(quadrature.Gauss(loss.Problem().Domain, quadrature.GaussOptions{Order: 12, Divisions: []int{2, 2}}))
	program := sure(graph.Compile(graph.Compiled, graph.Gradient(form.Combine(form.Integrals()), []*graph.Variable{steps})...))
	return sure(program.Run(loss.Sources(rule, nil)...))[0]
}

func TestTrueSolutionsOfSystemsAreStationary(t *testing.T) {
	t.Parallel()
	body := []string{"w", "[0.1*sin(x + 2*y), 0.2*x*y^2]", "S", "2*sym(grad(w)) + 3*div(w)*identity",
		"G", "identity + grad(w)", "P", "G - transpose(inv(G))"}
	sheet := []string{"w", "sin(x + 2*y) + x^3*y^2", "M", "0.7*hess(w) + 0.3*lap(w)*identity"}
	fluid := []string{"w", "curl(sin(x)*exp(y))", "q", "x*y^2"}
	for name, c := range map[string]struct {
		losses.Problem
		exact string
	}{
		"a curved wall, held along its normal": {losses.Problem{
			Domain: disc, Fields: solid, Energy: solid.of(elastic+" + dot(div(S), u)", body...),
			Boundary: []losses.Condition{
				{Where: of("x > 0"), On: solid.of("dot(u, n)"), Dirichlet: solid.of("dot(w, n)", body...)},
				{Where: of("x < 0 and y > 0"), On: solid.of("u[2]"), Robin: of("2"), Neumann: solid.of("dot(S, n)[2] + 2*w[2]", body...)},
				{Where: of("x < 0"), Dirichlet: solid.of("w", body...)},
				{Neumann: solid.of("dot(S, n)", body...)},
			},
		}, body[1]},
		"rubber": {losses.Problem{
			Domain: square, Fields: solid, Boundary: []losses.Condition{{Dirichlet: solid.of("w", body...)}},
			Energy: solid.of("norm(identity + grad(u))^2/2 - log(det(identity + grad(u))) + dot(div(P), u)", body...),
		}, body[1]},
		"a round plate, partly clamped": {losses.Problem{
			Domain: disc, Energy: plate.of(bending+" - div(div(M))*u", sheet...),
			Boundary: []losses.Condition{
				{Dirichlet: plate.of("w", sheet...)},
				{Where: of("x > 0"), On: of("dot(grad(u), n)"), Dirichlet: plate.of("dot(grad(w), n)", sheet...)},
				{On: of("dot(grad(u), n)"), Neumann: plate.of("dot(n, dot(M, n))", sheet...)},
			},
		}, sheet[1]},
		"flow with an open end": {losses.Problem{
			Domain: square, Fields: flow, Energy: flow.of("norm(grad(u))^2/2 + dot(lap(w) - grad(q), u)", fluid...),
			Constraints: []losses.Constraint{{Multiplier: "p", Value: flow.of("-div(u)")}},
			Boundary:    []losses.Condition{{Part: "right", Neumann: flow.of("dot(grad(w), n) - q*n", fluid...)}, {Dirichlet: flow.of("w", fluid...)}},
		}, "[sin(x)*exp(y), -cos(x)*exp(y), x*y^2]"},
	} {
		directions := []string{"exp(x - y)", "x^2*y + 1"}
		if c.Components() > 1 {
			last := strings.Repeat(", cos(y)", c.Components()-2)
			directions = []string{"[exp(x - y), x" + last + "]", "[y^2, sin(3*x) + 1" + last + "]"}
		}
		loss := sure(losses.Nitsche(c.Problem))
		for i, slope := range variations(loss, c.exact, directions...) {
			if !(math.Abs(slope) < 1e-8) {
				t.Errorf("%s: the variation along %s is %.1e", name, directions[i], slope)
			}
		}
		if slope := variations(loss, c.exact+" + 0.01*"+directions[0], directions[0])[0]; !(math.Abs(slope) > 1e-3) {
			t.Errorf("%s: beside the solution the variation is only %.1e", name, slope)
		}
	}
}

func TestMotionsAreFound(t *testing.T) {
	t.Parallel()
	zero, ball := losses.Constant(0), sure(domain.Ball([]float64{5, 0, 0}, 1e-3))
	slip := []losses.Condition{{On: solid.of("dot(u, n)"), Dirichlet: zero}}
	stokes := func(d domain.Domain, viscosity string, conditions ...losses.Condition) losses.Problem {
		return losses.Problem{Domain: d, Fields: flow, Energy: flow.of(viscosity + "*norm(sym(grad(u)))^2"), Boundary: conditions,
			Constraints: []losses.Constraint{{Multiplier: "p", Value: flow.of("-div(u)")}}}
	}
	space := system{{Name: "u", Size: 3}}
	for name, c := range map[string]struct {
		losses.Problem
		count int
	}{
		"free":                  {losses.Problem{Domain: square, Fields: solid, Energy: solid.of(elastic), Boundary: []losses.Condition{{Neumann: of("n")}}}, 3},
		"free in space":         {losses.Problem{Domain: ball, Fields: space, Energy: space.of("1e11*" + elastic)}, 6},
		"on rollers":            {losses.Problem{Domain: square, Fields: solid, Energy: solid.of(elastic), Boundary: []losses.Condition{{Part: "left", On: of("u[1]"), Dirichlet: zero}}}, 1},
		"in a square frame":     {losses.Problem{Domain: square, Fields: solid, Energy: solid.of(elastic), Boundary: slip}, 0},
		"in a round bearing":    {losses.Problem{Domain: disc, Fields: solid, Energy: solid.of(elastic), Boundary: slip}, 1},
		"on soft springs":       {losses.Problem{Domain: square, Fields: solid, Energy: solid.of(elastic + " + 1e-9*dot(u, u)")}, 0},
		"periodic":              {losses.Problem{Domain: sure(domain.Periodic(square, 0, 1)), Fields: solid, Energy: solid.of(elastic)}, 2},
		"a hinged plate":        {losses.Problem{Domain: square, Energy: of(bending), Boundary: []losses.Condition{{Part: "top", Dirichlet: zero}}}, 1},
		"a cavity":              {stokes(square, "1e21", losses.Condition{Part: "top", Dirichlet: of("[1e-9, 0]")}, losses.Condition{Dirichlet: zero}), 1},
		"a turning drum":        {stokes(disc, "1", losses.Condition{Dirichlet: of("[-y, x]")}), 1},
		"a drum without stick":  {stokes(disc, "1e-6", losses.Condition{On: flow.of("dot(u, n)"), Dirichlet: zero}), 2},
		"a channel with an end": {stokes(square, "1", losses.Condition{Where: of("x < 1"), Dirichlet: of("[y*(1 - y), 0]")}), 0},
	} {
		loss, err := losses.Nitsche(c.Problem)
		if err != nil {
			t.Errorf("%s: %v", name, err)
		} else if got := loss.Motions(); len(got) != c.count {
			t.Errorf("%s: the motions are %v, want %d", name, got, c.count)
		}
	}
}

func TestFaultsOfSystemsAreBlamedOnTheirTerm(t *testing.T) {
	t.Parallel()
	zero, energy := losses.Constant(0), solid.of(elastic)
	divergence := []losses.Constraint{{Multiplier: "p", Value: flow.of("div(u)")}}
	on := func(quantity string) losses.Condition {
		return losses.Condition{On: flow.of(quantity), Dirichlet: zero}
	}
	type list = []losses.Condition
	for _, c := range []struct {
		losses.Problem
		term losses.Term
		word string
	}{
		{losses.Problem{Fields: solid, Energy: energy, Boundary: held("x")}, losses.TermDirichlet, "vector of length 2"},
		{losses.Problem{Fields: solid, Energy: solid.of(elastic + " + u[2]")}, losses.TermEnergy, "component 2"},
		{losses.Problem{Fields: solid, Energy: energy, Boundary: list{{Neumann: of("[-y, x]")}}}, losses.TermEnergy, "moment"},
		{losses.Problem{Fields: flow, Energy: energy, Boundary: held("0")}, losses.TermField, "does not use p"},
		{losses.Problem{Fields: flow, Energy: flow.of(elastic + " - p*div(u)"), Boundary: held("0")}, losses.TermField, "equation.constraint"},
		{losses.Problem{Fields: flow, Energy: energy, Constraints: divergence, Boundary: held("X")}, losses.TermConstraint, "net flow"},
		{losses.Problem{Fields: flow, Energy: energy, Constraints: divergence, Boundary: list{on("p")}}, losses.TermOn, "multiplier"},
		{losses.Problem{Fields: flow, Energy: energy, Constraints: divergence, Boundary: list{on("u[1] + p")}}, losses.TermOn, "one field"},
		{losses.Problem{Fields: flow, Energy: energy, Constraints: divergence, Boundary: list{on("u[1]"), on("dot(u, n)")}}, losses.TermCondition, "oblique"},
		{losses.Problem{Fields: flow, Energy: energy, Constraints: divergence, Boundary: list{on("u"), on("u[2]")}}, losses.TermCondition, "earlier"},
		{losses.Problem{Boundary: list{{On: of("dot(grad(u), n)"), Dirichlet: zero}}}, losses.TermOn, "neumann"},
		{losses.Problem{Energy: of(bending), Boundary: list{{On: of("grad(u)[1]"), Dirichlet: zero}}}, losses.TermOn, "normal"},
		{losses.Problem{Energy: of("lap(u)^2"), Boundary: list{{Where: of("x > 0"), Dirichlet: zero}}}, losses.TermEnergy, "twisting"},
		{losses.Problem{Fields: flow, Residuals: []losses.Density{flow.of("u - grad(p)")}}, losses.TermResidual, "3 components"},
		{losses.Problem{Fields: flow, Residuals: []losses.Density{flow.of("u - grad(p)"), flow.of("div(u)")}}, losses.TermField, "linear function"},
		{losses.Problem{Fields: solid, Residual: solid.of("lap(u)"), Boundary: list{{Neumann: zero}}}, losses.TermCondition, "no flux"},
		{losses.Problem{Boundary: held("0"), Extra: &losses.Extra{Integrals: []losses.Integral{{Density: of("u"), At: &losses.Points{X: [][]float64{{2, 0}}}}}}}, losses.TermExtra, "outside"},
	} {
		build := losses.Nitsche
		if c.Domain = disc; c.Residual != nil || c.Residuals != nil {
			build = losses.Residual
		}
		_, err := build(c.Problem)
		if fault := new(losses.Error); !errors.As(err, &fault) || fault.Term != c.term || !strings.Contains(err.Error(), c.word) {
			t.Errorf("got %v, want %s blamed with %q", err, c.term, c.word)
		}
	}
}

func TestTheUnitsOfEquationsAndFieldsDropOut(t *testing.T) {
	t.Parallel()
	var values []float64
	for _, unit := range []float64{1, 1e11} {
		scaled := func(text string) losses.Density { return flow.of(text, "k", fmt.Sprint(unit)) }
		loss := sure(losses.Residual(losses.Problem{
			Domain: square, Fields: flow, Residuals: []losses.Density{scaled("grad(p)/k - lap(u)"), scaled("div(u)/k^2")},
			Boundary: []losses.Condition{{Dirichlet: losses.Constant(0)}, {Part: "right", On: scaled("p"), Dirichlet: scaled("k")}},
		}))
		values = append(values, lossAt(loss, fmt.Sprintf("[x*y, sin(x), %v*y^2]", unit)))
	}
	if math.Abs(values[1]/values[0]-1) > 1e-9 {
		t.Errorf("the loss is %v in one unit and %v in another", values[0], values[1])
	}
}

func TestTermsAtPoints(t *testing.T) {
	t.Parallel()
	probes := &losses.Points{X: [][]float64{{0.5, 0}, {1, 1}}, Columns: [][]float64{{1}, {3}}}
	loss := sure(losses.Nitsche(losses.Problem{Domain: square, Extra: &losses.Extra{
		Integrals: []losses.Integral{
			{At: probes, Density: func(p losses.Point) graph.Expr { return graph.Square(graph.Sub(p.U, p.Columns)) }},
			{At: &losses.Points{X: [][]float64{{0.25, 0.5}}}, Density: of("u")},
		},
		Combine: func(v []graph.Expr) graph.Expr { return graph.Add(v[0], graph.Square(graph.Shift(1, v[1]))) },
	}}))
	if got, want := lossAt(loss, "x"), 0.5+(0.25+4)/2+1.25*1.25; math.Abs(got-want) > 1e-12 {
		t.Errorf("the loss is %v, want %v", got, want)
	}
	if form := sure(loss.Build(graph.Sum)); !form.Quadratic || form.Freedom != losses.Determined || len(form.Sites()) != 4 {
		t.Errorf("the form is quadratic: %v, has the freedom %v and %d sites", form.Quadratic, form.Freedom, len(form.Sites()))
	}
}
