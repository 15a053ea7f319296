package graph

import (
	"math"
	"slices"

	"github.com/ritz-go/ritz/graph/internal/ir"
)

// Piecewise is a Bounded function that knows where it jumps or has kinks.
type Piecewise interface {
	Bounded
	// Interfaces returns scalar functions of the argument that change their sign there.
	Interfaces(x Expr) []Expr
}

// Interfaces returns level functions of the input x, off whose zeros the expressions
// are smooth. They come from each comparison, absolute value, minimum, maximum and
// floor that the point alone decides, and so not from what is in or depends on a Field,
// another input, or a Sampled function that is not Bounded.
//
// The levels are as simple as their form allows, and each is given once: |x - a| < b and
// (x - a)^2 < b have a level for each side, and a ball has its squared distance. A level
// that has kinks itself comes with theirs. The expressions need not switch at every zero.
func Interfaces(x Expr, exprs ...Expr) []Expr {
	f := newLevelFinder(x.n)
	for _, e := range exprs {
		f.visit(e.n)
	}
	return f.levels
}

// levelFinder gathers levels.
type levelFinder struct {
	*Graph
	x       *node
	levels  []Expr
	visited map[*node]bool
	rows    map[entry]*node
	uses    map[*node]dependence
	// solved holds the pairs that have been set equal, and known the values taken by a level's core.
	solved map[[2]*node]bool
	known  map[*node][]float64
}

// dependence says whether a node varies with x, and with anything that has no bounds.
type dependence struct{ onX, onOthers bool }

func newLevelFinder(x *node) *levelFinder {
	return &levelFinder{
		Graph: x.graph, x: x, visited: map[*node]bool{}, rows: map[entry]*node{}, uses: map[*node]dependence{},
		solved: map[[2]*node]bool{}, known: map[*node][]float64{},
	}
}

func (f *levelFinder) dependence(n *node) dependence {
	d, ok := f.uses[n]
	if !ok {
		_, bounded := n.sampled.(Bounded)
		d = dependence{n == f.x, isField(n) || n.op == ir.Point && n != f.x || n.op == ir.Sample && !bounded}
		for i := 0; i < len(n.args) && !d.onOthers; i++ {
			of := f.dependence(n.args[i])
			d = dependence{d.onX || of.onX, of.onOthers}
		}
		f.uses[n] = d
	}
	return d
}

// decided reports whether the point alone decides n.
func (f *levelFinder) decided(n *node) bool { return f.dependence(n) == dependence{onX: true} }

func (f *levelFinder) visit(n *node) {
	if f.visited[n] || isField(n) || !n.PerPoint() {
		return
	}
	f.visited[n] = true
	switch decided := f.decided(n); {
	case !decided:
	case n.op == ir.Less || n.op == ir.LessEqual:
		for i := range n.Rows {
			f.equate(f.row(n.args[0], i), f.row(n.args[1], i))
		}
		return // only the kinks of its levels matter
	case n.op == ir.Abs:
		for i := range n.Rows {
			f.equate(f.row(n.args[0], i), f.scalar(0))
		}
	case n.op == ir.Floor:
		for i := range n.Rows {
			f.add(f.unary(ir.Sin, f.scale(math.Pi, f.row(n.args[0], i))), 0)
		}
	case n.op == opFunction && n.function.smoothness() < smooth:
		f.visit(f.expandFunctions(n))
	case n.op == ir.Sample:
		if pieces, ok := n.sampled.(Piecewise); ok {
			for _, level := range pieces.Interfaces(Expr{n.args[0]}) {
				f.add(level.n, 0)
			}
		}
	}
	for _, a := range n.args {
		f.visit(a)
	}
}

// row returns a row of n, with element-wise operations on top.
func (f *levelFinder) row(n *node, i int) *node {
	n = n.core()
	switch e := (entry{n, i}); {
	case n.op == ir.Slice:
		return f.row(n.args[0], n.Index+min(i, n.Rows-1))
	case n.Rows == 1:
		return n
	case f.rows[e] != nil:
		return f.rows[e]
	case !n.op.Elementwise() || n.op == ir.Add && n.args[1].op == ir.Pad:
		return f.slice(n, i, 1)
	default:
		args := make([]*node, len(n.args))
		for k, a := range n.args {
			args[k] = f.row(a, i)
		}
		f.rows[e] = f.redo(n.operation, args)
		return f.rows[e]
	}
}

// equate adds the levels of the equation a = b between scalars.
func (f *levelFinder) equate(a, b *node) {
	if a, b = f.row(a, 0), f.row(b, 0); a.id < b.id {
		a, b = b, a
	}
	if f.solved[[2]*node{a, b}] || !a.PerPoint() && !b.PerPoint() {
		return
	}
	f.solved[[2]*node{a, b}] = true
	if value, ok := b.uniform(); ok {
		f.solve(a, value)
	} else if value, ok := a.uniform(); ok {
		f.solve(b, value)
	} else if !f.branch(a, b) && !f.branch(b, a) {
		f.add(f.binary(ir.Sub, a, b), 0)
	}
}

