package main

import (
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/ritz-go/ritz/graph/internal/asmgen/layout"
	"github.com/ritz-go/ritz/graph/internal/elementary"
)

func (m *machine) arithmetic() {
	m.define("Load", func() {
		for i, a := range m.operand(0) {
			build.VMOVUPD(a, m.acc[i])
		}
	}, 0, 1)
	m.binaryOp("Add", "", build.VADDPD)
	m.binaryOp("Mul", "", build.VMULPD)
	m.binaryOp("Sub", "SubFrom", build.VSUBPD)
	m.binaryOp("Div", "DivInto", build.VDIVPD)
	m.define("Square", func() { m.inPlace(build.VMULPD, m.acc, m.acc, m.acc) }, 0)
	m.define("MulAdd", func() { m.mulAdd(m.acc, m.operand(0), m.operand(1)) }, 0, 1, 2, 3)
	m.define("AddMul", func() { m.addMul(m.acc, m.operand(0), m.operand(1)) }, 0, 1)
	m.define("SubMul", func() { m.subMul(m.acc, m.operand(0), m.operand(1)) }, 0, 1)
	m.define("Poly", m.poly, 1)
	m.define("Pairs", m.pairs, 0)
	m.define("MulZero", m.mulZero, 0, 1)
	m.define("Select", func() {
		zero := vector{m.zero()}
		m.transform(1, func(g group, x vector, args ...vector) vector {
			return g.choose(g.compare(x, notEqual, zero), args[0], args[1])
		}, m.operand(0), m.operand(1))
	}, 0, 1, 2, 3)
	m.comparison("Less", less)
	m.comparison("LessEqual", lessEqual)
	m.comparison("Greater", greater)
	m.comparison("GreaterEqual", greaterEqual)
	m.comparison("Equal", equal)
}

func (m *machine) binaryOp(op, reversed string, emit instruction) {
	m.define(op, func() { m.inPlace(emit, m.acc, m.acc, m.operand(0)) }, 0, 1)
	if reversed != "" {
		m.define(reversed, func() { m.inPlace(emit, m.acc, m.operand(0), m.acc) }, 0, 1)
	}
}

func (m *machine) comparison(op string, predicate uint8) {
	m.define(op, func() {
		one := m.constant(1)
		m.transform(1, func(g group, x vector, args ...vector) vector {
			return g.keep(g.compare(x, predicate, args[0]), one)
		}, m.operand(0))
	}, 0, 1)
}

func (m *machine) mulZero() {
	zero := m.zero()
	for i, a := range m.operand(0) {
		x, factor, nonzero := m.acc[i], m.load(a), m.maskRegister()
		build.VCMPPD(operand.U8(notEqual), zero, x, nonzero)
		if m.wide() {
			build.VCMPPD(operand.U8(notEqual), zero, factor, nonzero, nonzero)
			build.VMULPD_Z(factor, x, nonzero, x)
			continue
		}
		build.VMULPD(factor, x, x)
		build.VANDPD(nonzero, x, x)
		build.VCMPPD(operand.U8(notEqual), zero, factor, nonzero)
		build.VANDPD(nonzero, x, x)
	}
}

// poly has a degree of at least one.
func (m *machine) poly() {
	coefficients, part := locate(0, staticBase), 0
	m.transform(m.lanes, func(g group, x vector, _ ...vector) vector {
		part++
		loadCount()
		coefficient := operand.Mem{Base: coefficients, Index: counter, Scale: 8}
		argument := g.clone(x)
		top := g.broadcast(coefficient)
		for _, r := range x {
			build.VMOVAPD(top, r)
		}
		repeat("term"+string(rune('0'+part)), counter, func() {
			g.mulAdd(x, argument, g.same(g.broadcast(coefficient.Offset(-8))))
		})
		return x
	})
}

func (m *machine) pairs() {
	build.MOVL(row.As32(), reg.EAX)
	build.XORL(reg.EDX, reg.EDX)
	build.DIVL(field(current, layout.InstrCount))
	build.SHLL(operand.U8(6), reg.EAX)
	build.IMUL3L(operand.U8(layout.RowBytes/8), reg.EDX, reg.EBX)
	m.inPlace(build.VMULPD, m.acc, m.row(resolve(0, tileBase)), m.row(resolve(1, tileBase)))
}

