package graph

import (
	"slices"

	"github.com/ritz-go/ritz/graph/internal/ir"
)

// Switches returns the comparisons on which e depends, and one for each absolute
// value and floor. Where one of them changes, e may have a jump or a kink.
func Switches(e Expr) []Expr {
	var switches []Expr
	g := e.n.graph
	for _, n := range reachable(nil, e.n) {
		switch n.op {
		case ir.Less, ir.LessEqual:
			switches = append(switches, Expr{n})
			// |a| < b can hold in a band too thin to be found, unlike each of its two sides.
			for i, side := range n.args {
				if side.op == ir.Abs {
					a, b := Expr{side.args[0]}, Expr{n.args[1-i]}
					switches = append(switches, Less(a, b), Less(Neg(a), b))
				}
			}
		case ir.Floor: // its parity
			switches = append(switches, Less(Scale(2, Floor(Scale(0.5, Expr{n}))), Expr{n}))
		case ir.Abs:
			switches = append(switches, Expr{g.binary(ir.Less, n.args[0], g.scalar(0))})
		}
	}
	return switches
}

// Levels returns expressions near whose zeros e can change abruptly: the difference of the
// operands of each comparison, and for each exponential one that is 0 where it has faded.
//
// Deprecated: [Interfaces] and [Layers] find more, and give simpler levels.
func Levels(e Expr) (comparisons, exponentials []Expr) {
	const faded = 6
	for _, n := range reachable(nil, e.n) {
		switch n.op {
		case ir.Less, ir.LessEqual:
			comparisons = append(comparisons, Sub(Expr{n.args[0]}, Expr{n.args[1]}))
		case ir.Exp:
			exponentials = append(exponentials, Shift(faded, Expr{n.args[0]}))
		}
	}
	return comparisons, exponentials
}

// Smoothness returns how often e can be differentiated in x, at most limit
// times, before a derivative may jump. Poles and roots are not counted.
func Smoothness(e, x Expr, limit int) int {
	moves := map[*node]bool{x.n: true}
	for _, n := range reachable(nil, e.n) {
		for _, a := range n.args {
			moves[n] = moves[n] || moves[a]
		}
		switch {
		case !moves[n]:
		case n.op == opFunction:
			limit = min(limit, n.function.smoothness()-n.Index)
		case n.op == ir.Sample:
			limit = min(limit, max(smoothnessOf(n.sampled)-n.Index, 0))
		case n.op == ir.Less || n.op == ir.LessEqual || n.op == ir.Abs || n.op == ir.Floor:
			limit = min(limit, 0)
		}
	}
	return limit
}

// NotPolynomial is the Degree of an expression that is no polynomial.
const NotPolynomial = 1 << 20

// Degree returns the degree of e as a polynomial in the given expressions, as
// far as its form shows: 0 if it does not depend on them, 1 if it is affine.
func Degree(e Expr, in ...Expr) int {
	degrees := map[*node]int{}
	for _, x := range in {
		degrees[x.n] = 1
	}
	for _, n := range reachable(func(n *node) bool { return degrees[n] > 0 }, e.n) {
		if degrees[n] == 0 && len(n.args) > 0 {
			of := make([]int, len(n.args))
			for i, a := range n.args {
				of[i] = degrees[a]
			}
			degrees[n] = min(degree(n.op, of), NotPolynomial)
		}
	}
	return degrees[e.n]
}

func degree(op ir.Op, of []int) int {
	switch op {
	case ir.Add, ir.Sub, ir.Broadcast, ir.Transpose, ir.SumRows, ir.SumCols, ir.Slice, ir.Pad, opField:
		return slices.Max(of)
	case ir.Mul, ir.MulZero, ir.MatMul:
		return of[0] + of[1]
	case ir.Div, ir.Pull, ir.Push:
		return of[0] + NotPolynomial*min(slices.Max(of[1:]), 1)
	case ir.Select:
		return max(of[1], of[2]) + NotPolynomial*min(of[0], 1)
	default:
		return NotPolynomial * min(slices.Max(of), 1)
	}
}
