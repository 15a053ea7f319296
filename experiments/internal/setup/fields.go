package setup

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/ritz-go/ritz/experiments/internal/problem"
	"github.com/ritz-go/ritz/experiments/internal/quantity"
	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/formula"
	"github.com/ritz-go/ritz/losses"
)

// tensor takes a value of any shape, by its entries.
func (fs formulas) tensor(f problem.Formula) losses.Density {
	return fs.density(f, func(scope formula.Scope, _ losses.Point) (graph.Expr, error) {
		value, err := f.Parsed.Build(scope)
		return value.Entries, err
	})
}

// vector takes a scalar or a vector, whose length the loss checks.
func (fs formulas) vector(f problem.Formula) losses.Density {
	return fs.density(f, func(scope formula.Scope, _ losses.Point) (graph.Expr, error) {
		value, err := f.Parsed.Build(scope)
		if err == nil && value.Cols > 1 {
			err = fmt.Errorf("must be a scalar or a vector, but is %v", value)
		}
		return value.Entries, err
	})
}

// sized takes a vector of one length.
func (fs formulas) sized(f problem.Formula, size int, what string) losses.Density {
	return fs.density(f, func(scope formula.Scope, _ losses.Point) (graph.Expr, error) {
		value, err := f.Parsed.Build(scope)
		switch {
		case err != nil:
		case size == 1 && value.Entries.Rows() > 1:
			err = fmt.Errorf("expected a scalar, but the formula is %v", value)
		case value.Cols > 1 || value.Rows() != size:
			err = fmt.Errorf("must be a vector of length %d, %s, but is %v", size, what, value)
		}
		return value.Entries, err
	})
}

// bare returns the problem without its equation.
func (fs formulas) bare() losses.Problem {
	p := losses.Problem{Domain: fs.domain, Parameters: len(fs.parameters)}
	for _, field := range fs.fields {
		p.Fields = append(p.Fields, losses.Field(field))
	}
	return p
}

// buildExact returns nil if the file has no exact solution.
func (s *Setup) buildExact(fs formulas) (func(x graph.Expr) graph.Expr, error) {
	reference := s.File.Reference
	fs.trainable = nil
	var parts []losses.Density
	if reference.Exact.Given() {
		parts = append(parts, fs.sized(reference.Exact, fs.bare().Components(), "with the components of all fields, or a table by field"))
	}
	for _, field := range fs.fields {
		i := slices.IndexFunc(reference.ByField, func(n problem.Named) bool { return n.Name == field.Name })
		if i >= 0 {
			parts = append(parts, fs.sized(reference.ByField[i].Formula, field.Size, "as the field is"))
		} else if reference.ByField != nil {
			return nil, s.File.Errorf("reference.exact", "has no formula for the field %s", field.Name)
		}
	}
	if parts == nil {
		return nil, nil
	}
	exact := func(x graph.Expr) graph.Expr {
		value := parts[0](losses.Point{X: x})
		for _, part := range parts[1:] {
			value = graph.Stack(value, part(losses.Point{X: x}))
		}
		return value
	}
	blind := losses.Integral{Density: func(p losses.Point) graph.Expr { return graph.Sum(exact(p.X)) }}
	return exact, fs.check("reference.exact", []losses.Integral{blind})
}

// buildQuantities checks the plots, and keeps the constants that they use.
func (s *Setup) buildQuantities(fs formulas) error {
	f, set := s.File, quantity.Set{Constants: map[string]string{}}
	for _, field := range fs.fields[:len(f.Fields)] {
		set.Fields = append(set.Fields, quantity.Field(field))
	}
	if f.Loss.Count > 1 {
		set.Modes = f.Loss.Count
	}
	for _, plot := range f.Plots {
		set.Plots = append(set.Plots, quantity.Plot{Name: plot.Name, Formula: plot.Text})
		for _, name := range plot.Parsed.Names(fs.definitions) {
			if definition := fs.definitions[name]; definition != nil {
				set.Constants[name] = definition.String()
			}
		}
	}
	s.quantities, s.trained = set, fs.trainable
	all, err := s.Quantities().Quantities(s.Domain, fs.parameters)
	if fault := new(quantity.PlotError); errors.As(err, &fault) {
		return f.Errorf("plots."+fault.Name, "%w", fault.Err)
	}
	if name, column := quantity.Clash(all, s.Domain.Dim()-len(fs.parameters)); name != "" {
		table := "plots."
		if slices.ContainsFunc(fs.fields, func(field formula.Field) bool { return field.Name == name }) {
			table = "fields."
		}
		return f.Errorf(table+name, "eval would have two columns called %s; choose another name", column)
	}
	return err
}

// Quantities says what the model's rows mean, and has the plots. They get the trainable numbers as they are now.
func (s *Setup) Quantities() quantity.Set {
	set := s.quantities
	set.Constants = maps.Clone(set.Constants)
	if time := s.Loss.Problem().Time; time != nil {
		set.Constants[problem.TimeName] = timeConstant(time.Clock)
	}
	for _, v := range s.trained {
		set.Constants[v.Name()] = formula.Constant(v.Data()[0]).String()
	}
	return set
}
