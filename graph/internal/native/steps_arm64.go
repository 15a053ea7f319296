package native

import "github.com/ritz-go/ritz/graph/internal/neon"

func (a *allocator) compute(s step) {
	t, op := a.text, s.op.opcode
	arg := func(i int) register { return a.inRegister(s.args[i]) }
	var result register
	plain := func(x, y register) {
		result = a.target(s.args)
		t.vector(op, result, x, y)
	}
	inPlace := func(op neon.Opcode, overwritten int, x, y register) {
		// A static number takes two instructions to load, and one to copy.
		if v := s.args[overwritten]; v.repeated && v.home.register != constantBase {
			a.inRegister(v)
		}
		result = a.overwritable(s.args[overwritten])
		t.vector(op, result, x, y)
	}
	switch s.op.form {
	case unary:
		plain(arg(0), 0)
	case reversed:
		plain(arg(1), arg(0))
	case negated:
		plain(arg(0), arg(1))
		t.vector(neon.MVN, result, result)
	case fused:
		inPlace(op, 2, arg(0), arg(1))
	case blend:
		switch {
		case a.endsInRegister(s.args[0]):
			inPlace(neon.BSL, 0, arg(1), arg(2))
		case a.endsInRegister(s.args[1]):
			inPlace(neon.BIF, 1, arg(2), arg(0))
		default:
			inPlace(neon.BIT, 2, arg(1), arg(0))
		}
	case blendBySign:
		sign, yes, no := arg(0), arg(1), arg(2)
		result = a.free()
		t.vector(neon.Negative, result, sign)
		t.vector(neon.BSL, result, yes, no)
	default:
		plain(arg(0), arg(1))
	}
	a.retire(s)
	a.hold(s.result, result)
}

// fetch loads a constant afresh even if a register has it, since a copy takes one of the arithmetic units.
func (a *allocator) fetch(to register, v *value) {
	switch constant := v.repeated && v.home.register == constantBase; {
	case v.held && !constant:
		a.text.vector(neon.MOV, to, v.register, v.register)
	case v.repeated && !constant:
		a.text.transfer(loadNumber, to, v.home)
		a.text.vector(neon.RepeatLow, to, to)
	default:
		a.text.load(to, v.home)
	}
}

// addLanes leaves the sum of a vector's lanes in its first.
func (w *interleaver) addLanes(v *value) *value { return w.apply(Op{neon.AddLanes, unary}, v) }

func (a *allocator) addToSum(s step) {
	term, sum := a.inRegister(s.args[0]), a.free()
	a.text.transfer(loadNumber, sum, s.to)
	a.text.vector(neon.FADD, sum, sum, term)
	a.text.transfer(storeNumber, sum, s.to)
	a.retire(s)
}
