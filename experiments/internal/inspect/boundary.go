package inspect

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ritz-go/ritz/experiments/internal/problem"
	"github.com/ritz-go/ritz/experiments/internal/report"
	"github.com/ritz-go/ritz/losses/quadrature"
)

// boundary asks the loss itself which [[boundary]] entry applies where.
func (s subject) boundary() report.Boundary {
	b := report.Boundary{Domain: s.Domain}
	for _, p := range s.File.Parameters {
		b.Parameters = append(b.Parameters, report.Parameter(p))
	}
	var keys []string
	entry := make([]int, len(s.Conditions)) // of each of the loss's conditions
	for i, c := range s.Conditions {
		if !slices.Contains(keys, c.Key) {
			keys, b.Conditions = append(keys, c.Key), append(b.Conditions, describe(c))
		}
		entry[i] = len(keys) - 1
	}
	rest := "no entry: zero flux"
	if s.File.Loss.Formula.Given() {
		rest = "as loss.formula says"
	}
	b.Conditions = append(b.Conditions, rest)
	b.Classify = func(points *quadrature.Points) ([]int, error) {
		found, err := s.Loss.Conditions(points)
		for i, condition := range found {
			if found[i] = len(keys); condition >= 0 {
				found[i] = entry[condition]
			}
		}
		return found, err
	}
	return b
}

// describe writes a condition as an equation, with the place that it names.
func describe(c problem.Condition) string {
	var text string
	switch {
	case c.Dirichlet.Given():
		text = "u = " + brief(c.Dirichlet)
	case c.RobinValue.Given():
		text = fmt.Sprintf("flux·n + (%s) u = %s", brief(c.RobinCoefficient), brief(c.RobinValue))
	default:
		text = "flux·n = " + brief(c.Neumann)
	}
	if len(c.Parts) > 0 {
		text += " on " + problem.Clip(strings.Join(c.Parts, ", "))
	}
	if c.Where.Given() {
		text += " where " + brief(c.Where)
	}
	return text
}

func brief(f problem.Formula) string { return problem.Clip(strings.Join(strings.Fields(f.Text), " ")) }
