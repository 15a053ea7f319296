package main

import (
	"log"

	"github.com/ritz-go/ritz/graph/internal/elementary"
	"github.com/ritz-go/ritz/graph/internal/neon"
)

// opcodes do a step and leave its arguments as they are.
var opcodes = map[elementary.Op]neon.Opcode{
	elementary.Add: neon.FADD, elementary.Sub: neon.FSUB, elementary.Mul: neon.FMUL, elementary.Div: neon.FDIV, elementary.Sqrt: neon.FSQRT,
	elementary.Min: neon.FMIN, elementary.Max: neon.FMAX, elementary.And: neon.AND, elementary.Or: neon.ORR, elementary.Xor: neon.EOR,
	elementary.AddBits: neon.ADD, elementary.SubBits: neon.SUB, elementary.Equal: neon.FCMEQ, elementary.Both: neon.AND, elementary.Either: neon.ORR,
}

// compute emits a step for one member.
func (l *lowering) compute(step int, member vector) {
	s := l.recipe.Steps[step]
	arg := func(i int) vector { return l.register(s.Args[i], member) }
	var result vector
	plain := func(op neon.Opcode, sources ...vector) {
		if member != shared {
			l.retire(step, s.Args, member)
		}
		result = l.take(member)
		l.op(op, append([]vector{result}, sources...)...)
	}
	inPlace := func(op neon.Opcode, target int, a, b vector) {
		result = l.overwritten(s.Args[target], step, member)
		l.op(op, result, a, b)
		l.retire(step, s.Args, member)
	}
	switch op, known := opcodes[s.Op]; {
	case s.Op == elementary.Sqrt:
		plain(op, arg(0))
	case known:
		plain(op, arg(0), arg(1))
	case s.Op == elementary.Less:
		plain(neon.FCMGT, arg(1), arg(0))
	case s.Op == elementary.LessEqual:
		plain(neon.FCMGE, arg(1), arg(0))
	case s.Op == elementary.ShiftLeft:
		plain(neon.ShiftLeft(uint32(s.Word)), arg(0))
	case s.Op == elementary.ShiftRight:
		plain(neon.ShiftRight(uint32(s.Word)), arg(0))
	case s.Op == elementary.MulAdd:
		inPlace(neon.FMLA, 2, arg(0), arg(1))
	case s.Op == elementary.MulSubFrom:
		inPlace(neon.FMLS, 2, arg(0), arg(1))
	case s.Op == elementary.Choose && l.expendable(s.Args[0], step):
		inPlace(neon.BSL, 0, arg(1), arg(2))
	case s.Op == elementary.Choose && l.expendable(s.Args[1], step):
		inPlace(neon.BIF, 1, arg(2), arg(0))
	case s.Op == elementary.Choose:
		inPlace(neon.BIT, 2, arg(1), arg(0))
	case s.Op == elementary.BySign:
		sign, yes, no := arg(0), arg(1), arg(2)
		result = l.take(member)
		l.op(neon.Negative, result, sign)
		l.op(neon.BSL, result, yes, no)
		l.retire(step, s.Args, member)
	default:
		log.Fatalf("NEON has no operation %d", s.Op)
	}
	l.hold(slot{elementary.Value(step), member}, result)
}

// op emits nothing once the registers have run out, since the attempt is then thrown away.
func (l *lowering) op(op neon.Opcode, registers ...vector) {
	if !l.overflow {
		l.machine.op(op, registers...)
	}
}
