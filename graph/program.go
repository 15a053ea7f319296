package graph

import (
	"errors"
	"fmt"
	"slices"

	"github.com/ritz-go/ritz/graph/internal/ir"
)

// Program computes expressions.
type Program struct {
	lowered
	compiled ir.Program
	results  [][]float64
}

// lowered is expressions as a job for a back end.
type lowered struct {
	outputs []*node
	// nodes is all that the outputs need, in plain operations.
	nodes   []*node
	setRows []int
	job     ir.Job
	// variables has the owner of each of the inputs.
	variables []*Variable
	inputs    [][]float64
	sets      []ir.Source
}

// Compile makes a program for expressions of one graph.
func Compile(engine Engine, outputs ...Expr) (*Program, error) {
	return CompileUpdates(engine, nil, outputs...)
}

// Update gives a variable a new value at the end of each run of a program.
type Update struct {
	Variable *Variable
	Value    Expr
	// Resident lets the value stay on a device. Call [Program.Fetch] before the variable
	// is read or changed elsewhere.
	Resident bool
}

// CompileUpdates is Compile for a program that also changes variables, as an optimiser's
// step does. All outputs and new values are computed from the old values.
func CompileUpdates(engine Engine, updates []Update, outputs ...Expr) (*Program, error) {
	all := slices.Clone(outputs)
	for _, u := range updates {
		all = append(all, u.Value)
	}
	l, err := lower(all)
	if err != nil {
		return nil, err
	}
	for i, u := range updates {
		rows, cols := u.Variable.Dims()
		if shape := u.Value.n.Shape; shape.Rows != rows || shape.Cols != cols {
			return nil, fmt.Errorf("compile: the shape %s does not fit the variable %s", describe(shape), u.Variable.Name())
		}
		l.job.Updates = append(l.job.Updates, ir.Update{Input: l.slot(u.Variable), Output: len(outputs) + i, Resident: u.Resident})
	}
	backend, err := engine.backend()
	if err != nil {
		return nil, err
	}
	compiled, err := backend.Compile(l.job)
	if err != nil {
		return nil, err
	}
	return &Program{l, compiled, make([][]float64, len(all))}, nil
}

func lower(outputs []Expr) (l lowered, err error) {
	if len(outputs) == 0 || outputs[0].n == nil {
		return l, errors.New("compile: nothing to compute")
	}
	g, plain := outputs[0].Graph(), map[*node]*node{}
	for _, e := range outputs {
		if !g.owns([]*node{e.n}) {
			return l, errors.New("compile: an output is missing or belongs to another graph")
		}
		l.outputs = append(l.outputs, g.expandInto(e.n, plain))
	}
	if g.err != nil {
		return l, g.err
	}
	l.nodes, l.setRows, l.sets = reachable(nil, l.outputs...), slices.Clone(g.setRows), make([]ir.Source, len(g.setRows))
	twins := make(map[*node]*ir.Node, len(l.nodes))
	for _, n := range l.nodes {
		twin := &ir.Node{Op: n.op, Shape: n.Shape, Attr: n.Attr}
		if n.op == ir.Input {
			twin.Index = l.slot(n.variable)
		}
		for _, a := range n.args {
			twin.Args = append(twin.Args, twins[a])
		}
		twins[n] = twin
	}
	l.job.SetRows = l.setRows
	for _, n := range l.outputs {
		l.job.Outputs = append(l.job.Outputs, twins[n])
	}
	return l, nil
}

func (l *lowered) slot(v *Variable) int {
	if i := slices.Index(l.variables, v); i >= 0 {
		return i
	}
	l.variables, l.inputs = append(l.variables, v), append(l.inputs, v.data)
	return len(l.inputs) - 1
}

// Run computes the outputs, with one source for each point set of the graph. A
// set that the outputs do not use may have nil. Each result holds its rows one
// after another, and is valid until the next run.
func (p *Program) Run(sources ...Source) ([][]float64, error) {
	if err := p.checkSources(sources); err != nil {
		return nil, err
	}
	for i, n := range p.outputs {
		size := n.Rows * columns(n, sources)
		p.results[i] = slices.Grow(p.results[i][:0], size)[:size]
	}
	return p.results[:len(p.results)-len(p.job.Updates)], p.compiled.Run(p.inputs, p.setsOf(sources), p.results)
}

// Fetch copies the values of resident updates into their variables.
func (p *Program) Fetch() error { return p.compiled.Fetch(p.inputs) }

func (l *lowered) setsOf(sources []Source) []ir.Source {
	for i := range l.sets {
		l.sets[i] = sources[i]
	}
	return l.sets
}

func (l *lowered) checkSources(sources []Source) error {
	if len(sources) < len(l.setRows) {
		return fmt.Errorf("run: %d sources for %d point sets", len(sources), len(l.setRows))
	}
	for _, n := range l.nodes {
		if n.PerPoint() && sources[n.Set] == nil {
			return fmt.Errorf("run: point set %d has no source", n.Set)
		}
	}
	return nil
}

func columns(n *node, sources []Source) int {
	if n.PerPoint() {
		return sources[n.Set].Len()
	}
	return n.Cols
}

// leafValue returns the value of a leaf, given each set's data.
func leafValue(n *node, sets []ir.Matrix) ir.Matrix {
	switch n.op {
	case ir.Constant:
		return ir.Matrix{Rows: n.Rows, Cols: n.Cols, Data: n.Data}
	case ir.Input:
		return ir.Matrix{Rows: n.Rows, Cols: n.Cols, Data: n.variable.data}
	default:
		set := sets[n.Set]
		return ir.Matrix{Rows: n.Rows, Cols: set.Cols, Data: set.Data[n.Index*set.Cols:][:n.Rows*set.Cols]}
	}
}

func readAll(source Source, rows int) ir.Matrix {
	if source == nil || source.Len() == 0 {
		return ir.Matrix{Rows: rows}
	}
	data := zeros(rows, source.Len())
	source.Fill(0, data.Cols, data.Data, data.Cols)
	return data
}
