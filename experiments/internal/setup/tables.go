package setup

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ritz-go/ritz/experiments/internal/points"
	"github.com/ritz-go/ritz/experiments/internal/problem"
	"github.com/ritz-go/ritz/experiments/internal/table"
	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
)

// tables holds a file's [tables].
type tables struct {
	file   *problem.File
	domain domain.Domain
	inputs points.Inputs
	byName map[string]*table.Table
	sites  map[string]*losses.Points
	// watch, if set, sees each lookup and may add to its value.
	watch func(reading) graph.Expr
}

func readTables(f *problem.File, d domain.Domain) (*tables, error) {
	ts := &tables{file: f, domain: d, inputs: points.Inputs{Dim: d.Dim() - len(f.Parameters)}, byName: map[string]*table.Table{}}
	ts.sites = map[string]*losses.Points{}
	for _, p := range f.Parameters {
		ts.inputs.Parameters = append(ts.inputs.Parameters, p.Name)
	}
	for _, given := range f.Tables {
		data, err := f.Read(given.File)
		if err != nil {
			return nil, err
		}
		if ts.byName[given.Name], err = table.Read(data, ts.inputs); err != nil {
			return nil, f.Errorf(given.File.Key, "%s: %w", given.File.Path, err)
		}
	}
	return ts, nil
}

// TableText returns the content that a table's file had when the problem was built.
func (s *Setup) TableText(name string) []byte { return s.tables.byName[name].Text }

// find also returns a function that puts the table's path before a fault.
func (ts *tables) find(name string) (t *table.Table, blame func(error) error, err error) {
	var names []string
	for _, given := range ts.file.Tables {
		if names = append(names, given.Name); given.Name == name {
			return ts.byName[name], func(err error) error { return fmt.Errorf("%s: %w", given.File.Path, err) }, nil
		}
	}
	return nil, nil, fmt.Errorf("there is no table %q in [tables]%s", problem.Clip(name), problem.Suggest(name, names))
}

// reading is one call of lookup.
type reading struct {
	table string
	*table.Function
	// at has a row for each of the function's axes.
	at      graph.Expr
	byValue bool
}

// read takes the table's axes from the point x, unless a value is given.
func (ts *tables) read(name, column string, x, value graph.Expr) (reading, error) {
	t, blame, err := ts.find(name)
	if err != nil {
		return reading{}, err
	}
	r := reading{table: name, at: value, byValue: value != graph.Expr{}}
	if r.Function, err = t.Function(column, r.byValue); err != nil {
		return r, blame(err)
	}
	if !r.byValue {
		var rows []graph.Expr
		for _, axis := range r.Axes {
			rows = append(rows, graph.Row(x, axis.Input))
		}
		r.at = graph.Stack(rows[0], rows[1:]...)
	}
	return r, nil
}

// lookup is a formula.Scope's.
func (ts *tables) lookup(name, column string, x, value graph.Expr) (graph.Expr, error) {
	r, err := ts.read(name, column, x, value)
	if err != nil {
		return graph.Expr{}, err
	}
	if ts.watch != nil {
		return graph.Add(r.Of(r.at), ts.watch(r)), nil
	}
	return r.Of(r.at), nil
}

// rows returns the points of a table for table_mean, and the name of each of their Columns. The
// formula must be able to tell those from the names that are taken.
func (ts *tables) rows(name string, uses []string, taken func(name string) bool) (*losses.Points, []string, error) {
	t, blame, err := ts.find(name)
	if err != nil {
		return nil, nil, err
	}
	var names []string
	var columns []int
	for i, c := range t.Columns {
		if c.Input >= 0 {
			continue
		}
		if used := slices.Contains(uses, table.Name(c)); used && taken(table.Name(c)) {
			return nil, nil, blame(fmt.Errorf("%q is a column, and also has a meaning in formulas: rename the column", table.Name(c)))
		} else if _, err := t.Find(table.Name(c)); used && err != nil {
			return nil, nil, blame(err)
		}
		names, columns = append(names, table.Name(c)), append(columns, i)
	}
	if ts.sites[name] == nil {
		if ts.sites[name], err = ts.place(t, columns); err != nil {
			return nil, nil, blame(err)
		}
	}
	return ts.sites[name], names, nil
}

func (ts *tables) place(t *table.Table, columns []int) (*losses.Points, error) {
	axes := t.Axes()
	for k, name := range ts.inputs.Names() {
		if k >= len(axes) || t.Columns[axes[k]].Input != k {
			return nil, fmt.Errorf("no column is named %s, and table_mean needs the whole point of each row", name)
		}
	}
	x, err := t.Rows(axes)
	if err != nil {
		return nil, err
	}
	p := &losses.Points{X: x}
	for i, point := range x {
		if !ts.domain.Contains(point) {
			return nil, fmt.Errorf("line %d: the point %s lies outside the domain", t.Lines[i], writePoint(point))
		}
		if len(columns) > 0 {
			p.Columns = append(p.Columns, make([]float64, len(columns)))
		}
		for k, c := range columns {
			p.Columns[i][k] = t.Columns[c].Values[i]
		}
	}
	return p, nil
}

func writePoint(x []float64) string {
	coordinates := make([]string, len(x))
	for k, v := range x {
		coordinates[k] = fmt.Sprintf("%.8g", v)
	}
	return problem.Clip("(" + strings.Join(coordinates, ", ") + ")")
}
