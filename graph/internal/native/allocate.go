package native

import "slices"

// allocator encodes steps in order. When it runs out of registers, it gives up the
// value that is cheapest to lose.
type allocator struct {
	text    *text
	frame   *frame
	holders [vectorRegisters]*value
	// pinned has a bit for each register that the current step needs.
	pinned uint16
	now    int
	// residents lists the values whose home is each vector of the tile.
	residents map[location][]*value
	// sites holds the pauses by their place in the text.
	sites map[int]site
}

func encode(t *text, f *frame, steps []step, loads []*value) map[int]site {
	a := allocator{text: t, frame: f, residents: map[location][]*value{}, sites: map[int]site{}}
	for _, v := range loads {
		a.residents[v.home] = append(a.residents[v.home], v)
	}
	for i, s := range steps {
		a.now, a.pinned = i, 0
		for _, v := range s.args {
			if v.held {
				a.pinned |= 1 << v.register
			}
		}
		switch s.op.form {
		case store:
			a.store(s)
		case addToSum:
			r := a.inRegister(s.args[0])
			t.vector(addScalar, r, r, s.to)
			t.vector(storeScalar, r, 0, s.to)
			a.retire(s)
		case fused:
			a.fused(s)
		case mend:
			a.mend(s)
		default:
			a.plain(s)
		}
	}
	return a.sites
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
	var first register
	if at := slices.IndexFunc(args, a.endsInRegister); at >= 0 {
		first = args[at].register
	} else {
		first = a.free()
	}
	a.retire(s)
	a.hold(s.result, first)
	if op.form == shift {
		first, second = op.extension, first
	}
	a.text.vector(op.opcode, first, second, last)
	if op.form == shift || op.form == blend || op.form == withImmediate {
		*a.text = append(*a.text, op.immediate)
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
	first := target.register
	if !a.endsInRegister(target) {
		first = a.free()
		a.fetch(first, target)
	}
	a.text.vector(op, first, second, last)
	a.retire(s)
	a.hold(s.result, first)
}

func (a *allocator) store(s step) {
	v := s.args[0]
	r := a.inRegister(v)
	for _, old := range a.residents[s.to] {
		if len(old.uses) > 0 && old != v {
			a.inRegister(old)
			old.home = location{}
		}
	}
	a.text.vector(storeVector, r, 0, s.to)
	if !v.home.memory {
		v.home = s.to
	}
	if a.residents[s.to] = nil; v.home == s.to {
		a.residents[s.to] = []*value{v}
	}
	a.retire(s)
}

// onlyInMemory reports whether v is best read by the instruction that needs it.
func (v *value) onlyInMemory() bool { return !v.held && !v.repeated }

func (a *allocator) endsInRegister(v *value) bool { return v.held && v.uses[len(v.uses)-1] == a.now }

// manyUses are worth a free register.
const manyUses = 3

func (a *allocator) anywhere(v *value) location {
	if v.onlyInMemory() && (len(v.uses) < manyUses || !slices.Contains(a.holders[:], nil)) {
		return v.home
	}
	return in(a.inRegister(v))
}

func (a *allocator) inRegister(v *value) register {
	if !v.held {
		r := a.free()
		a.fetch(r, v)
		a.hold(v, r)
	}
	a.pinned |= 1 << v.register
	return v.register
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

func (a *allocator) hold(v *value, r register) { a.holders[r], v.held, v.register = v, true, r }

// retire frees what the operands that end with a step took.
func (a *allocator) retire(s step) {
	for _, v := range s.args {
		if v.uses = v.uses[1:]; len(v.uses) > 0 {
			continue
		}
		if v.held {
			a.holders[v.register], v.held = nil, false
		}
		a.frame.release(v.home)
	}
}

// free empties a register. A value that is also in memory costs nothing to drop.
// Among equals, the one that is needed last goes.
func (a *allocator) free() register {
	if r := slices.Index(a.holders[:], nil); r >= 0 {
		return register(r)
	}
	var victim *value
	for r, v := range a.holders {
		switch {
		case a.pinned>>r&1 == 1:
		case victim == nil, v.home.memory && !victim.home.memory, v.home.memory == victim.home.memory && v.uses[0] > victim.uses[0]:
			victim = v
		}
	}
	if !victim.home.memory {
		victim.home = a.frame.reserve()
		a.text.vector(storeVector, victim.register, 0, victim.home)
	}
	a.holders[victim.register], victim.held = nil, false
	return victim.register
}
