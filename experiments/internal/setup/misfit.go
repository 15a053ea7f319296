package setup

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/experiments/internal/problem"
	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/formula"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/models"
)

// Misfit is fit.misfit for one solution.
type Misfit struct {
	Value float64
	// Residuals have the Value as their sum of squares, and are nil if the formula is no such sum.
	Residuals []float64
	// Measured marks the residuals that each stand for one measurement. It is nil if the solution
	// also enters through the integral of a square.
	Measured []bool
	Tables   []TableResiduals
}

// TableResiduals are what a table_mean squares, at each line of its table.
type TableResiduals struct {
	Table  string
	Lines  []int
	Values []float64
}

func (s *Setup) misfitOutput(checked bool) (Output, formulas, error) {
	fs := s.formulas
	fs.definitions, fs.checked = s.File.OutputDefinitions(len(s.File.Outputs)), checked
	output, err := s.buildOutput(fs, problem.Named{Formula: s.File.Fit.Misfit})
	return output, fs, err
}

// checkMisfit finds the faults of a fit that show before training.
func (s *Setup) checkMisfit() error {
	if !s.File.Fit.Misfit.Given() {
		return nil
	}
	output, _, err := s.misfitOutput(false)
	if err == nil && len(output.reductions) == 0 {
		err = s.File.Errorf("fit.misfit", `does not use the solution: write it as in 'table_mean((u - temperature)^2, "probes")'`)
	}
	return err
}

// Misfit measures a model. A sum of squares is taken apart into its residuals.
func (s *Setup) Misfit(ctx context.Context, model models.Model) (m Misfit, err error) {
	output, fs, err := s.misfitOutput(true)
	if err != nil {
		return m, err
	}
	if m, err = s.leastSquares(ctx, output, fs, model); err != nil || m.Residuals != nil {
		return m, err
	}
	values, err := output.values(ctx, model)
	if err != nil {
		return m, err
	}
	value, err := output.number(values)
	return Misfit{Value: value}, err
}

// symbolic puts variables in place of the fitted constants, which would else be folded into
// numbers and hide the squares that they stand in.
func (s *Setup) symbolic(fs formulas) (_ formulas, names []string, variables []*graph.Variable) {
	fs.definitions = maps.Clone(fs.definitions)
	for _, constant := range s.File.Fit.Constants {
		values, _ := s.File.Numbers(constant) // the file has checked it
		for _, value := range values {
			v := graph.NewVariable(constant, 1, 1)
			v.Data()[0] = value
			names, variables = append(names, fmt.Sprint("fitted__", len(names))), append(variables, v)
		}
		text := strings.Join(names[len(names)-len(values):], ", ")
		if len(values) > 1 {
			text = "[" + text + "]"
		}
		fs.definitions[constant], _ = formula.Parse(text) // it is a list of names
	}
	fs.further = func(p losses.Point, add func(string, graph.Expr)) {
		for i, use := range uses(p.X.Graph(), variables) {
			add(names[i], use)
		}
	}
	return fs, names, variables
}

func uses(g *graph.Graph, variables []*graph.Variable) (all []graph.Expr) {
	for _, v := range variables {
		all = append(all, g.Use(v))
	}
	return all
}

func variable(g *graph.Graph, values ...float64) graph.Expr {
	v := graph.NewVariable("reduction", len(values), 1)
	copy(v.Data(), values)
	return g.Use(v)
}

// leastSquares leaves the Residuals nil if the misfit has another form.
func (s *Setup) leastSquares(ctx context.Context, output Output, fs formulas, model models.Model) (m Misfit, err error) {
	fs, names, variables := s.symbolic(fs)
	split, err := s.File.Fit.Misfit.Parsed.SplitWith(fs.definitions, names...)
	if err != nil {
		return m, nil //nolint:nilerr // a constant stands where a number is needed, so the plain formula must serve
	}
	g, countable := graph.New(), true
	var numbers, leaves, measured []graph.Expr
	for i, found := range split.Integrals {
		single := output
		single.reductions = output.reductions[i : i+1]
		rows, err := fs.squaredRows(found, single, variables, model)
		if err != nil {
			return m, err
		}
		if rows.weighted == nil {
			if rows.weighted, err = single.values(ctx, model); err != nil {
				return m, err
			}
		}
		leaf := variable(g, rows.weighted...)
		if leaves, numbers = append(leaves, leaf), append(numbers, leaf); rows.plain != nil {
			numbers[i] = graph.Dot(leaf, leaf)
		}
		if found.Kind == formula.Integrate && rows.plain != nil {
			countable = countable && !rows.ofSolution
		} else if rows.plain == nil || rows.ofSolution {
			measured = append(measured, leaf)
		}
		for k := 0; found.Kind == formula.TableMean && k < len(rows.plain); k++ {
			m.Tables = append(m.Tables, TableResiduals{found.Table, s.tables.byName[found.Table].Lines, rows.plain[k]})
		}
	}
	total, err := split.Combine(append(numbers, uses(g, variables)...))
	if err != nil {
		return m, s.File.Errorf("fit.misfit", "%w", err)
	}
	residuals := graph.Squares(total, append(leaves, uses(g, variables)...)...)
	results, err := compute(residuals)
	for i, values := range results {
		m.Residuals = append(m.Residuals, values...)
		if countable {
			m.Measured = append(m.Measured, slices.Repeat([]bool{slices.ContainsFunc(measured, residuals[i].DependsOn)}, len(values))...)
		}
	}
	if m.Value = floats.Dot(m.Residuals, m.Residuals); math.IsNaN(m.Value) { // a weight may be negative
		return Misfit{}, err
	}
	return m, err
}

func compute(exprs []graph.Expr, sources ...graph.Source) ([][]float64, error) {
	if exprs == nil {
		return nil, nil
	}
	program, err := graph.Compile(graph.Compiled, exprs...)
	if err != nil {
		return nil, err
	}
	return program.Run(sources...)
}
