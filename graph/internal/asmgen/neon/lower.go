package main

import (
	"log"
	"slices"

	"github.com/ritz-go/ritz/graph/internal/elementary"
)

// lowering gives registers to a recipe for a part of the accumulator. It emits each step
// for all members of the part in turn, so that the latency of one hides behind the others.
type lowering struct {
	*machine
	recipe *elementary.Recipe
	// members are the part's registers. Each serves the values of its own member too.
	members []vector
	// uniform marks the values that all members share. They belong to the member `shared`.
	uniform []bool
	held    map[slot]vector
	busy    [vectorRegisters]bool
	// testing keeps the accumulator, and the last register for the verdict.
	testing, overflow bool
}

type slot struct {
	value  elementary.Value
	member vector
}

const shared vector = -1

// lower emits a formula in as few parts as the registers allow, and hands each result to finish.
func (m *machine) lower(f elementary.Formula, testing bool, finish func(member, result vector)) {
	recipe := f.Recipe(false)
	m.locateOperands(recipe)
	start := m.text.Len()
	for parts := 1; parts <= accumulators; parts++ {
		m.text.Truncate(start)
		m.page = -1
		fits := true
		for i := range parts {
			l := lowering{machine: m, recipe: recipe, testing: testing, held: map[slot]vector{},
				members: accumulator[i*accumulators/parts : (i+1)*accumulators/parts]}
			l.run(finish)
			fits = fits && !l.overflow
		}
		if fits {
			return
		}
	}
	log.Fatalf("%s needs too many registers", m.symbols[len(m.symbols)-1])
}

func (m *machine) locateOperands(r *elementary.Recipe) {
	for i := range 2 {
		switch used := slices.ContainsFunc(r.Steps, func(s elementary.Step) bool {
			return s.Op == elementary.Operand && s.Word == uint64(i) || s.Op == elementary.Store && i == 0
		}); {
		case used && m.static(i):
			m.locate(i, staticBase)
		case used:
			m.locate(i, tileBase)
		}
	}
}

func (l *lowering) run(finish func(member, result vector)) {
	l.busy[lastVector] = l.testing
	for _, member := range l.members {
		l.hold(slot{0, member}, member)
	}
	for i, s := range l.recipe.Steps {
		varies := slices.ContainsFunc(s.Args, func(v elementary.Value) bool { return !l.uniform[v] })
		l.uniform = append(l.uniform, !varies && i > 0 && (s.Op != elementary.Operand || l.static(int(s.Word))))
		switch {
		case s.Op == elementary.Argument:
			l.retire(i, []elementary.Value{0}, l.members...)
		case s.Op == elementary.Store:
			l.write(s.Args[0])
			l.retire(i, s.Args, l.members...)
		case len(s.Args) == 0: // loaded by its first user
		case l.uniform[i]:
			l.compute(i, shared)
		default:
			for _, member := range l.members {
				l.compute(i, member)
			}
		}
		l.retire(i, s.Args, shared)
	}
	for _, member := range l.members {
		finish(member, l.register(l.recipe.Result, member))
	}
}

func (l *lowering) write(v elementary.Value) {
	var results []vector
	for _, member := range l.members {
		results = append(results, l.register(v, member))
	}
	l.store(pointer(0), int(l.members[0])*vectorBytes, results...)
}

// take finds a free register.
func (l *lowering) take(member vector) vector {
	r := member
	if member == shared || l.busy[member] {
		at := slices.Index(l.busy[accumulators:], false)
		r, l.overflow = vector(accumulators+max(at, 0)), l.overflow || at < 0
	}
	l.busy[r] = true
	return r
}

func (l *lowering) hold(s slot, r vector) { l.held[s], l.busy[r] = r, true }

// retire frees the members' registers for the values that end with a step.
func (l *lowering) retire(step int, values []elementary.Value, members ...vector) {
	for _, v := range values {
		for _, member := range members {
			if r, held := l.held[slot{v, member}]; held && l.ends(v, step) {
				l.busy[r] = false
				delete(l.held, slot{v, member})
			}
		}
	}
}

func (l *lowering) ends(v elementary.Value, step int) bool {
	return !l.recipe.Outlives(v, step) && (v != 0 || !l.testing)
}

// register returns the register that holds a value, which it loads if need be.
func (l *lowering) register(v elementary.Value, member vector) vector {
	if l.uniform[v] {
		member = shared
	}
	return l.fetch(v, member)
}

// fetch loads a constant or an operand for a member, unless it has it, and with it the next member's.
func (l *lowering) fetch(v elementary.Value, member vector) vector {
	if r, held := l.held[slot{v, member}]; held {
		return r
	}
	owners := []vector{member}
	if member != shared && slices.Contains(l.members, member+1) {
		owners = append(owners, member+1)
	}
	var to []vector
	for _, owner := range owners {
		to = append(to, l.take(owner))
		l.hold(slot{v, owner}, to[len(to)-1])
	}
	switch s := l.recipe.Steps[v]; {
	case s.Op == elementary.Constant:
		l.load(constantBase, l.constant(s.Word), to...)
	case member == shared:
		l.broadcast(to[0], pointer(int(s.Word)))
	default:
		l.load(pointer(int(s.Word)), int(member)*vectorBytes, to...)
	}
	return to[0]
}

// expendable reports whether a step may overwrite a value without copying it.
func (l *lowering) expendable(v elementary.Value, step int) bool {
	return !l.uniform[v] && l.ends(v, step)
}

// overwritten returns a register with the value, for the step to overwrite. A constant is loaded
// afresh, since a copy would take one of the arithmetic units.
func (l *lowering) overwritten(v elementary.Value, step int, member vector) vector {
	if l.expendable(v, step) || l.recipe.Steps[v].Op == elementary.Constant && member != shared {
		r := l.fetch(v, member)
		delete(l.held, slot{v, member})
		return r
	}
	from, r := l.register(v, member), l.take(member)
	l.move(r, from)
	return r
}
