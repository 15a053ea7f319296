package main

import (
	"github.com/ritz-go/ritz/graph/internal/asmgen/layout"
	"github.com/ritz-go/ritz/graph/internal/neon"
)

const (
	centre = lastVector - iota
	weight
)

// differences writes the operations that sum over the differences of points and centres.
func (m *machine) differences() {
	for _, prefix := range []string{"", "Weighted"} {
		for _, op := range []string{"Distance", "Push", "Pull", "PullRow"} {
			m.define(prefix+op, func() { m.coordinates(op, prefix != "") }, 0)
		}
	}
}

// coordinates loops over the coordinates or, for PullRow, over the centres.
func (m *machine) coordinates(op string, weighted bool) {
	other, points, statics := pointer(0), m.locate(1, tileBase), []general{m.locate(2, staticBase)}
	if op != "Distance" {
		m.locate(0, tileBase)
	}
	if weighted {
		statics = append(statics, m.locate(3, staticBase))
	}
	if op == "PullRow" {
		m.emit("MOVD %d(%v), %v", layout.StateRows, state, scratch)
		m.emit("LSL $3, %v", scratch)
	} else {
		m.emit("MOVD $8, %v", scratch)
	}
	term := func(accumulate neon.Opcode) {
		for i, p := range statics {
			m.emit("VLD1R.P (%v)(%v), [V%d.D2]", p, scratch, centre-vector(i))
		}
		for i := 0; i < accumulators; i += 4 {
			m.differenceTerm(op, weighted, accumulate, accumulator[i:i+4])
		}
		if op != "Distance" {
			m.advance(other, layout.RowBytes)
		}
		if op != "PullRow" {
			m.advance(points, layout.RowBytes)
		}
	}
	m.loadCount()
	if op == "Pull" {
		m.repeat("term", counter, func() { term(neon.FMLA) })
		return
	}
	// The first term sets the sum, which saves clearing it.
	term(neon.FMUL)
	m.while("term", m.less(counter), 1, func() { term(neon.FMLA) })
}

// differenceTerm emits one term for a part of the accumulator.
func (m *machine) differenceTerm(op string, weighted bool, accumulate neon.Opcode, part []vector) {
	offset := int(part[0]) * vectorBytes
	differences, others := vectors(accumulators, len(part)), vectors(accumulators+len(part), len(part))
	m.load(pointer(1), offset, differences...)
	if op == "Distance" {
		others = differences
	} else {
		m.load(pointer(0), offset, others...)
	}
	for _, d := range differences {
		m.op(neon.FSUB, d, d, centre)
	}
	scaled := differences
	if weighted {
		scaled = vectors(accumulators+2*len(part), len(part))
		for i, d := range differences {
			m.op(neon.FMUL, scaled[i], d, weight)
		}
	}
	for i, x := range part {
		if op == "Pull" {
			m.op(accumulate, others[i], scaled[i], x)
		} else {
			m.op(accumulate, x, scaled[i], others[i])
		}
	}
	if op == "Pull" {
		m.store(pointer(0), offset, others...)
	}
}
