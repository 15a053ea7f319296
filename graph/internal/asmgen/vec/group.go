package main

import (
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/ir"
	"github.com/mmcloughlin/avo/operand"
)

// group emits each step of a formula for several registers in turn, so that
// the latency of one hides behind the others.
type group struct {
	target
	size int
}

// vector has an operand for each member of a group. So has mask, whose
// operands are results of comparisons.
type (
	vector []operand.Op
	mask   []operand.Op
)

type instruction func(...operand.Op)

// Predicates of VCMPPD. Only the negated ones hold for NaN.
const (
	equal        = 0x00
	notEqual     = 0x04
	less         = 0x11
	lessEqual    = 0x12
	notLess      = 0x15
	greaterEqual = 0x1d
	greater      = 0x1e
)

const signBit = 1 << 63

func (g group) each(member func(i int) operand.Op) vector {
	v := make(vector, g.size)
	for i := range v {
		v[i] = member(i)
	}
	return v
}

func (g group) same(r operand.Op) vector { return g.each(func(int) operand.Op { return r }) }

func (g group) bits(word uint64) vector { return g.same(g.broadcast(table(word))) }

func (g group) constant(value float64) vector { return g.bits(math.Float64bits(value)) }

func (g group) clone(a vector) vector {
	return g.each(func(i int) operand.Op { return g.copy(a[i]) })
}

func (g group) unary(emit instruction, a vector) vector {
	return g.each(func(i int) operand.Op {
		r := g.register()
		emit(a[i], r)
		return r
	})
}

func (g group) binary(emit instruction, a, b vector) vector {
	return g.each(func(i int) operand.Op {
		r := g.register()
		emit(b[i], g.load(a[i]), r)
		return r
	})
}

func (g group) add(a, b vector) vector { return g.binary(build.VADDPD, a, b) }
func (g group) mul(a, b vector) vector { return g.binary(build.VMULPD, a, b) }
func (g group) and(a, b vector) vector { return g.binary(build.VANDPD, a, b) }

func (g group) inPlace(emit instruction, into, a, b vector) vector {
	for i := range into {
		emit(b[i], g.load(a[i]), into[i])
	}
	return into
}

// mulAdd overwrites p with p*a + b.
func (g group) mulAdd(p, a, b vector) { g.inPlace(build.VFMADD213PD, p, a, b) }

// addMul overwrites p with p + a*b, and subMul with p - a*b.
func (g group) addMul(p, a, b vector) vector { return g.inPlace(build.VFMADD231PD, p, a, b) }
func (g group) subMul(p, a, b vector) vector { return g.inPlace(build.VFNMADD231PD, p, a, b) }

func (g group) maskRegister() operand.Op {
	if g.wide() {
		return build.K()
	}
	return g.register()
}

func (g group) compare(a vector, predicate uint8, b vector) mask {
	return mask(g.each(func(i int) operand.Op {
		m := g.maskRegister()
		build.VCMPPD(operand.U8(predicate), b[i], g.load(a[i]), m)
		return m
	}))
}

// signed marks the lanes whose top bit is set, for choose only.
func (g group) signed(a vector) mask {
	if !g.wide() {
		return mask(a)
	}
	return mask(g.each(func(i int) operand.Op {
		m := build.K()
		build.VPMOVQ2M(a[i], m)
		return m
	}))
}

func (g group) choose(m mask, yes, no vector) vector {
	return g.each(func(i int) operand.Op {
		r := g.register()
		if g.wide() {
			// avo takes r for a source too, which would keep it alive from the start of the function.
			in := []operand.Op{yes[i], g.load(no[i]), m[i]}
			build.Instruction(&ir.Instruction{Opcode: "VBLENDMPD", Operands: append(in, r), Inputs: in, Outputs: []operand.Op{r}})
		} else {
			build.VBLENDVPD(m[i], yes[i], g.load(no[i]), r)
		}
		return r
	})
}

// keep zeroes the lanes that m does not mark.
func (g group) keep(m mask, a vector) vector {
	if !g.wide() {
		return g.and(vector(m), a)
	}
	return g.each(func(i int) operand.Op {
		r := g.register()
		build.VMOVAPD_Z(a[i], m[i], r)
		return r
	})
}
