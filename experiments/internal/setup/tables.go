package setup

import (
	"fmt"

	"github.com/ritz-go/ritz/experiments/internal/points"
	"github.com/ritz-go/ritz/experiments/internal/problem"
	"github.com/ritz-go/ritz/experiments/internal/table"
	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/models"
)

// tables holds a file's [tables].
type tables struct {
	file   *problem.File
	domain domain.Domain
	inputs points.Inputs
	byName map[string]*table.Table
	sites  map[string]*losses.Points
	// evolution is the solution of a problem in time, once there is one.
	evolution *models.Evolution
	// watch, if set, sees each lookup and may add to its value.
	watch func(reading) graph.Expr
}

func readTables(f *problem.File, d domain.Domain) (*tables, error) {
	ts := &tables{file: f, domain: d, inputs: points.Inputs{Dim: d.Dim() - len(f.Parameters)}, byName: map[string]*table.Table{}}
	ts.sites = map[string]*losses.Points{}
	for _, p := range f.Parameters {
		ts.inputs.Parameters = append(ts.inputs.Parameters, p.Name)
	}
	if f.InTime() {
		ts.inputs.Parameters = append(ts.inputs.Parameters, problem.TimeName)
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

// Follow gives table_mean the solution at the times in a table's rows. It may be nil.
func (s *Setup) Follow(evolution *models.Evolution) { s.tables.evolution = evolution }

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
