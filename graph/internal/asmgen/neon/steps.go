package main

import (
	"log"

	"github.com/ritz-go/ritz/graph/internal/elementary"
)

// opcodes do a step and leave its arguments as they are.
var opcodes = map[elementary.Op]opcode{
	elementary.Add: fadd, elementary.Sub: fsub, elementary.Mul: fmul, elementary.Div: fdiv, elementary.Sqrt: fsqrt,
	elementary.Min: fmin, elementary.Max: fmax, elementary.And: and, elementary.Or: orr, elementary.Xor: eor,
	elementary.AddBits: add, elementary.SubBits: sub, elementary.Equal: fcmeq, elementary.Both: and, elementary.Either: orr,
}

// compute emits a step for one member.
func (l *lowering) compute(step int, member vector) {
	s := l.recipe.Steps[step]
	arg := func(i int) vector { return l.register(s.Args[i], member) }
	var result vector
	plain := func(op opcode, sources ...vector) {
		if member != shared {
			l.retire(step, s.Args, member)
		}
		result = l.take(member)
		l.op(op, append([]vector{result}, sources...)...)
	}
	inPlace := func(op opcode, target int, a, b vector) {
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
		plain(fcmgt, arg(1), arg(0))
	case s.Op == elementary.LessEqual:
		plain(fcmge, arg(1), arg(0))
	case s.Op == elementary.ShiftLeft:
		plain(shiftLeft(s.Word), arg(0))
	case s.Op == elementary.ShiftRight:
		plain(shiftRight(s.Word), arg(0))
	case s.Op == elementary.MulAdd:
		inPlace(fmla, 2, arg(0), arg(1))
	case s.Op == elementary.MulSubFrom:
		inPlace(fmls, 2, arg(0), arg(1))
	case s.Op == elementary.Choose && l.expendable(s.Args[0], step):
		inPlace(bsl, 0, arg(1), arg(2))
	case s.Op == elementary.Choose && l.expendable(s.Args[1], step):
		inPlace(bif, 1, arg(2), arg(0))
	case s.Op == elementary.Choose:
		inPlace(bit, 2, arg(1), arg(0))
	case s.Op == elementary.BySign:
		sign, yes, no := arg(0), arg(1), arg(2)
		result = l.take(member)
		l.op(negative, result, sign)
		l.op(bsl, result, yes, no)
		l.retire(step, s.Args, member)
	default:
		log.Fatalf("NEON has no operation %d", s.Op)
	}
	l.hold(slot{elementary.Value(step), member}, result)
}

// op emits nothing once the registers have run out, since the attempt is then thrown away.
func (l *lowering) op(op opcode, registers ...vector) {
	if !l.overflow {
		l.machine.op(op, registers...)
	}
}
