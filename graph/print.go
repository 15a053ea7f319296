package graph

import (
	"fmt"
	"strings"
)

// lines calls line for each node of the expressions, operands first, with the
// nodes numbered in that order.
func lines(exprs []Expr, line func(number int, text string, operands []int)) {
	numbers := map[*node]int{}
	for number, n := range reachable(nil, nodesOf(exprs)...) {
		numbers[n] = number
		operands, names := make([]int, len(n.args)), make([]string, len(n.args))
		for i, a := range n.args {
			operands[i], names[i] = numbers[a], fmt.Sprintf("%%%d", numbers[a])
		}
		line(number, fmt.Sprintf("%%%d: %s = %s", number, describe(n.Shape), n.label(names)), operands)
	}
}

// Size counts the distinct operations of the expressions.
func Size(exprs ...Expr) int { return len(reachable(nil, nodesOf(exprs)...)) }

func nodesOf(exprs []Expr) []*node {
	nodes := make([]*node, len(exprs))
	for i, e := range exprs {
		nodes[i] = e.n
	}
	return nodes
}

// Text lists the operations of the expressions, one on each line.
func Text(exprs ...Expr) string {
	var text strings.Builder
	lines(exprs, func(_ int, line string, _ []int) { text.WriteString(line + "\n") })
	return text.String()
}

// DOT draws the expressions in Graphviz's language.
func DOT(exprs ...Expr) string {
	var text strings.Builder
	text.WriteString("digraph {\n\tnode [shape=box]\n")
	lines(exprs, func(number int, line string, operands []int) {
		fmt.Fprintf(&text, "\tn%d [label=%q]\n", number, line)
		for _, operand := range operands {
			fmt.Fprintf(&text, "\tn%d -> n%d\n", operand, number)
		}
	})
	return text.String() + "}\n"
}
