package native

import "slices"

// allocator encodes steps in order. When it runs out of registers, it gives up the
// value that is cheapest to lose.
type allocator struct {
	text    *text
	frame   *frame
	holders [vectorRegisters]*value
	// pinned has a bit for each register that the current step needs.
	pinned uint32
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
			a.addToSum(s)
		case mend:
			a.mend(s)
		default:
			a.compute(s)
		}
	}
	return a.sites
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
	a.text.store(r, s.to)
	if !v.home.memory {
		v.home = s.to
	}
	if a.residents[s.to] = nil; v.home == s.to {
		a.residents[s.to] = []*value{v}
	}
	a.retire(s)
}

func (a *allocator) endsInRegister(v *value) bool { return v.held && v.uses[len(v.uses)-1] == a.now }

func (a *allocator) inRegister(v *value) register {
	if !v.held {
		r := a.free()
		a.fetch(r, v)
		a.hold(v, r)
	}
	a.pinned |= 1 << v.register
	return v.register
}

// target is a register for a step's result: that of an argument which ends there, or a free one.
func (a *allocator) target(args []*value) register {
	if at := slices.IndexFunc(args, a.endsInRegister); at >= 0 {
		return args[at].register
	}
	return a.free()
}

// overwritable returns a register with the value, which the step may destroy.
func (a *allocator) overwritable(v *value) register {
	if a.endsInRegister(v) {
		return v.register
	}
	r := a.free()
	a.fetch(r, v)
	return r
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
		a.text.store(victim.register, victim.home)
	}
	a.holders[victim.register], victim.held = nil, false
	return victim.register
}
