//go:build !arm64

package native

import "slices"

func (a *allocator) compute(s step) {
	if s.op.form == fused {
		a.fused(s)
	} else {
		a.plain(s)
	}
}

// plain encodes an instruction that leaves its operands as they are.
func (a *allocator) plain(s step) {
	var second register
	var last location
	op, args := s.op, s.args
	switch op.form {
	case unary:
		last = a.anywhere(args[0])
	case shift:
		last = in(a.inRegister(args[0]))
	case blend:
		op.immediate, second, last = byte(a.inRegister(args[0]))<<4, a.inRegister(args[2]), a.anywhere(args[1])
	default:
		left, right := args[0], args[1]
		if op.form == commutative && left.onlyInMemory() {
			left, right = right, left
		}
		second, last = a.inRegister(left), a.anywhere(right)
	}
	first := a.target(args)
	a.retire(s)
	a.hold(s.result, first)
	if op.form == shift {
		first, second = op.extension, first
	}
	a.text.vector(op.opcode, first, second, last)
	if op.form == shift || op.form == blend || op.form == withImmediate {
		a.text.bytes(op.immediate)
	}
}

// fused encodes a b + c, which overwrites one of the three.
func (a *allocator) fused(s step) {
	at := slices.IndexFunc(s.args, a.endsInRegister)
	if at < 0 {
		at = max(0, slices.IndexFunc(s.args, (*value).onlyInMemory))
	}
	op, target, others := s.op.opcode, s.args[at], slices.Delete(slices.Clone(s.args), at, at+1)
	swap := others[0].onlyInMemory()
	switch {
	case at == 2:
		op.code += addendFirst
	case !swap:
		op.code += addendLast
	}
	if swap {
		slices.Reverse(others)
	}
	second, last := a.inRegister(others[0]), a.anywhere(others[1])
	first := a.overwritable(target)
	a.text.vector(op, first, second, last)
	a.retire(s)
	a.hold(s.result, first)
}

// onlyInMemory reports whether v is best read by the instruction that needs it.
func (v *value) onlyInMemory() bool { return !v.held && !v.repeated }

// manyUses are worth a free register.
const manyUses = 3

func (a *allocator) anywhere(v *value) location {
	if v.onlyInMemory() && (len(v.uses) < manyUses || !slices.Contains(a.holders[:], nil)) {
		return v.home
	}
	return in(a.inRegister(v))
}

func (a *allocator) fetch(to register, v *value) {
	switch {
	case v.held:
		a.text.vector(copyVector, to, 0, in(v.register))
	case v.repeated:
		a.text.vector(broadcast, to, 0, v.home)
	default:
		a.text.vector(loadVector, to, 0, v.home)
	}
}

// addLanes leaves the sum of a vector's lanes in its first.
func (w *interleaver) addLanes(v *value) *value {
	v = w.apply(Add, v, w.apply(swapHalves, v, v))
	return w.apply(Add, v, w.apply(oddLanes, v, v))
}

func (a *allocator) addToSum(s step) {
	r := a.inRegister(s.args[0])
	a.text.vector(addScalar, r, r, s.to)
	a.text.vector(storeScalar, r, 0, s.to)
	a.retire(s)
}
