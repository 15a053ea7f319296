package formula

import "slices"

// Levels returns a - b for each comparison of a with b, in the formula or in the
// definitions that it uses. The formula can switch where one of them changes its sign.
// A difference that may itself jump is left out.
func (f *Formula) Levels(definitions Definitions) []*Formula {
	var levels []*Formula
	walk(f.root, definitions, func(n *node) bool {
		for i, operator := range n.operators {
			if !n.isComparison() || operator.text == "==" || operator.text == "!=" {
				break
			}
			for _, text := range differences(n.args[i], n.args[i+1], definitions) {
				if level, err := Parse(text); err == nil && level.isContinuous(definitions) {
					levels = append(levels, level)
				}
			}
		}
		return true
	})
	return levels
}

// differences gives abs(a) < b, and a^2 < b for a constant b, a level for each of its two sides.
func differences(a, b *node, definitions Definitions) []string {
	for _, pair := range [][2]*node{{a, b}, {b, a}} {
		var bound string
		switch side, other := pair[0], pair[1]; {
		case side.kind == callNode && side.name == "abs":
			bound = other.term()
		case side.isSquare(definitions) && !other.varies(definitions):
			bound = "sqrt(" + other.written() + ")"
		default:
			continue
		}
		inner := pair[0].args[0].term()
		return []string{inner + " - " + bound, inner + " + " + bound}
	}
	return []string{a.term() + " - " + b.term()}
}

func (n *node) isSquare(definitions Definitions) bool {
	if n.kind != chainNode || len(n.operators) != 1 || n.operators[0].text != "^" {
		return false
	}
	exponent, err := (&Formula{n.args[1]}).Number(definitions)
	return err == nil && exponent == 2
}

// term is the node's text, fit to stand in a sum.
func (n *node) term() string {
	if n.kind == chainNode || n.kind == prefixNode {
		return "(" + n.written() + ")"
	}
	return n.written()
}

// isContinuous errs on the side of false.
func (f *Formula) isContinuous(definitions Definitions) bool {
	continuous := true
	walk(f.root, definitions, func(n *node) bool {
		continuous = continuous && !n.mayJump(definitions)
		return continuous
	})
	return continuous
}

// mayJump counts poles too, since atan(y/x) turns one into a jump.
func (n *node) mayJump(definitions Definitions) bool {
	switch {
	case n.kind == callNode && slices.Contains([]string{"if", "atan2", "tan", "grad", "div", "lap", "curl", "hess", "inv", "floor", "mod", "sign"}, n.name),
		n.kind == prefixNode && n.name == "not":
		return n.varies(definitions)
	case n.kind == callNode && (n.name == "region" || n.name == "lookup"):
		return true
	case n.kind != chainNode:
		return false
	}
	for i, operator := range n.operators {
		switch right := n.args[i+1]; operator.text {
		case "+", "-", "*", "×", "·":
		case "/":
			if right.varies(definitions) {
				return true
			}
		case "^":
			exponent, err := (&Formula{right}).Number(definitions)
			return (err != nil || exponent < 0) && n.args[0].varies(definitions)
		default:
			return n.varies(definitions)
		}
	}
	return false
}

func (n *node) varies(definitions Definitions) bool {
	return slices.ContainsFunc((&Formula{n}).Names(definitions), func(name string) bool {
		return definitions[name] == nil && !isPi(name) && name != identityName
	})
}
