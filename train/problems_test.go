package train_test

import (
	"math"
	"slices"
	"testing"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/formula"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/train"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func rectangle(x0, y0, x1, y1 float64) domain.Domain {
	return must(domain.Box([]float64{x0, y0}, []float64{x1, y1}))
}

func unitCube(dim int) domain.Domain {
	return must(domain.Box(make([]float64, dim), slices.Repeat([]float64{1}, dim)))
}

func unitDisc() domain.Domain { return must(domain.Ball([]float64{0, 0}, 1)) }

// known is a problem in formulas, which may use its exact solution. By default it
// lives on the unit square and takes that solution's boundary values.
type known struct {
	domain                                        domain.Domain
	exact                                         string
	diffusion, reaction, source, energy, residual string
	boundary                                      func(f func(string) losses.Density) []losses.Condition
	loss                                          func(losses.Problem) (*losses.Loss, error)
	parameters                                    []string
	penalty                                       float64
}

func (k known) density(text string) losses.Density {
	if text == "" {
		return nil
	}
	definitions, parsed := formula.Definitions{}, must(formula.Parse(text))
	if k.exact != "" {
		definitions["exact"] = must(formula.Parse(k.exact))
	}
	return func(p losses.Point) graph.Expr {
		value, err := parsed.Build(formula.Scope{X: p.X, U: p.U, Normal: p.Normal, Definitions: definitions, Parameters: k.parameters})
		if err != nil {
			return p.X.Graph().Fail(err)
		}
		return value.Entries
	}
}

func (k known) build() *losses.Loss {
	p := losses.Problem{
		Domain: k.domain, Parameters: len(k.parameters), Penalty: k.penalty,
		Diffusion: k.density(k.diffusion), Reaction: k.density(k.reaction), Source: k.density(k.source),
		Energy: k.density(k.energy), Residual: k.density(k.residual),
	}
	if p.Domain == nil {
		p.Domain = unitCube(2)
	}
	if p.Boundary = []losses.Condition{{Dirichlet: k.density("exact")}}; k.boundary != nil {
		p.Boundary = k.boundary(k.density)
	}
	if k.loss == nil {
		return must(losses.Nitsche(p))
	}
	return must(k.loss(p))
}

func (k known) solve(t *testing.T, ansatz train.Ansatz, settings train.Settings) *train.Result {
	t.Helper()
	settings.Exact = k.density(k.exact)
	result, err := train.Solve(t.Context(), k.build(), ansatz, settings)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func zeroOnBoundary(f func(string) losses.Density) []losses.Condition {
	return []losses.Condition{{Dirichlet: f("0")}}
}

func insulated(func(string) losses.Density) []losses.Condition { return nil }

func heldAtEnds(f func(string) losses.Density) []losses.Condition {
	return []losses.Condition{{Part: "left", Dirichlet: f("exact")}, {Part: "right", Dirichlet: f("exact")}}
}

var (
	bowl = known{exact: "1 - x^2 - y^2", source: "4"}
	wave = known{exact: "sin(3*x) * exp(y)", source: "-lap(exact)"}
	// corner is harmonic, with an infinite slope at the sector's tip.
	corner = known{domain: must(domain.Sector(1, 1.5*math.Pi)), exact: "norm(X)^(2/3) * sin((atan2(-x - y, y - x) + 3*pi/4) * 2/3)"}
)

var adaptiveKernel = train.Ansatz{Type: train.Kernel}

func gridOf(centers int) train.Ansatz {
	return train.Ansatz{Layout: train.GridLayout, Centers: centers}
}

func network(width int) train.Ansatz { return train.Ansatz{Type: train.MLP, Width: width} }

func methods(list ...train.Method) []train.Method { return list }
