package graph

import (
	"errors"
	"fmt"
	"slices"

	"github.com/ritz-go/ritz/graph/internal/compile"
	"github.com/ritz-go/ritz/graph/internal/ir"
)

// Engine names what runs a graph.
type Engine string

const (
	// Compiled is tiled, fused and parallel. The zero Engine means the same.
	Compiled Engine = "compiled"
	// Tape is gorgonia's TapeMachine, which is slow and holds all points at once.
	Tape Engine = "tape"
)

// Program computes expressions.
type Program struct {
	outputs []*node
	// nodes is all that the outputs need, in plain operations.
	nodes   []*node
	setRows []int
	results [][]float64
	run     func(sources []Source) error
}

// Compile makes a program for expressions of one graph.
func Compile(engine Engine, outputs ...Expr) (*Program, error) {
	if len(outputs) == 0 || outputs[0].n == nil {
		return nil, errors.New("compile: nothing to compute")
	}
	g, plain := outputs[0].Graph(), map[*node]*node{}
	p := &Program{setRows: slices.Clone(g.setRows), results: make([][]float64, len(outputs))}
	for _, e := range outputs {
		if !g.owns([]*node{e.n}) {
			return nil, errors.New("compile: an output is missing or belongs to another graph")
		}
		p.outputs = append(p.outputs, g.expandInto(e.n, plain))
	}
	if g.err != nil {
		return nil, g.err
	}
	p.nodes = reachable(nil, p.outputs...)
	switch engine {
	case Compiled, "":
		p.run = p.compiled()
	case Tape:
		p.run = (&tape{program: p}).run
	default:
		return nil, fmt.Errorf("compile: unknown engine %q", engine)
	}
	return p, nil
}

func (p *Program) compiled() func([]Source) error {
	lowered := make(map[*node]*ir.Node, len(p.nodes))
	var inputs [][]float64
	for _, n := range p.nodes {
		l := &ir.Node{Op: n.op, Shape: n.Shape, Attr: n.Attr}
		if n.op == ir.Input {
			l.Index, inputs = len(inputs), append(inputs, n.variable.data)
		}
		for _, a := range n.args {
			l.Args = append(l.Args, lowered[a])
		}
		lowered[n] = l
	}
	job := ir.Job{SetRows: p.setRows}
	for _, n := range p.outputs {
		job.Outputs = append(job.Outputs, lowered[n])
	}
	program, sets := compile.New(job), make([]ir.Source, len(p.setRows))
	return func(sources []Source) error {
		for i := range sets {
			sets[i] = sources[i]
		}
		program.Run(inputs, sets, p.results)
		return nil
	}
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
	return p.results, p.run(sources)
}

func (p *Program) checkSources(sources []Source) error {
	if len(sources) < len(p.setRows) {
		return fmt.Errorf("run: %d sources for %d point sets", len(sources), len(p.setRows))
	}
	for _, n := range p.nodes {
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

// Points returns a Source for a set whose inputs have dim rows in all. The
// coordinates hold one point after another, and every weight is 1.
func Points(dim int, coordinates []float64) Source { return pointList{dim, coordinates} }

type pointList struct {
	dim         int
	coordinates []float64
}

func (l pointList) Len() int { return len(l.coordinates) / l.dim }

func (l pointList) Fill(first, count int, dst []float64, stride int) {
	for i := range count {
		dst[i] = 1
		for k, v := range l.coordinates[(first+i)*l.dim:][:l.dim] {
			dst[(k+1)*stride+i] = v
		}
	}
}

// window is a run of a source's points.
type window struct {
	source       Source
	first, count int
}

func (w window) Len() int { return w.count }

func (w window) Fill(first, count int, dst []float64, stride int) {
	w.source.Fill(w.first+first, count, dst, stride)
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
