package formula

import (
	"maps"
	"slices"
)

// walk visits the nodes from root down, and those of each definition that they
// use, once. It goes below a node only if visit returns true.
func walk(root *node, definitions Definitions, visit func(*node) bool) {
	seen := map[*node]bool{}
	for stack := []*node{root}; len(stack) > 0; {
		n := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		if seen[n] {
			continue
		}
		if seen[n] = true; !visit(n) {
			continue
		}
		for _, arg := range slices.Backward(n.args) {
			stack = append(stack, arg)
		}
		if f := definitions[n.name]; n.kind == nameNode && f != nil {
			stack = append(stack, f.root)
		}
	}
}

// Names lists the names that the formula uses, itself or through the
// definitions, in sorted order. The definitions may be nil.
func (f *Formula) Names(definitions Definitions) []string {
	found := map[string]bool{}
	walk(f.root, definitions, func(n *node) bool {
		if n.kind == nameNode {
			found[n.name] = true
		}
		return true
	})
	return slices.Sorted(maps.Keys(found))
}

// CrossesJump reports whether div or lap is taken of an if or a comparison that
// is not constant. Such a derivative is right on each side of the switch, and
// misses what happens on it.
func (f *Formula) CrossesJump(definitions Definitions) bool {
	// within gathers the nodes that match, so that one walk serves them all.
	within := func(root *node, match func(*node) []*node) *node {
		found := &node{kind: listNode}
		walk(root, definitions, func(n *node) bool {
			found.args = append(found.args, match(n)...)
			return true
		})
		return found
	}
	differentiated := within(f.root, func(n *node) []*node {
		if n.kind == callNode && (n.name == "div" || n.name == "lap") {
			return n.args
		}
		return nil
	})
	conditions := within(differentiated, func(n *node) []*node {
		if n.kind == callNode && n.name == "if" {
			return n.args[:1]
		}
		if n.isComparison() {
			return n.args
		}
		return nil
	})
	return conditions.varies(definitions)
}
