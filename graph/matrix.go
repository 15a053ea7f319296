package graph

import "github.com/ritz-go/ritz/graph/internal/ir"

// MatMul returns the product of a static matrix a with b.
func MatMul(a, b Expr) Expr {
	g := graphOf(a, b)
	if !g.owns([]*node{a.n, b.n}) {
		return Expr{g.fail("matmul: an operand is missing or belongs to another graph")}
	}
	if a.n.Cols != b.n.Rows {
		return Expr{g.fail("matmul: the shapes %s and %s do not fit", describe(a.n.Shape), describe(b.n.Shape))}
	}
	if a.n.op == ir.Transpose {
		return Expr{g.matMul(a.n.args[0], b.n, true, false)}
	}
	return Expr{g.matMul(a.n, b.n, false, false)}
}

// Transpose returns the transpose of a static matrix.
func Transpose(a Expr) Expr {
	if a.n.PerPoint() {
		return Expr{a.n.graph.fail("transpose: the shape %s is not static", describe(a.n.Shape))}
	}
	return Expr{a.n.graph.transpose(a.n)}
}

// Sum adds up the rows of a.
func Sum(a Expr) Expr { return Expr{a.n.graph.sumRows(a.n)} }

// Dot returns the inner product of two vectors.
func Dot(a, b Expr) Expr {
	if g := graphOf(a, b); !g.owns([]*node{a.n, b.n}) {
		return Expr{g.fail("dot: an operand is missing or belongs to another graph")}
	}
	if a.n.Rows != b.n.Rows {
		return Expr{a.n.graph.fail("dot: the shapes %s and %s do not fit", describe(a.n.Shape), describe(b.n.Shape))}
	}
	return Sum(Mul(a, b))
}

// Norm returns the length of a vector. Its slope at the origin counts as 0.
func Norm(a Expr) Expr { return Sqrt(Dot(a, a)) }

// Row returns row i of a, counted from 0.
func Row(a Expr, i int) Expr { return Slice(a, i, 1) }

// Slice returns count rows of a, from row first on.
func Slice(a Expr, first, count int) Expr {
	if first < 0 || count < 1 || first+count > a.n.Rows {
		return Expr{a.n.graph.fail("slice: the shape %s has no rows %d to %d", describe(a.n.Shape), first, first+count-1)}
	}
	return Expr{a.n.graph.slice(a.n, first, count)}
}

// Stack returns the rows of all its operands, in order.
func Stack(first Expr, rest ...Expr) Expr {
	g, rows := first.n.graph, first.n.Rows
	for _, part := range rest {
		if !g.owns([]*node{part.n}) {
			return Expr{g.fail("stack: an operand is missing or belongs to another graph")}
		}
		if max(first.n.Cols, 1) != max(part.n.Cols, 1) {
			return Expr{g.fail("stack: the shapes %s and %s do not fit", describe(first.n.Shape), describe(part.n.Shape))}
		}
		rows += part.n.Rows
	}
	stacked, at := g.pad(first.n, 0, rows), first.n.Rows
	for _, part := range rest {
		stacked = g.binary(ir.Add, stacked, g.pad(part.n, at, rows))
		at += part.n.Rows
	}
	return Expr{stacked}
}

// SquaredDistances has a row for each row of the static matrix centers, with the
// squared distance from the per-point x to it. It subtracts before it squares,
// and so stays accurate for close and for far-off points.
func SquaredDistances(x, centers Expr) Expr { return distances(x.n, centers.n) }

// WeightedSquaredDistances is SquaredDistances with each term multiplied by its
// entry of weights, which has the shape of centers.
func WeightedSquaredDistances(x, centers, weights Expr) Expr {
	return distances(x.n, centers.n, weights.n)
}

func distances(args ...*node) Expr {
	x, g := args[0], args[0].graph
	if !g.owns(args) {
		return Expr{g.fail("distance: an operand is missing or belongs to another graph")}
	}
	centers, last := args[1], args[len(args)-1]
	switch {
	case !x.PerPoint() || centers.Cols != x.Rows:
		return Expr{g.fail("distance: the shapes %s and %s do not fit", describe(x.Shape), describe(centers.Shape))}
	case last.Shape != centers.Shape:
		return Expr{g.fail("distance: the shapes %s and %s do not fit", describe(centers.Shape), describe(last.Shape))}
	}
	return Expr{g.structural(operation{op: ir.Distance, Shape: withRows(x.Shape, centers.Rows)}, args...)}
}

func withRows(s ir.Shape, rows int) ir.Shape {
	s.Rows = rows
	return s
}

func (g *Graph) matMul(a, b *node, transA, transB bool) *node {
	rows, inner := a.Rows, a.Cols
	if transA {
		rows, inner = inner, rows
	}
	shape := withRows(b.Shape, rows)
	if transB {
		shape = ir.Shape{Rows: rows, Cols: b.Rows}
	}
	if inner == 1 {
		return g.binary(ir.Mul, g.transposeIf(transA, a), g.transposeIf(transB, b))
	}
	return g.structural(operation{op: ir.MatMul, Shape: shape, Attr: ir.Attr{TransA: transA, TransB: transB}}, a, b)
}

func (g *Graph) transposeIf(wanted bool, a *node) *node {
	if wanted {
		return g.transpose(a)
	}
	return a
}

func (g *Graph) transpose(a *node) *node {
	switch {
	case a.Shape == scalarShape:
		return a
	case a.op == ir.Transpose:
		return a.args[0]
	default:
		return g.structural(operation{op: ir.Transpose, Shape: ir.Shape{Rows: a.Cols, Cols: a.Rows}}, a)
	}
}

func (g *Graph) sumRows(a *node) *node {
	switch {
	case a.Rows == 1:
		return a
	case a.core().Rows == 1:
		return g.broadcast(g.scale(float64(a.Rows), a.core()), withRows(a.Shape, 1))
	default:
		return g.structural(operation{op: ir.SumRows, Shape: withRows(a.Shape, 1)}, a)
	}
}

func (g *Graph) sumCols(a *node) *node {
	if a.Cols == 1 {
		return a
	}
	return g.structural(operation{op: ir.SumCols, Shape: ir.Shape{Rows: a.Rows, Cols: 1}}, a)
}

// slice looks through Stack, so that a row taken from a vector of formulas
// costs only its own formula.
func (g *Graph) slice(a *node, first, count int) *node {
	shape := withRows(a.Shape, count)
	switch {
	case count == a.Rows:
		return a
	case a.core().Rows == 1:
		return g.broadcast(a, shape)
	case a.op == ir.Slice:
		return g.slice(a.args[0], a.Index+first, count)
	case a.op == ir.Pad && (first+count <= a.Index || first >= a.Index+a.args[0].Rows):
		return g.filled(shape, 0)
	case a.op == ir.Pad && first >= a.Index && first+count <= a.Index+a.args[0].Rows:
		return g.slice(a.args[0], first-a.Index, count)
	case a.op == ir.Add && a.args[1].op == ir.Pad && a.args[0].Rows == a.Rows:
		return g.binary(ir.Add, g.slice(a.args[0], first, count), g.slice(a.args[1], first, count))
	default:
		return g.structural(operation{op: ir.Slice, Shape: shape, Attr: ir.Attr{Index: first}}, a)
	}
}

func (g *Graph) pad(a *node, first, rows int) *node {
	if rows == a.Rows {
		return a
	}
	return g.structural(operation{op: ir.Pad, Shape: withRows(a.Shape, rows), Attr: ir.Attr{Index: first}}, a)
}
