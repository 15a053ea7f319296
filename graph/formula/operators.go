package formula

import (
	"slices"

	"github.com/ritz-go/ritz/graph"
)

type (
	unary  = func(a graph.Expr) graph.Expr
	binary = func(a, b graph.Expr) graph.Expr
)

var prefixOperators = map[string]unary{"+": func(a graph.Expr) graph.Expr { return a }, "-": graph.Neg, "not": not}

var operators = map[string]binary{
	"+": graph.Add, "-": graph.Sub, "*": graph.Mul, "×": graph.Mul, "·": graph.Mul, "/": graph.Div, "^": power,
	"<": graph.Less, "<=": graph.LessEqual, "==": graph.Equal,
	">":   func(a, b graph.Expr) graph.Expr { return graph.Less(b, a) },
	">=":  func(a, b graph.Expr) graph.Expr { return graph.LessEqual(b, a) },
	"!=":  func(a, b graph.Expr) graph.Expr { return not(graph.Equal(a, b)) },
	"and": func(a, b graph.Expr) graph.Expr { return not(graph.Add(not(a), not(b))) },
	"or":  func(a, b graph.Expr) graph.Expr { return not(graph.Mul(not(a), not(b))) },
}

func not(a graph.Expr) graph.Expr { return graph.Equal(a, a.Graph().Scalar(0)) }

// power takes a vector of exponents one by one, so that each constant among
// them allows a negative base.
func power(base, exponent graph.Expr) graph.Expr {
	if exponent.Rows() == 1 || exponent.Cols() == 0 {
		return graph.Pow(base, exponent)
	}
	return stack(exponent.Rows(), func(i int) graph.Expr {
		return graph.Pow(graph.Row(base, min(i, base.Rows()-1)), graph.Row(exponent, i))
	})
}

func (n *node) isComparison() bool {
	return n.kind == chainNode && slices.Contains(comparisons, n.operators[0].text)
}

// chain works from left to right, except that a < b < c means a < b and b < c.
func (b *builder) chain(n *node, args []Value) (Value, error) {
	result := args[0]
	for i, operator := range n.operators {
		var err error
		if i == 0 || !n.isComparison() {
			result, err = b.operate(operator, result, args[i+1])
		} else {
			result, err = b.alsoCompare(result, operator, args[i], args[i+1])
		}
		if err != nil {
			return Value{}, err
		}
	}
	return result, nil
}

func (b *builder) alsoCompare(earlier Value, operator token, left, right Value) (Value, error) {
	holds, err := b.operate(operator, left, right)
	if err != nil {
		return Value{}, err
	}
	return combine(operator.place, operator.text, graph.Mul, earlier, holds)
}

func (b *builder) operate(operator token, left, right Value) (Value, error) {
	arrays := !left.isScalar() && !right.isScalar()
	switch {
	case arrays && operator.text == "·":
		return b.dot(operator.place, left, right)
	case arrays && operator.text == "×":
		return cross(operator.place, left, right)
	case operator.text == "^":
		if err := b.spend(operator.place, rowCost*(right.Entries.Rows()-1)); err != nil {
			return Value{}, err
		}
	}
	return combine(operator.place, operator.text, operators[operator.text], left, right)
}

// combine applies an operation entry by entry.
func combine(at place, name string, operation binary, left, right Value) (Value, error) {
	cols, err := commonCols(at, name, left, right)
	if err != nil {
		return Value{}, err
	}
	return Value{operation(left.Entries, right.Entries), cols}, nil
}

// rowCost is about the number of operations that handling one row by itself takes.
const rowCost = 8

// dot contracts the last index of left with the first of right, as NumPy's does.
func (b *builder) dot(at place, left, right Value) (Value, error) {
	rows, inner := left.Rows(), left.Cols
	if inner == 1 {
		rows, inner = 1, rows
	}
	switch {
	case inner != right.Rows() || left.isScalar() != right.isScalar():
		return Value{}, at.errorf("dot cannot combine %s and %s", left, right)
	case left.Cols == 1 && right.Cols == 1:
		return column(graph.Dot(left.Entries, right.Entries)), nil
	case right.Cols == 1:
		if err := b.spend(at, rowCost*rows); err != nil {
			return Value{}, err
		}
		return column(stack(rows, func(i int) graph.Expr { return graph.Dot(left.row(i), right.Entries) })), nil
	}
	if err := b.spend(at, rowCost*rows*inner); err != nil {
		return Value{}, err
	}
	product := stack(rows, func(i int) graph.Expr {
		sum := b.graph.Scalar(0)
		for k := range inner {
			sum = graph.Add(sum, graph.Mul(graph.Row(left.Entries, i*inner+k), right.row(k)))
		}
		return sum
	})
	if left.Cols == 1 {
		return column(product), nil
	}
	return Value{product, right.Cols}, checkSize(at, rows, right.Cols)
}
