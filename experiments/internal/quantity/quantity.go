// Package quantity says what the rows of a model mean, and what else is shown of it: the fields,
// the modes of an eigenvalue problem, and the formulas of [plots]. Tables, reports and ParaView's
// files all take their names from here.
package quantity

import (
	"errors"
	"fmt"
	"slices"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/formula"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/models"
)

// Set is stored with a model. Its zero value stands for one scalar, u.
type Set struct {
	Fields []Field `json:"fields,omitempty"`
	// Modes is the number of eigenfunctions, if there are several. The model has all fields of each in turn.
	Modes int    `json:"modes,omitempty"`
	Plots []Plot `json:"plots,omitempty"`
	// Constants holds the formulas of the names that the plots use.
	Constants map[string]string `json:"constants,omitempty"`
}

// Field is a scalar or a vector.
type Field struct {
	Name string `json:"name"`
	Size int    `json:"size"`
}

// Plot is a formula in the fields.
type Plot struct {
	Name    string `json:"name"`
	Formula string `json:"formula"`
}

// IsZero reports whether the set is that of one scalar, u.
func (s Set) IsZero() bool { return s.Fields == nil && s.Modes == 0 && s.Plots == nil }

func (s Set) fields() []Field {
	if s.Fields == nil {
		return []Field{{"u", 1}}
	}
	return s.Fields
}

// Components returns the names of one mode's rows: p for a scalar, and u1, u2, ... for a vector.
func (s Set) Components() (names []string) {
	for _, f := range s.fields() {
		names = append(names, Quantity{Name: f.Name, Rows: f.Size, Cols: 1}.Entries()...)
	}
	return names
}

// Mode returns the rows of one mode, counted from 0. Without modes that is the model itself.
func (s Set) Mode(model models.Model, mode int) models.Model {
	if s.Modes <= 1 {
		return model
	}
	size := len(s.Components())
	return Function(func(x graph.Expr) graph.Expr { return graph.Slice(model.Value(x), mode*size, size) })
}

// Function is a model without parameters.
type Function func(x graph.Expr) graph.Expr

// Parameters implements models.Model.
func (Function) Parameters() []*graph.Variable { return nil }

// Value implements models.Model.
func (f Function) Value(x graph.Expr) graph.Expr { return f(x) }

// Quantity is a field or a plot.
type Quantity struct {
	Name       string
	Rows, Cols int
	// Plotted is set for a plot.
	Plotted bool
	// Of builds the entries, row after row, from the inputs and the components of one mode.
	Of func(x, u graph.Expr) graph.Expr
}

// Entries returns a name for each entry.
func (q Quantity) Entries() []string {
	names := []string{q.Name}
	for k := 0; q.Rows*q.Cols > 1 && k < q.Rows*q.Cols; k++ {
		if names = append(names[:k], fmt.Sprint(q.Name, k/q.Cols+1)); q.Cols > 1 {
			names[k] += fmt.Sprint(k%q.Cols + 1)
		}
	}
	return names
}

// PlotError is a fault in the formula of a plot.
type PlotError struct {
	Name string
	Err  error
}

func (e *PlotError) Error() string { return fmt.Sprintf("the plot %s: %v", e.Name, e.Err) }
func (e *PlotError) Unwrap() error { return e.Err }

// mostEntries bounds a plot's, so that two digits name each.
const mostEntries = 81

