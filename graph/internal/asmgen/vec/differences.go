package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/ritz-go/ritz/graph/internal/asmgen/layout"
)

// differences writes the operations that loop over the coordinates of z - x.
func (m *machine) differences() {
	for _, prefix := range []string{"", "Weighted"} {
		weighted := prefix != ""
		m.define(prefix+"Distance", func() {
			m.clearAccumulator()
			m.coordinates(weighted, func(x, d, scaled, _ operand.Op) { build.VFMADD231PD(d, scaled, x) })
		}, 0)
		m.define(prefix+"Push", func() {
			m.clearAccumulator()
			m.coordinates(weighted, func(x, _, scaled, v operand.Op) { build.VFNMADD231PD(v, scaled, x) })
		}, 0)
		m.define(prefix+"Pull", func() {
			m.coordinates(weighted, func(x, _, scaled, out operand.Op) {
				build.VFNMADD213PD(out, x, scaled)
				build.VMOVUPD(scaled, out)
			})
		}, 0)
		m.define(prefix+"PullRow", func() { m.pullRow(weighted) }, 0)
	}
}

// pullRow loops over the centres for one coordinate.
func (m *machine) pullRow(weighted bool) {
	factors, x, z := locate(0, tileBase), m.row(locate(1, tileBase)), locate(2, staticBase)
	if m.wide() {
		x = m.clone(x)
	}
	// The weights lie at a fixed distance from the centres.
	w := locate(3, staticBase)
	build.SUBQ(z, w)
	m.clearAccumulator()
	// R14 is free, as Go restores its own use of it after assembly.
	dimension := reg.R14
	build.MOVQ(field(state, layout.StateRows), dimension)
	loadCount()
	repeat("centre", counter, func() {
		centre, weight := m.broadcast(field(z, 0)), operand.Op(nil)
		if weighted {
			weight = m.broadcast(operand.Mem{Base: z, Index: w, Scale: 1})
		}
		for i, r := range m.acc {
			d := m.register()
			build.VSUBPD(x[i], centre, d)
			if weighted {
				build.VMULPD(weight, d, d)
			}
			build.VFNMADD231PD(m.at(factors, i), d, r)
		}
		advance(factors, layout.RowBytes)
		build.LEAQ(operand.Mem{Base: z, Index: dimension, Scale: 8}, z)
	})
}

func (m *machine) clearAccumulator() {
	for _, r := range m.acc {
		m.clear(r.(reg.Register))
	}
}

// coordinates gives use an accumulator register, the difference d, its product
// with the weight, and the matching part of the first operand.
func (m *machine) coordinates(weighted bool, use func(x, d, scaled, other operand.Op)) {
	other, x, z := locate(0, tileBase), locate(1, tileBase), locate(2, staticBase)
	var w reg.Register
	if weighted {
		w = locate(3, staticBase)
	}
	loadCount()
	repeat("coordinate", counter, func() {
		centre, weight := m.broadcast(field(z, 0)), operand.Op(nil)
		if weighted {
			weight = m.broadcast(field(w, 0))
			advance(w, 8)
		}
		for i, r := range m.acc {
			d := m.register()
			build.VSUBPD(m.at(x, i), centre, d)
			scaled := d
			if weighted {
				scaled = m.register()
				build.VMULPD(weight, d, scaled)
			}
			use(r, d, scaled, m.at(other, i))
		}
		advance(other, layout.RowBytes)
		advance(x, layout.RowBytes)
		advance(z, 8)
	})
}
