package graph

import (
	"fmt"
	"slices"
	"strings"

	"gorgonia.org/gorgonia"
)

// stockValue is a gorgonia node as an expression. If the node has an axis for the batch, the
// expression has a row for each entry along the other. Otherwise it is the node's own matrix.
type stockValue struct {
	Expr
	batch int
}

const noBatch = -1

// translation turns a Network's nodes into expressions. Gorgonia tells its operations apart only by
// how they print.
type translation struct {
	*Network
	graph *Graph
	done  map[*gorgonia.Node]stockValue
}

var stockComparisons = map[string]func(a, b Expr) Expr{
	"<": Less, "<=": LessEqual, "==": Equal,
	">":  func(a, b Expr) Expr { return Less(b, a) },
	">=": func(a, b Expr) Expr { return LessEqual(b, a) },
}

func (t translation) value(n *gorgonia.Node) stockValue {
	v, known := t.done[n]
	if known {
		return v
	}
	if n.Op() == nil || n.Op().Arity() == 0 {
		v = stockValue{t.leaf(n), noBatch}
	} else if v = t.operation(n); v.n == nil {
		v.n = t.graph.fail("network: gorgonia's operation %.60q is not supported, or mixes the points of the batch", n.Op().String())
	}
	t.done[n] = v
	return v
}

func (t translation) leaf(n *gorgonia.Node) Expr {
	if v := t.learnable[n]; v != nil {
		return t.graph.Use(v)
	}
	rows, cols, data := numbersOf(n)
	if data == nil {
		return Expr{t.graph.fail("network: the node %.60q holds no float64 scalar, vector or matrix", n.Name())}
	}
	return t.graph.Matrix(rows, cols, data)
}

func operandsOf(n *gorgonia.Node) (operands []*gorgonia.Node) {
	for children := n.Graph().From(n.ID()); children != nil && children.Next(); {
		if child, ok := children.Node().(*gorgonia.Node); ok {
			operands = append(operands, child)
		}
	}
	return operands
}

// operation returns the zero value for one that it cannot translate.
func (t translation) operation(n *gorgonia.Node) stockValue {
	operands := operandsOf(n)
	args := make([]stockValue, len(operands))
	for i, operand := range operands {
		args[i] = t.value(operand)
	}
	if t.graph.err != nil || len(args) == 0 || len(n.Shape()) > 2 {
		return stockValue{}
	}
	name, a, b := stockName(n), args[0], args[len(args)-1]
	var k int
	has := func(format string) bool { _, err := fmt.Sscanf(name, format, &k); return err == nil }
	switch {
	case stockUnary[name] != nil:
		return stockValue{stockUnary[name](a.Expr), a.batch}
	case strings.Contains(name, " × "):
		return product(a.transposedIf(strings.HasPrefix(name, "Aᵀ")), b.transposedIf(strings.HasSuffix(name, "ᵀ")), len(operands[1].Shape()) == 1)
	case stockBinary[name] != nil:
		return entrywise(stockBinary[name], a, b)
	case stockComparisons[name] != nil:
		return entrywise(stockComparisons[name], a, b)
	case name == "Aᵀ{1, 0}":
		return a.transposedIf(true)
	case strings.HasPrefix(name, "Reshape"):
		return a.reshaped(operands[0].Shape(), n.Shape())
	case has("SizeOf=%d"):
		return stockValue{t.graph.Scalar(float64(k)), noBatch}
	case has("Repeat%d"):
		sized := operandsOf(operands[1])
		return a.repeated(k, operands[0].Shape()[k], n.Shape()[k], len(sized) == 1 && t.value(sized[0]).batch == k)
	case has("Σ[%d]") && a.batch == 1-k:
		return stockValue{Sum(a.Expr), min(a.batch, len(n.Shape())-1)}
	case has("Concat(axis=%d)") && !slices.ContainsFunc(args, func(v stockValue) bool { return v.batch != 1-k }):
		for _, v := range args[1:] {
			a.Expr = Stack(a.Expr, v.Expr)
		}
		return a
	case name == "T[:...]" || name == "T[:, :...]":
		return a
	case has("T[:, %d:") && a.batch == 0 && (strings.HasSuffix(name, ":1...]") || strings.HasSuffix(name, ":0...]")):
		_, count := asMatrix(n.Shape())
		return stockValue{Slice(a.Expr, k, count), 0}
	}
	return stockValue{}
}

func (v stockValue) transposedIf(wanted bool) stockValue {
	switch {
	case !wanted:
		return v
	case v.batch == noBatch:
		return stockValue{Transpose(v.Expr), noBatch}
	default:
		return stockValue{v.Expr, 1 - v.batch}
	}
}

func product(a, b stockValue, ofVector bool) stockValue {
	switch {
	case a.batch == noBatch && (b.batch == noBatch || b.batch == 1 && !ofVector):
		return stockValue{MatMul(a.Expr, b.Expr), b.batch}
	case a.batch == 0 && b.batch == noBatch:
		return stockValue{MatMul(Transpose(b.Expr), a.Expr), 0}
	}
	return stockValue{}
}

func entrywise(apply func(a, b Expr) Expr, a, b stockValue) stockValue {
	if a.batch != b.batch && a.n.Shape != scalarShape && b.n.Shape != scalarShape {
		return stockValue{}
	}
	return stockValue{apply(a.Expr, b.Expr), max(a.batch, b.batch)}
}

// reshaped only adds and drops axes of length one.
func (v stockValue) reshaped(from, to []int) stockValue {
	rows, cols := asMatrix(from)
	switch newRows, newCols := asMatrix(to); {
	case rows == newRows && cols == newCols:
		return v
	case min(rows, cols) == 1 && rows == newCols && cols == newRows:
		return v.transposedIf(true)
	}
	return stockValue{}
}

// repeated stretches an axis of length one.
func (v stockValue) repeated(axis, from, to int, overBatch bool) stockValue {
	switch g := v.Graph(); {
	case from != 1 || overBatch && v.batch != noBatch:
		return stockValue{}
	case overBatch:
		return stockValue{v.transposedIf(axis == 0).Expr, axis}
	case v.batch != noBatch:
		return stockValue{Expr{g.broadcast(v.n, withRows(v.n.Shape, to))}, v.batch}
	case axis == 0:
		return stockValue{MatMul(g.Vector(slices.Repeat([]float64{1}, to)...), v.Expr), noBatch}
	default:
		return stockValue{MatMul(v.Expr, g.Matrix(1, to, slices.Repeat([]float64{1}, to))), noBatch}
	}
}