// Quantities returns the fields and then the plots. Further names the inputs after the coordinates.
func (s Set) Quantities(d domain.Domain, further []string) ([]Quantity, error) {
	var all []Quantity
	scope := formula.Scope{Parameters: further, Definitions: formula.Definitions{}}
	scope.Region = func(name string, x graph.Expr) (graph.Expr, error) { return losses.Region(d, name, x) }
	scope.Lookup = func(string, string, graph.Expr, graph.Expr) (graph.Expr, error) {
		return graph.Expr{}, errors.New("a plot is stored with the model, and cannot read a table")
	}
	rows := 0
	for _, f := range s.fields() {
		if f.Size < 1 {
			return nil, fmt.Errorf("the field %.40q has no components", f.Name)
		}
		first := rows
		all = append(all, Quantity{f.Name, f.Size, 1, false, func(_, u graph.Expr) graph.Expr { return graph.Slice(u, first, f.Size) }})
		scope.Fields, rows = append(scope.Fields, formula.Field(f)), rows+f.Size
	}
	for name, text := range s.Constants {
		var err error
		if scope.Definitions[name], err = formula.Parse(text); err != nil {
			return nil, err
		}
	}
	for _, plot := range s.Plots {
		q, err := plot.quantity(scope, domain.Base(d).Dim()+len(further), rows)
		if err != nil {
			return nil, &PlotError{plot.Name, err}
		}
		all = append(all, q)
	}
	return all, nil
}

func (p Plot) quantity(scope formula.Scope, inputs, components int) (Quantity, error) {
	parsed, err := formula.Parse(p.Formula)
	if err != nil {
		return Quantity{}, err
	}
	build := func(x, u graph.Expr) (formula.Value, error) {
		at := scope
		at.X, at.U = x, u
		return parsed.Build(at)
	}
	x := graph.New().NewPointSet().Input(inputs)
	shape, err := build(x, graph.NewUnknown(x, components).Value())
	if err != nil {
		return Quantity{}, err
	}
	if shape.Entries.Rows() > mostEntries || shape.Cols > 9 {
		return Quantity{}, fmt.Errorf("is %v, and a plot can have at most %d entries and 9 columns", shape, mostEntries)
	}
	return Quantity{p.Name, shape.Rows(), shape.Cols, true, func(x, u graph.Expr) graph.Expr {
		value, err := build(x, u)
		if err != nil {
			return x.Graph().Fail(err)
		}
		return value.Entries
	}}, nil
}

// Table is what eval writes of a solution.
type Table struct {
	// Columns names each field's entries and their derivatives along the axes, and then the plots' entries.
	Columns []string
	// Rows builds a row for each column.
	Rows func(x graph.Expr) []graph.Expr
}

// NewTable takes the model of one mode, and the number of coordinates.
func NewTable(quantities []Quantity, model models.Model, dim int) Table {
	t := Table{Rows: func(x graph.Expr) (rows []graph.Expr) {
		u := model.Value(x)
		for _, q := range quantities {
			value := q.Of(x, u)
			for i := range value.Rows() {
				rows = append(rows, graph.Row(value, i))
			}
			for i := 0; !q.Plotted && i < value.Rows()*dim; i += dim {
				slope := graph.Grad(graph.Row(value, i/dim), x)
				for k := range dim {
					rows = append(rows, graph.Row(slope, k))
				}
			}
		}
		return rows
	}}
	for _, q := range quantities {
		t.Columns = append(t.Columns, q.Entries()...)
		for _, name := range q.Entries() {
			for k := 0; !q.Plotted && k < dim; k++ {
				t.Columns = append(t.Columns, fmt.Sprintf("d%s_dx%d", name, k+1))
			}
		}
	}
	return t
}

// Outputs builds the rows in a new graph with one point set.
func (t Table) Outputs(inputs int) []graph.Expr {
	set := graph.New().NewPointSet()
	rows := t.Rows(set.Input(inputs))
	for i, row := range rows {
		rows[i] = set.Each(row)
	}
	return rows
}

// Clash returns the name of a quantity that has a column in common with an earlier one, and that column.
func Clash(quantities []Quantity, dim int) (name, column string) {
	taken := []string{"inside"}
	for i, q := range quantities {
		for _, column := range NewTable(quantities[i:i+1], nil, dim).Columns {
			if slices.Contains(taken, column) {
				return q.Name, column
			}
			taken = append(taken, column)
		}
	}
	return "", ""
}
