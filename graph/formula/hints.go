package formula

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ritz-go/ritz/graph/formula/spelling"
)

const decimalHint = "write decimals with a point, as in 0.5"

// foreignFunctions says what to write for a function of another language.
var foreignFunctions = map[string]string{
	"ln": "log(a)", "log10": "log(a)/log(10)", "log2": "log(a)/log(2)", "pow": "a^b", "power": "a^b",
	"arcsin": "asin(a)", "arccos": "acos(a)", "arctan": "atan(a)", "arctan2": "atan2(y, x)",
	"where": "if(condition, a, b)", "heaviside": "if(a > 0, 1, 0)", "relu": "max(a, 0)",
	"hypot": "norm([a, b])", "ceil": "-floor(-a)", "tr": "trace(A)", "hessian": "hess(a)", "rot": "curl(v)", "inverse": "inv(A)",
	"laplace": "lap(a)", "laplacian": "lap(a)", "gradient": "grad(a)", "diff": "grad(a)[1]",
	"int": "integral(f)", "integrate": "integral(f)",
}

func unknownFunction(name token) error {
	if instead, ok := foreignFunctions[strings.ToLower(name.text)]; ok {
		return name.errorf("unknown function %q: write %s", name.text, instead)
	}
	if near := spelling.Nearest(name.text, slices.Sorted(maps.Keys(functions))); near != "" {
		return name.errorf("unknown function %q; did you mean %q?", clip(name.text), near)
	}
	return name.errorf("unknown function %q; for a product write %[1]s*(...)", clip(name.text))
}

// unexpected explains the token that follows a complete value.
func (p *parser) unexpected() error {
	before, t := p.previous(), p.peek()
	_, isFunction := functions[strings.ToLower(before.text)]
	switch {
	case before.kind == nameToken && isFunction:
		return before.errorf("%s needs its argument in round brackets", before.text)
	case t.kind == nameToken && strings.EqualFold(t.text, "if"):
		return t.errorf("write a choice as if(condition, a, b)")
	case t.kind == symbolToken && t.text == "," && t.betweenDigits(t.start):
		return t.errorf("unexpected comma: %s", decimalHint)
	case t.kind == symbolToken && t.text == ",":
		return t.errorf("unexpected comma: write a vector as [a, b]")
	case t.kind == symbolToken && (t.text == ")" || t.text == "]"):
		return t.errorf("the bracket %q was never opened", t.text)
	case t.kind == nameToken || t.kind == numberToken || t.kind == symbolToken && (t.text == "(" || t.text == "["):
		return t.errorf("an operator is missing: for a product write %s*%s", clip(before.written()), clip(t.written()))
	default:
		return t.errorf("unexpected %q", clip(t.written()))
	}
}

// betweenDigits reports whether character i touches a digit on each side.
func (p place) betweenDigits(i int) bool {
	return i > 0 && i+1 < len(p.source) && isDigit(p.source[i-1]) && isDigit(p.source[i+1])
}

// checkArguments also refuses max(x, 0,5), whose spacing shows that the comma
// is a decimal one.
func checkArguments(call *node, f function) error {
	decimal, spaced := false, false
	for i, arg := range call.args[1:] {
		end := call.args[i].end
		decimal = decimal || call.betweenDigits(end) && call.args[i].endsInWholeNumber()
		spaced = spaced || arg.start > end+1
	}
	count := len(call.args)
	switch {
	case decimal && (count > f.most || spaced && count > f.least):
		return call.errorf("a comma separates the arguments of %s: %s", call.name, decimalHint)
	case count > 1 && (call.name == Maximum.String() || call.name == Minimum.String()):
		return call.errorf("%s is taken over the domain; for several values write %.3[1]s(a, b)", call.name)
	case count < f.least || count > f.most:
		return call.errorf("%s takes %s, not %d", call.name, f.arity(), count)
	}
	return nil
}

func (n *node) endsInWholeNumber() bool {
	for n.kind == chainNode || n.kind == prefixNode {
		n = n.args[len(n.args)-1]
	}
	return n.kind == numberNode && !strings.ContainsAny(n.written(), ".eE")
}

func (f function) arity() string {
	switch {
	case f.most == 1:
		return "1 argument"
	case f.least == f.most:
		return fmt.Sprint(f.most, " arguments")
	default:
		return fmt.Sprint(f.least, " to ", f.most, " arguments")
	}
}

// unknownName explains why a name has no value in the scope.
func (b *builder) unknownName(n *node) error {
	_, isFunction := functions[strings.ToLower(n.name)]
	_, isAxis := axis(n.name)
	switch {
	case b.pointless != "" && (isAxis || n.name == "X" || n.name == "u" || n.name == "n" || n.name == identityName):
		return n.errorf("%s cannot be used %s", n.name, b.pointless)
	case isAxis:
		return n.errorf("there is no coordinate %s in %d-D", n.name, b.dim)
	case n.name == "u" && b.scope.Fields == nil || slices.ContainsFunc(b.scope.Fields, func(f Field) bool { return f.Name == n.name }):
		return n.errorf("the solution %s cannot be used in this formula", clip(n.name))
	case n.name == "n":
		return n.errorf("the normal n is known only on the boundary")
	case n.name == "e":
		return n.errorf(`unknown name "e": write exp(1), or exp(a) for e^a`)
	case isFunction:
		return n.errorf("%s needs its argument in round brackets", n.name)
	}
	known := b.knownNames()
	if near := spelling.Nearest(n.name, known); near != "" {
		return n.errorf("unknown name %q; did you mean %q?", clip(n.name), clip(near))
	}
	const listed = 12
	if len(known) > listed {
		known = append(known[:listed], "...")
	}
	for i, name := range known {
		known[i] = clip(name)
	}
	return n.errorf("unknown name %q; known here: %s", clip(n.name), strings.Join(known, ", "))
}

func (b *builder) knownNames() []string {
	names := []string{"x", "y", "z"}[:min(b.dim, 3)]
	names = append(names, slices.Sorted(maps.Keys(b.given))...)
	names = append(names, slices.Sorted(maps.Keys(b.further))...)
	names = append(append(names, "pi"), slices.Sorted(maps.Keys(b.definitions))...)
	for i := range min(b.dim, 9) {
		names = append(names, fmt.Sprint("x", i+1))
	}
	return names
}
