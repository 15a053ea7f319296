package separable_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/formula"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/losses/quadrature"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// side is a boundary condition in formulas.
type side struct{ part, where, dirichlet, neumann, robin string }

// problem is posed on [low, high]^dim, by default the unit cube, with the parameters p1, p2, ...
// in [-1, 1]. Without a source or conditions, it takes those of the exact solution.
type problem struct {
	dim, parameters                            int
	low, high                                  float64
	exact, diffusion, reaction, source, energy string
	sides                                      []side
	count                                      int
	penalty                                    float64
	kind                                       func(losses.Problem) (*losses.Loss, error)
}

func (p problem) density(text string) losses.Density {
	if text == "" {
		return nil
	}
	definitions := formula.Definitions{"A": formula.Constant(1), "C": formula.Constant(0)}
	for name, value := range map[string]string{"exact": p.exact, "A": p.diffusion, "C": p.reaction} {
		if value != "" {
			definitions[name] = must(formula.Parse(value))
		}
	}
	return func(at losses.Point) graph.Expr {
		var names []string
		for k := range p.parameters {
			names = append(names, fmt.Sprint("p", k+1))
		}
		return must(must(formula.Parse(text)).Build(formula.Scope{X: at.X, Parameters: names, U: at.U, Normal: at.Normal, Definitions: definitions})).Entries
	}
}

func (p problem) flux(of string) string {
	if strings.HasPrefix(p.diffusion, "[") {
		return "dot(A, grad(" + of + "))"
	}
	return "A*grad(" + of + ")"
}

func (p problem) loss() *losses.Loss {
	if p.low == p.high {
		p.high = 1
	}
	repeat := func(v float64, count int) []float64 { return slices.Repeat([]float64{v}, count) }
	box := must(domain.Extrude(must(domain.Box(repeat(p.low, p.dim), repeat(p.high, p.dim))), repeat(-1, p.parameters), repeat(1, p.parameters)))
	if p.source == "" && p.energy == "" && p.count == 0 {
		p.source = "C*exact - div(" + p.flux("exact") + ")"
	}
	if p.sides == nil && p.count == 0 {
		p.sides = []side{{dirichlet: "exact"}}
	}
	built := losses.Problem{
		Domain: box, Parameters: p.parameters, Count: p.count, Penalty: p.penalty,
		Diffusion: p.density(p.diffusion), Reaction: p.density(p.reaction), Source: p.density(p.source), Energy: p.density(p.energy),
	}
	for _, s := range p.sides {
		built.Boundary = append(built.Boundary, losses.Condition{
			Part: s.part, Where: p.density(s.where), Dirichlet: p.density(s.dirichlet), Neumann: p.density(s.neumann), Robin: p.density(s.robin),
		})
	}
	switch {
	case p.kind != nil:
		return must(p.kind(built))
	case p.count > 0:
		return must(losses.Rayleigh(built))
	default:
		return must(losses.Nitsche(built))
	}
}

func (p problem) solve(t *testing.T, ansatz train.Ansatz, tolerance float64) *train.Result {
	t.Helper()
	ansatz.Type = train.Separable
	result, err := train.Solve(t.Context(), p.loss(), ansatz, train.Settings{Tolerance: tolerance})
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// errors are at Sobol points: that of the values over their spread, and the relative one in the energy norm.
func (p problem) errors(model models.Model) (value, energy float64) {
	loss := p.loss()
	d, set := loss.Problem().Domain, graph.New().NewPointSet()
	at := losses.Point{X: set.Input(d.Dim()), Dim: p.dim}
	exact := set.Each(p.density("exact")(at))
	gap := graph.Sub(model.Value(at.X), exact)
	seminorm := func(v graph.Expr) graph.Expr {
		return p.density("dot(grad(u), " + p.flux("u") + ")")(losses.Point{X: at.X, Dim: p.dim, U: graph.Field(v)})
	}
	points := quadrature.Collect(must(quadrature.NewSampler(d, 4096, 1)).Sobol(7).Interior, d.Dim(), false)
	rows := must(must(graph.Compile(graph.Compiled, exact, gap, seminorm(exact), seminorm(gap))).Run(graph.Points(d.Dim(), points.X)))
	return floats.Norm(rows[1], 2) / math.Sqrt(float64(points.Len())) / stat.PopStdDev(rows[0], nil), math.Sqrt(floats.Sum(rows[3]) / floats.Sum(rows[2]))
}
