package sparse

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// threadEntries is the size of a subtree's factor whose solve repays a goroutine.
const threadEntries = 1 << 19

// Solve replaces x by the solution for the right-hand side x.
func (f *Factor) Solve(x []float64) { f.solve(x, false) }

// SolveTransposed is Solve with the transposed matrix.
func (f *Factor) SolveTransposed(x []float64) { f.solve(x, true) }

// sweep is one solve: up the tree, then down.
type sweep struct {
	*Factor
	x, vectors    []float64
	before, after []float64
	transposed    bool
}

func (f *Factor) solve(x []float64, transposed bool) {
	if len(x) != f.Unknowns() {
		panic(mat.ErrShape)
	}
	buffer := acquire(f.length)
	defer release(buffer)
	s := &sweep{f, x, *buffer, f.rowScales, f.colScales, transposed}
	if transposed {
		s.before, s.after = s.after, s.before
	}
	if s.before != nil {
		floats.Mul(x, s.before)
	}
	s.up(f.root())
	s.down(f.root())
	if s.after != nil {
		floats.Mul(x, s.after)
	}
}

func (s *sweep) vector(t *part) (*front, []float64) {
	fr := &s.fronts[t.index]
	return fr, s.vectors[fr.offset:][:fr.size]
}

// rest is the part of a front's vector that belongs to its Schur complement.
func (s *sweep) rest(t *part) []float64 {
	fr, v := s.vector(t)
	return v[fr.inherited+t.pivots-fr.delayed:]
}

// visit goes on to the children. Small subtrees avoid the cost of a closure.
func (s *sweep) visit(t *part, step func(*sweep, *part)) {
	if t.entries > threadEntries {
		eachChild(t, t.entries, threadEntries, s.root().entries, func(i int) { step(s, t.children[i]) })
		return
	}
	for _, c := range t.children {
		step(s, c)
	}
}

func (s *sweep) up(t *part) {
	s.visit(t, (*sweep).up)
	fr, v := s.vector(t)
	clear(v)
	at := fr.inherited
	for _, b := range t.own {
		at += copy(v[at:], s.x[s.starts[b]:s.starts[b+1]])
	}
	var room [16]run
	for i, c := range t.children {
		rest := s.rest(c)
		for _, r := range s.runs(room[:0], t, i) {
			floats.Add(v[r.at:r.at+r.n], rest[:r.n])
			rest = rest[r.n:]
		}
	}
	switch {
	case len(v) == 0:
	case s.transposed:
		fr.ForwardTransposed(v)
	default:
		fr.Forward(v)
	}
}

func (s *sweep) down(t *part) {
	fr, v := s.vector(t)
	switch {
	case len(v) == 0:
	case s.transposed:
		fr.BackwardTransposed(v)
	default:
		fr.Backward(v)
	}
	at := fr.inherited
	for _, b := range t.own {
		at += copy(s.x[s.starts[b]:s.starts[b+1]], v[at:])
	}
	var room [16]run
	for i, c := range t.children {
		rest := s.rest(c)
		for _, r := range s.runs(room[:0], t, i) {
			rest = rest[copy(rest, v[r.at:r.at+r.n]):]
		}
	}
	s.visit(t, (*sweep).down)
}