// branch equates each branch of a with b, if a has branches.
func (f *levelFinder) branch(a, b *node) bool {
	switch a.op {
	case ir.Abs:
		f.equate(a.args[0], b)
		f.equate(a.args[0], f.scale(-1, b))
	case ir.Select:
		// A minimum or a maximum does not jump, and so crosses b only where a branch does.
		if c := a.args[0]; c.op != ir.Less || !slices.Contains(c.args, a.args[1]) || !slices.Contains(c.args, unguarded(a.args[2])) {
			f.visit(c)
		}
		f.equate(a.args[1], b)
		f.equate(a.args[2], b)
	default:
		return false
	}
	return true
}

// unguarded undoes the care that pick takes for NaN.
func unguarded(n *node) *node {
	if n.op == ir.Select && n.args[0].op == ir.Equal && n.args[0].args[0] == n.args[0].args[1] {
		return n.args[1]
	}
	return n
}

// solve adds the levels of n = value, and inverts n's outer operations as far as it can.
func (f *levelFinder) solve(n *node, value float64) {
	if operand, roots := invert(n, value); operand != nil {
		for _, root := range roots {
			if finite(root) {
				f.equate(operand, f.scalar(root))
			}
		}
		return
	}
	switch {
	case f.branch(n, f.scalar(value)):
	case n.op == ir.Less || n.op == ir.LessEqual || n.op == ir.Equal || n.op == ir.Floor:
		f.visit(n)
	case n.op == ir.Sub && f.period(n) > 0:
		f.add(f.unary(ir.Sin, f.poly(n.args[0], -math.Pi*value/f.period(n), math.Pi/f.period(n))), 0)
		f.visit(n)
	case n.op == ir.Sub && value == 0:
		f.equate(n.args[0], n.args[1])
	case (n.op == ir.Mul || n.op == ir.Div) && value == 0:
		f.equate(n.args[0], f.scalar(0))
		f.equate(n.args[1], f.scalar(0))
	case n.op == ir.Atan2: // a ray, and the cut
		sin, cos := math.Sincos(value)
		if math.Abs(sin) > sameLevel {
			f.equate(f.scale(cos/sin, n.args[0]), n.args[1])
		}
		f.equate(n.args[0], f.scalar(0))
	default:
		f.add(n, value)
	}
}

// period returns p if the difference n is a remainder a - p floor(a/p), and else 0.
func (f *levelFinder) period(n *node) float64 {
	p, floor := 1.0, n.args[1]
	if floor.op == ir.Mul {
		p, _ = floor.args[0].uniform()
		floor = floor.args[1]
	}
	if p > 0 && floor.op == ir.Floor && floor.args[0] == f.scale(1/p, n.args[0]) {
		return p
	}
	return 0
}

// invert returns the operand of a function of one operand, and where the function
// has a value. Some roots may be NaN. The operand is nil if the inverse is not known.
func invert(n *node, value float64) (operand *node, roots []float64) {
	if len(n.args) == 0 {
		return nil, nil
	}
	a, b := n.args[0], n.args[len(n.args)-1]
	left, leftKnown := a.uniform()
	right, rightKnown := b.uniform()
	switch {
	case n.op == ir.Add && leftKnown:
		return b, []float64{value - left}
	case n.op == ir.Add && rightKnown:
		return a, []float64{value - right}
	case n.op == ir.Sub && leftKnown:
		return b, []float64{left - value}
	case n.op == ir.Sub && rightKnown:
		return a, []float64{value + right}
	case n.op == ir.Mul && leftKnown:
		return b, []float64{value / left}
	case n.op == ir.Mul && a == b:
		return a, []float64{-math.Sqrt(value), math.Sqrt(value)}
	case n.op == ir.Pow && math.Mod(n.Data[0], 2) == 0:
		return a, []float64{-math.Pow(value, 1/n.Data[0]), math.Pow(value, 1/n.Data[0])}
	case n.op == ir.Pow && n.Data[0] > 0 && value >= 0:
		return a, []float64{math.Pow(value, 1/n.Data[0])}
	case (n.op == ir.Abs || n.op == ir.Sqrt) && value < 0:
		return a, nil
	case n.op == ir.Sqrt:
		return a, []float64{value * value}
	case inverses[n.op] != nil:
		return a, []float64{inverses[n.op](value)}
	default:
		return nil, nil
	}
}

var inverses = map[ir.Op]func(float64) float64{
	ir.Exp: math.Log, ir.Log: math.Exp, ir.Tanh: math.Atanh, ir.Erf: math.Erfinv, ir.Sinh: math.Asinh,
}

// sameLevel is the relative distance below which two values differ only by rounding.
const sameLevel = 1e-15

func (f *levelFinder) add(n *node, value float64) {
	same := func(v float64) bool { return math.Abs(v-value) <= sameLevel*math.Abs(v) }
	if !f.decided(n) || slices.ContainsFunc(f.known[n], same) {
		return
	}
	f.known[n] = append(f.known[n], value)
	// A sum of squares does not change its sign, and a staircase only where it jumps.
	if (!n.squares || value > 0) && !f.grad(n, f.x).isZero() {
		f.levels = append(f.levels, Expr{f.binary(ir.Sub, n, f.scalar(value))})
	}
	f.visit(n)
}