// parts says for each function how many registers of the accumulator it has room to work on at
// once, with AVX2 and with AVX-512.
var parts = map[string][2]int{
	"Exp": {2, 8}, "Tanh": {2, 4}, "Sigmoid": {2, 8}, "Softplus": {2, 4}, "Erf": {1, 2}, "NormalPDF": {2, 4},
	"NormalCDF": {1, 4}, "Sin": {1, 4}, "Cos": {1, 4}, "Log": {2, 4}, "Pow": {1, 4}, "Atan": {1, 2}, "Atan2": {1, 2},
	"Asin": {1, 2}, "Acos": {1, 2}, "Sqrt": {0, 4},
}

// apply maps the accumulator. The formula may take one operand.
func (m *machine) apply(op string, f elementary.Formula) {
	recipe := f.Recipe(m.wide())
	m.transform(parts[op][m.lanes/8], func(g group, x vector, args ...vector) vector {
		return g.follow(recipe, x, args[0])
	}, m.operandOf(recipe))
}

func (m *machine) functions() {
	m.define("Abs", func() { m.inPlace(build.VANDPD, m.acc, m.acc, m.bits(signBit-1)) }, 0)
	m.define("Sqrt", m.sqrt, 0)
	m.define("Exp", func() {
		m.ifCounted("general", func() { m.apply("Exp", elementary.Decay.Formula) })
		m.apply("Exp", elementary.Exp.Formula)
	}, 0)
	for _, f := range layout.Functions {
		m.define(f.Op, func() {
			if f.Usual != nil {
				m.escapeUnless(f.Usual.Recipe(m.wide()))
			}
			m.apply(f.Op, f.Formula)
		}, f.Mixes...)
	}
}

// ifCounted emits a variant of the handler for an instruction whose count is not zero.
func (m *machine) ifCounted(otherwise string, variant func()) {
	build.CMPL(field(current, layout.InstrCount), operand.U8(0))
	build.JEQ(operand.LabelRef(otherwise))
	variant()
	advance(current, layout.InstrSize)
	m.dispatch()
	build.Label(otherwise)
}

// sqrt spares the divider if the instruction's count asks for that, and no lane is
// zero, negative, tiny or infinite.
func (m *machine) sqrt() {
	if m.wide() {
		m.ifCounted("divider", func() {
			// As integers, negative numbers and NaN lie above infinity.
			low, high := build.K(), build.K()
			build.VPCMPUQ(operand.U8(less&7), m.constant(elementary.SmallestIterated)[0], m.extreme(build.VPMINUQ), low)
			build.VPCMPUQ(operand.U8(notLess&7), m.constant(math.Inf(1))[0], m.extreme(build.VPMAXUQ), high)
			build.KORTESTB(low, high)
			build.JNE(operand.LabelRef("divider"))
			m.apply("Sqrt", elementary.IteratedRoot.Formula)
		})
	}
	for _, r := range m.acc {
		build.VSQRTPD(r, r)
	}
}

// extreme folds the accumulator into one register.
func (m *machine) extreme(pick instruction) operand.Op {
	v := m.acc
	for half := accumulators / 2; half > 0; half /= 2 {
		v = group{m.target, half}.binary(pick, v, v[half:])
	}
	return v[0]
}

// sums writes the operations that store the accumulator or add it to
// something, and leave it as it is.
func (m *machine) sums() {
	store := func(value func(g group, x, old, factor vector) vector, factor func() vector) func() {
		return func() {
			to, by := m.operand(0), factor()
			for i := range to {
				build.VMOVUPD(value(group{m.target, 1}, m.acc[i:], to[i:], by[i:])[0], to[i])
			}
		}
	}
	none, second := func() vector { return m.acc }, func() vector { return m.operand(1) }
	m.define("Store", store(func(_ group, x, _, _ vector) vector { return x }, none), 0)
	m.define("AddTo", store(func(g group, x, old, _ vector) vector { return g.add(x, old) }, none), 0)
	m.define("AddMulTo", store(func(g group, x, old, factor vector) vector {
		return g.addMul(g.clone(old), x, factor)
	}, second), 0, 2)

	pair := group{m.target, 2}
	m.define("Total", func() {
		m.addTotal(pair.add(pair.add(m.acc, m.acc[2:]), pair.add(m.acc[4:], m.acc[6:])))
	}, 0)
	m.define("TotalMul", func() {
		factor := m.operand(1)
		sum := pair.mul(m.acc, factor)
		for i := 2; i < accumulators; i += 2 {
			pair.addMul(sum, m.acc[i:], factor[i:])
		}
		m.addTotal(sum)
	}, 0)
}

func (m *machine) addTotal(pair vector) {
	both := m.register()
	build.VADDPD(pair[0], pair[1], both)
	sum, to := m.total(both), field(locate(0, sumsBase), 0)
	build.VADDSD(to, sum, sum)
	build.VMOVSD(sum, to)
}
