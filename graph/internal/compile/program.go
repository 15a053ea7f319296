// Package compile turns an ir.Job into a program that runs it.
package compile

import "github.com/ritz-go/ritz/graph/internal/ir"

const tile = 64

// Program is a compiled job.
type Program struct {
	job   ir.Job
	order []*ir.Node
	late  map[*ir.Node]bool
	value map[*ir.Node]ir.Matrix
}

func reduces(n *ir.Node) bool { return !n.PerPoint() && len(n.Args) > 0 && n.Args[0].PerPoint() }

// New compiles a job.
func New(job ir.Job) *Program {
	p := &Program{job: job, late: map[*ir.Node]bool{}, value: map[*ir.Node]ir.Matrix{}}
	for _, n := range job.Outputs {
		p.visit(n)
	}
	return p
}

func (p *Program) visit(n *ir.Node) {
	if _, seen := p.value[n]; seen {
		return
	}
	p.late[n] = reduces(n)
	for _, a := range n.Args {
		p.visit(a)
		p.late[n] = p.late[n] || p.late[a]
	}
	cols := n.Cols
	if n.PerPoint() {
		cols = tile
	}
	m := ir.Matrix{Rows: n.Rows, Cols: cols, Data: make([]float64, n.Rows*cols)}
	if n.Op == ir.Constant {
		for i := range m.Data {
			m.Data[i] = n.Data[i%len(n.Data)]
		}
	}
	p.value[n] = m
	p.order = append(p.order, n)
}

func (p *Program) eval(n *ir.Node, out ir.Matrix) {
	args := make([]ir.Matrix, len(n.Args))
	for i, a := range n.Args {
		args[i] = p.value[a]
	}
	ir.Eval(n.Op, n.Attr, out, args)
}

// Run computes the job's outputs.
func (p *Program) Run(inputs [][]float64, sources []ir.Source, outputs [][]float64) {
	for _, n := range p.order {
		switch {
		case n.Op == ir.Input:
			copy(p.value[n].Data, inputs[n.Index])
		case reduces(n):
			clear(p.value[n].Data)
		case n.Op != ir.Constant && !n.PerPoint() && !p.late[n]:
			p.eval(n, p.value[n])
		}
	}
	for set, source := range sources {
		for first := 0; source != nil && first < source.Len(); first += tile {
			p.runTile(set, source, first, outputs)
		}
	}
	for _, n := range p.order {
		if p.late[n] && !reduces(n) {
			p.eval(n, p.value[n])
		}
	}
	for i, n := range p.job.Outputs {
		if !n.PerPoint() {
			copy(outputs[i], p.value[n].Data)
		}
	}
}

func (p *Program) runTile(set int, source ir.Source, first int, outputs [][]float64) {
	count := min(tile, source.Len()-first)
	data := make([]float64, p.job.SetRows[set]*tile)
	source.Fill(first, count, data, tile)
	for i := count; i < tile; i++ {
		for r := 1; r < p.job.SetRows[set]; r++ {
			data[r*tile+i] = data[r*tile]
		}
	}
	for _, n := range p.order {
		m := p.value[n]
		switch {
		case n.Op == ir.Point && n.Set == set:
			copy(m.Data, data[n.Index*tile:])
		case n.PerPoint() && n.Set == set:
			p.eval(n, m)
		case reduces(n) && n.Args[0].Set == set:
			part := ir.Matrix{Rows: m.Rows, Cols: m.Cols, Data: make([]float64, len(m.Data))}
			p.eval(n, part)
			for i, v := range part.Data {
				m.Data[i] += v
			}
		}
	}
	for i, n := range p.job.Outputs {
		for r := 0; n.PerPoint() && n.Set == set && r < n.Rows; r++ {
			copy(outputs[i][r*source.Len()+first:], p.value[n].Data[r*tile:r*tile+count])
		}
	}
}
