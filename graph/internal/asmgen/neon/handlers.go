package main

import (
	"fmt"

	"github.com/ritz-go/ritz/graph/internal/asmgen/layout"
	"github.com/ritz-go/ritz/graph/internal/elementary"
	"github.com/ritz-go/ritz/graph/internal/neon"
)

type (
	recipe = elementary.Recipe
	value  = elementary.Value
)

// transform replaces the accumulator.
func (m *machine) transform(f elementary.Formula) { m.lower(f, false, m.move) }

func (m *machine) formula(op string, f elementary.Formula, mixes ...int) {
	m.define(op, func() { m.transform(f) }, mixes...)
}

// binary defines an operation on the accumulator and an operand and, if it has a name, its reverse.
func (m *machine) binary(op, reversed string, f func(r *recipe, a, b value) value) {
	m.formula(op, func(r *recipe, x value) value { return f(r, x, r.Operand(0)) }, 0, 1)
	if reversed != "" {
		m.formula(reversed, func(r *recipe, x value) value { return f(r, r.Operand(0), x) }, 0, 1)
	}
}

func single(op elementary.Op) func(r *recipe, a, b value) value {
	return func(r *recipe, a, b value) value { return r.Apply(op, a, b) }
}

func (m *machine) arithmetic() {
	m.formula("Load", func(r *recipe, _ value) value { return r.Operand(0) }, 0, 1)
	m.binary("Add", "", single(elementary.Add))
	m.binary("Mul", "", single(elementary.Mul))
	m.binary("Sub", "SubFrom", single(elementary.Sub))
	m.binary("Div", "DivInto", single(elementary.Div))
	m.formula("Square", func(r *recipe, x value) value { return r.Apply(elementary.Mul, x, x) }, 0)
	m.formula("Sqrt", func(r *recipe, x value) value { return r.Apply(elementary.Sqrt, x) }, 0)
	// FMLA overwrites the addend, so fusing this would take two copies to save one addition.
	m.formula("MulAdd", func(r *recipe, x value) value {
		return r.Apply(elementary.Add, r.Apply(elementary.Mul, x, r.Operand(0)), r.Operand(1))
	}, 0, 1, 2, 3)
	m.formula("AddMul", func(r *recipe, x value) value { return r.Apply(elementary.MulAdd, r.Operand(0), r.Operand(1), x) }, 0, 1)
	m.formula("SubMul", func(r *recipe, x value) value { return r.Apply(elementary.MulSubFrom, r.Operand(0), r.Operand(1), x) }, 0, 1)
	m.define("Poly", m.poly, 1)
	m.define("Pairs", m.pairs, 0)
}

func (m *machine) decisions() {
	indicator := func(op elementary.Op) func(r *recipe, a, b value) value {
		// On NEON a mask is a number with all bits set.
		return func(r *recipe, a, b value) value { return r.Apply(elementary.And, r.Apply(op, a, b), r.Constant(1)) }
	}
	m.binary("Less", "Greater", indicator(elementary.Less))
	m.binary("LessEqual", "GreaterEqual", indicator(elementary.LessEqual))
	m.binary("Equal", "", indicator(elementary.Equal))
	m.formula("Abs", (*recipe).Abs, 0)
	m.formula("Select", func(r *recipe, x value) value {
		return r.Apply(elementary.Choose, r.Apply(elementary.Equal, x, r.Constant(0)), r.Operand(1), r.Operand(0))
	}, 0, 1, 2, 3)
	m.binary("MulZero", "", func(r *recipe, a, b value) value {
		zero := r.Constant(0)
		either := r.Apply(elementary.Either, r.Apply(elementary.Equal, a, zero), r.Apply(elementary.Equal, b, zero))
		return r.Apply(elementary.Choose, either, zero, r.Apply(elementary.Mul, a, b))
	})
}

// poly has a degree of at least one. Like MulAdd, it fuses nothing.
func (m *machine) poly() {
	const size = accumulators / 2
	coefficients, at, sums := m.locate(0, staticBase), pointer(1), vectors(accumulators, size)
	for part, x := range [][]vector{accumulator[:size], accumulator[size:]} {
		each := func(op neon.Opcode, to, a []vector, b func(i int) vector) {
			for i := range x {
				m.op(op, to[i], a[i], b(i))
			}
		}
		coefficient := func(int) vector { return lastVector }
		next := func() {
			m.broadcast(lastVector, at)
			m.advance(at, -8)
		}
		m.loadCount()
		m.emit("ADD %v<<3, %v, %v", counter, coefficients, at)
		next()
		each(neon.FMUL, sums, x, coefficient)
		m.while(fmt.Sprint("term", part), m.less(counter), 1, func() {
			next()
			each(neon.FADD, sums, sums, coefficient)
			each(neon.FMUL, sums, sums, func(i int) vector { return x[i] })
		})
		m.broadcast(lastVector, at)
		each(neon.FADD, x, sums, coefficient)
	}
}

