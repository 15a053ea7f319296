package graph

import (
	"math"
	"slices"

	"github.com/ritz-go/ritz/graph/internal/ir"
)

// Layers returns level functions of x that run along the thin smooth features of the
// expressions in a box: steep steps, narrow peaks and ridges, and boundary layers. Between
// their zeros, a Gauss rule of moderate order resolves the feature. Thin is what such a rule
// would not see on a lattice of so many cells along each axis.
func Layers(x Expr, lower, upper []float64, cells int, exprs ...Expr) []Expr {
	f := newLevelFinder(x.n)
	for _, n := range reachable(isField, nodesOf(exprs)...) {
		if !f.decided(n) || !n.op.Elementwise() || contours(n, Interval{Lo: 1, Hi: 2}) == nil {
			continue
		}
		for i := range n.Rows {
			operand := f.row(n.args[len(n.args)-1], i)
			function := f.row(n, i)
			if n.op == ir.Div {
				function = f.binary(ir.Div, f.scalar(1), operand)
			}
			b, err := NewBounds(x, Expr{function})
			operands, _ := NewBounds(x, Expr{operand})
			if err != nil {
				return nil // the graph has the error
			}
			var values, reach [1]Interval
			b.Over(lower, upper, values[:], nil)
			operands.Over(lower, upper, reach[:], nil)
			// A function may be huge in a corner of the box that is no part of the domain.
			if b.hides(lower, upper, lower, upper, cells, faded*min(values[0].Width(), 1)) {
				for _, value := range contours(n, reach[0]) {
					f.equate(operand, f.scalar(value))
				}
			}
		}
	}
	return f.levels
}

// faded is the share of its height below which a feature's tail is left to sampling.
const faded = 1e-3

// contours returns values of a function's last operand that part its transition from its
// tails, and those from where it is flat to nine digits. It is nil for other operations.
func contours(n *node, operand Interval) []float64 {
	const shoulder, foot = 3, 20 // in factors of e below the peak
	both := func(a, b float64) []float64 { return []float64{-b, -a, a, b} }
	switch n.op {
	case ir.Exp:
		if operand.Lo < 0 && operand.Hi > shoulder { // what grows so steeply is a divisor, as in 1/cosh
			return []float64{-foot, -shoulder, 0}
		}
		top := min(operand.Hi, 0)
		return []float64{top - foot, top - shoulder}
	case ir.Tanh:
		return both(shoulder/2.0, foot/2)
	case ir.Sigmoid, ir.Softplus:
		return both(shoulder, foot)
	case ir.Erf:
		return both(math.Sqrt(shoulder), math.Sqrt(foot))
	case ir.NormalCDF, ir.NormalPDF:
		return both(math.Sqrt(2*shoulder), math.Sqrt(2*foot))
	case ir.Atan:
		return both(shoulder, foot)
	case ir.Div, ir.Pow:
		p, peak := -1.0, operand.Least()
		if n.op == ir.Pow {
			p = n.Data[0]
		}
		if p > 0 {
			peak = operand.Largest()
		}
		values := both(peak*math.Exp(-shoulder/p), peak*math.Exp(-2*shoulder/p))
		return slices.DeleteFunc(values, func(v float64) bool { return v <= operand.Lo || v >= operand.Hi })
	default:
		return nil
	}
}

// hides reports whether more than height is unseen in a cell of the lattice on a box
// that lies in the part from lower to upper.
func (b *Bounds) hides(first, last, lower, upper []float64, cells int, height float64) bool {
	const order = 6
	unseen, axes := b.Unseen(lower, upper, order)
	if unseen <= height {
		return false
	}
	for _, k := range axes {
		if (upper[k]-lower[k])*float64(cells) > 1.5*(last[k]-first[k]) {
			above, below := slices.Clone(lower), slices.Clone(upper)
			above[k] = (lower[k] + upper[k]) / 2
			below[k] = above[k]
			return b.hides(first, last, lower, below, cells, height) || b.hides(first, last, above, upper, cells, height)
		}
	}
	return true
}
