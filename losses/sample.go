package losses

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses/quadrature"
)

// sample evaluates expressions at points spread over the domain. A mistake goes to the graph.
type sample struct {
	*builder
	rule quadrature.Rule
}

func (s sample) count(at *site) int { return s.Sources(s.rule, nil)[slices.Index(s.sites, at)].Len() }

// runner compiles expressions. Each run returns new slices, with zeros after a mistake.
func (s sample) runner(count int, exprs []graph.Expr) func() [][]float64 {
	program, err := graph.Compile(graph.Compiled, exprs...)
	return func() [][]float64 {
		var results [][]float64
		if err == nil {
			results, err = program.Run(s.Sources(s.rule, nil)...)
		}
		copies := make([][]float64, len(exprs))
		for i, e := range exprs {
			if copies[i] = make([]float64, e.Rows()*count); err == nil {
				copy(copies[i], results[i])
			} else {
				s.graph.Fail(err)
			}
		}
		return copies
	}
}

// compute returns static values, such as integrals.
func (s sample) compute(exprs ...graph.Expr) [][]float64 { return s.runner(1, exprs)() }

// program gives, for each expression on a site, its rows one after another.
func (s sample) program(at *site, exprs ...graph.Expr) func() [][]float64 {
	return s.runner(s.count(at), each(len(exprs), func(i int) graph.Expr { return at.Each(exprs[i]) }))
}

func (s sample) all(at *site, exprs ...graph.Expr) [][]float64 { return s.program(at, exprs...)() }

func (s sample) values(e graph.Expr, boundary bool) []float64 { return s.all(s.site(boundary), e)[0] }

// size returns the root mean square of the length of e inside the domain.
func (s sample) size(e graph.Expr) float64 {
	if e.IsZero() {
		return 0
	}
	return rootMeanSquare(s.values(graph.Norm(e), false))
}

// rootMeanSquare leaves out what is not finite.
func rootMeanSquare(values []float64) float64 {
	values = slices.DeleteFunc(slices.Clone(values), func(v float64) bool { return !finite(v) })
	return floats.Norm(values, 2) / math.Sqrt(float64(max(len(values), 1)))
}

func finite(v float64) bool { return !math.IsNaN(v - v) }

func allZero(values []float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return v != 0 })
}

// place writes point i for a message.
func (s sample) place(boundary bool, i int) string {
	at := s.site(boundary)
	point, x := make([]float64, at.X.Rows()), s.values(at.X, boundary)
	for k := range point {
		point[k] = x[k*s.count(at)+i]
	}
	return formatPoint(point)
}

func formatPoint(x []float64) string { return roundPoint(x, 6) }

func roundPoint(x []float64, digits int) string {
	const most = 12
	var coordinates []string
	for _, v := range x[:min(len(x), most)] {
		coordinates = append(coordinates, fmt.Sprintf("%.*g", digits, v))
	}
	if len(x) > most {
		coordinates = append(coordinates, "...")
	}
	return "(" + strings.Join(coordinates, ", ") + ")"
}
