package inspect

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ritz-go/ritz/experiments/internal/problem"
	"github.com/ritz-go/ritz/experiments/internal/report"
	"github.com/ritz-go/ritz/losses/quadrature"
)

// boundaries has one for each quantity that the entries act on.
func (s subject) boundaries() []report.Boundary {
	var quantities []string
	for _, c := range s.Conditions {
		if !slices.Contains(quantities, s.quantityOf(c)) {
			quantities = append(quantities, s.quantityOf(c))
		}
	}
	if quantities == nil {
		quantities = []string{s.quantityOf(problem.Condition{})}
	}
	all := make([]report.Boundary, len(quantities))
	for i, quantity := range quantities {
		all[i] = s.boundary(quantity, len(quantities) > 1)
	}
	return all
}

func (s subject) quantityOf(c problem.Condition) string {
	if c.On.Given() {
		return strings.Join(strings.Fields(c.On.Text), " ")
	}
	return s.File.FieldSizes(1)[0].Name
}

// boundary asks the loss itself which [[boundary]] entry for a quantity applies where.
func (s subject) boundary(quantity string, several bool) report.Boundary {
	b := report.Boundary{Domain: s.Domain}
	for _, p := range s.File.Parameters {
		b.Parameters = append(b.Parameters, report.Parameter(p))
	}
	var keys []string
	for _, c := range s.Conditions {
		if s.quantityOf(c) == quantity && !slices.Contains(keys, c.Key) {
			keys, b.Conditions = append(keys, c.Key), append(b.Conditions, describe(c, problem.Clip(quantity)))
		}
	}
	rest := "no entry: zero flux"
	switch {
	case s.File.Loss.Formula.Given():
		rest = "as loss.formula says"
	case several || s.File.Equation.Residuals != nil:
		rest = "no entry for " + problem.Clip(quantity)
	}
	b.Conditions = append(b.Conditions, rest)
	b.Classify = func(points *quadrature.Points) ([]int, error) {
		found := slices.Repeat([]int{len(keys)}, points.Len())
		applies, err := s.Loss.Applies(points)
		for i, where := range applies {
			entry := slices.Index(keys, s.Conditions[i].Key)
			for k := range where {
				if where[k] && entry >= 0 {
					found[k] = min(found[k], entry)
				}
			}
		}
		return found, err
	}
	return b
}

// describe writes a condition as an equation, with the place that it names.
func describe(c problem.Condition, quantity string) string {
	text, flux := "", "flux·n"
	if c.On.Given() {
		flux = "flux on " + quantity
	}
	switch {
	case c.Dirichlet.Given():
		text = quantity + " = " + brief(c.Dirichlet)
	case c.RobinValue.Given():
		text = fmt.Sprintf("%s + (%s) %s = %s", flux, brief(c.RobinCoefficient), quantity, brief(c.RobinValue))
	default:
		text = flux + " = " + brief(c.Neumann)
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
