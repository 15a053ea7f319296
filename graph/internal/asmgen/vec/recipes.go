package main

import (
	"log"
	"slices"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"

	"github.com/ritz-go/ritz/graph/internal/elementary"
)

var binaries = map[elementary.Op]instruction{
	elementary.Add: build.VADDPD, elementary.Sub: build.VSUBPD, elementary.Mul: build.VMULPD, elementary.Div: build.VDIVPD,
	elementary.Min: build.VMINPD, elementary.Max: build.VMAXPD, elementary.Scale: build.VSCALEFPD,
	elementary.And: build.VANDPD, elementary.Or: build.VORPD, elementary.Xor: build.VXORPD,
	elementary.AddBits: build.VPADDQ, elementary.SubBits: build.VPSUBQ,
}

var predicates = map[elementary.Op]uint8{elementary.Less: less, elementary.LessEqual: lessEqual, elementary.Equal: equal}

// follow emits a recipe for the argument x, which it may overwrite, and a first operand.
func (g group) follow(r *elementary.Recipe, x, first vector) vector {
	values, uniform := make([]vector, len(r.Steps)), make([]bool, len(r.Steps))
	for i, s := range r.Steps {
		args, expendable := make([]vector, len(s.Args)), make([]bool, len(s.Args))
		for k, v := range s.Args {
			args[k], expendable[k] = values[v], !uniform[v] && !r.Outlives(v, i) && !operand.IsMem(values[v][0])
		}
		switch uniform[i] = !slices.ContainsFunc(s.Args, func(v elementary.Value) bool { return !uniform[v] }); {
		case s.Op == elementary.Argument:
			values[i], uniform[i] = x, false
		case s.Op == elementary.Operand:
			values[i], uniform[i] = first, !operand.IsMem(first[0])
		case s.Op == elementary.Constant:
			values[i] = g.bits(s.Word)
		case s.Op == elementary.Store:
			for k, to := range first {
				build.VMOVUPD(args[0][k], to)
			}
		case uniform[i]:
			values[i] = g.same(group{g.target, 1}.step(s, args, expendable)[0])
		default:
			values[i] = g.step(s, args, expendable)
		}
	}
	return values[r.Result]
}

func (g group) step(s elementary.Step, args []vector, expendable []bool) vector {
	if emit, known := binaries[s.Op]; known {
		return g.binary(emit, args[0], args[1])
	}
	if predicate, known := predicates[s.Op]; known {
		return vector(g.compare(args[0], predicate, args[1]))
	}
	switch s.Op {
	case elementary.MulAdd:
		return g.fused(build.VFMADD213PD, build.VFMADD231PD, args, expendable)
	case elementary.MulSubFrom:
		return g.fused(build.VFNMADD213PD, build.VFNMADD231PD, args, expendable)
	case elementary.ShiftLeft:
		return g.binary(build.VPSLLQ, args[0], g.same(operand.U8(s.Word)))
	case elementary.ShiftRight:
		return g.binary(build.VPSRLQ, args[0], g.same(operand.U8(s.Word)))
	case elementary.Choose:
		return g.choose(mask(args[0]), args[1], args[2])
	case elementary.BySign:
		return g.choose(g.signed(g.each(func(i int) operand.Op { return g.load(args[0][i]) })), args[1], args[2])
	case elementary.Both:
		return g.combine(build.KANDB, build.VANDPD, args[0], args[1])
	case elementary.Either:
		return g.combine(build.KORB, build.VORPD, args[0], args[1])
	case elementary.Sixteenth:
		low, high := g.copy(floatTable(elementary.Sixteenths[:8]...)), g.copy(floatTable(elementary.Sixteenths[8:]...))
		return g.each(func(i int) operand.Op {
			r := g.copy(args[0][i])
			build.VPERMI2PD(high, low, r)
			return r
		})
	case elementary.Sqrt:
		return g.unary(build.VSQRTPD, args[0])
	case elementary.RootEstimate:
		return g.unary(build.VRSQRT14PD, args[0])
	}
	log.Fatalf("x86 has no operation %d", s.Op)
	return nil
}

// fused overwrites a factor or the addend, whichever is no longer needed, or else a copy of the addend.
func (g group) fused(intoFactor, intoAddend instruction, args []vector, expendable []bool) vector {
	a, b, c := args[0], args[1], args[2]
	switch {
	case expendable[2]:
		return g.inPlace(intoAddend, c, a, b)
	case expendable[0]:
		return g.inPlace(intoFactor, a, b, c)
	case expendable[1]:
		return g.inPlace(intoFactor, b, a, c)
	default:
		return g.inPlace(intoAddend, g.clone(c), a, b)
	}
}

// combine joins two masks, which AVX-512 keeps in registers of their own.
func (g group) combine(wide func(a, b, to operand.Op), narrow instruction, a, b vector) vector {
	if !g.wide() {
		return g.binary(narrow, a, b)
	}
	return g.each(func(i int) operand.Op {
		m := build.K()
		wide(b[i], a[i], m)
		return m
	})
}