// less takes one from a register.
func (m *machine) less(n general) general {
	m.advance(n, -1)
	return n
}

func (m *machine) pairs() {
	a, b := pointer(0), pointer(1)
	m.loadCount()
	m.emit("UDIVW %v, %v, %v", counter, row, a)
	m.emit("MSUBW %v, %v, %v, %v", counter, row, a, b)
	for i, p := range []general{a, b} {
		m.emit("MOVWU %d(%v), %v", layout.InstrArgs+8*i, current, scratch)
		m.emit("ADD %v<<6, %v, %[1]v", p, scratch)
		m.emit("ADD %v<<3, %v, %[1]v", p, tileBase)
	}
	m.load(a, 0, accumulator...)
	m.eachOf(b, func(x, other vector) { m.op(neon.FMUL, x, x, other) })
}

// eachOf loads a strip of a row, two vectors at a time, and pairs them with the accumulator's.
func (m *machine) eachOf(strip general, use func(x, other vector)) {
	for i := 0; i < accumulators; i += 2 {
		others := vectors(accumulators+i%4, 2)
		m.load(strip, i*vectorBytes, others...)
		use(accumulator[i], others[0])
		use(accumulator[i+1], others[1])
	}
}

func (m *machine) functions() {
	m.define("Exp", func() {
		m.loadCount()
		m.emit("CBZ %v, general", counter)
		m.transform(elementary.Decay.Formula)
		m.dispatch(layout.InstrSize)
		m.label("general")
		m.transform(elementary.Exp.Formula)
	}, 0)
	for _, f := range layout.Functions {
		m.define(f.Op, func() {
			if f.Usual != nil {
				m.escapeUnless(f.Usual)
			}
			m.transform(f.Formula)
		}, f.Mixes...)
	}
}

// escapeUnless leaves the operation to Go unless a test marks all lanes.
func (m *machine) escapeUnless(usual elementary.Formula) {
	m.lower(usual, true, func(member, mask vector) {
		if member == accumulator[0] {
			m.move(lastVector, mask)
		} else {
			m.op(neon.AND, lastVector, lastVector, mask)
		}
	})
	m.emit("VMOV V%d.D[0], %v", lastVector, scratch)
	m.emit("VMOV V%d.D[1], %v", lastVector, counter)
	m.emit("TST %v, %v", scratch, counter)
	m.emit("BNE usual")
	m.emit("JMP %s<>(SB)", m.symbols[0])
	m.label("usual")
}

// sums writes the operations that store the accumulator or add it to something, and leave it as it is.
func (m *machine) sums() {
	store := func(op string, f elementary.Formula, mixes ...int) {
		m.formula(op, func(r *recipe, x value) value {
			r.Apply(elementary.Store, f(r, x))
			return x
		}, mixes...)
	}
	store("Store", func(_ *recipe, x value) value { return x }, 0)
	store("AddTo", func(r *recipe, x value) value { return r.Apply(elementary.Add, x, r.Operand(0)) }, 0)
	store("AddMulTo", func(r *recipe, x value) value { return r.Apply(elementary.MulAdd, x, r.Operand(1), r.Operand(0)) }, 0, 2)

	chains := vectors(vectorRegisters-8, 8)
	m.define("Total", func() {
		for i, sum := range chains {
			m.op(neon.FADD, sum, accumulator[i], accumulator[len(chains)+i])
		}
		m.addTotal(chains)
	}, 0)
	m.define("TotalMul", func() {
		chains := chains[:4]
		m.eachOf(m.locate(1, tileBase), func(x, factor vector) {
			if i := int(x); i < len(chains) {
				m.op(neon.FMUL, chains[i], x, factor)
			} else {
				m.op(neon.FMLA, chains[i%len(chains)], x, factor)
			}
		})
		m.addTotal(chains)
	}, 0)
}

func (m *machine) addTotal(chains []vector) {
	m.total(chains)
	to := m.locate(0, sumsBase)
	m.emit("FMOVD (%v), F%d", to, chains[1])
	m.emit("FADDD F%d, F%d", chains[1], chains[0])
	m.emit("FMOVD F%d, (%v)", chains[0], to)
}
