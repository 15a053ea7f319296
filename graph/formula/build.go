package formula

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/ritz-go/ritz/graph"
)

// builder walks a syntax tree and makes its expressions.
type builder struct {
	graph         *graph.Graph
	point, normal graph.Expr
	dim           int
	// pointless says, for messages, where we are if there is no point.
	pointless string
	// given holds the built-in names other than the coordinates and pi.
	given map[string]graph.Expr
	// further holds the names that a definition may hide.
	further     map[string]graph.Expr
	scope       Scope
	definitions Definitions
	built       map[string]Value
	// open lists the definitions that are being built, outermost first.
	open      []string
	integrals map[*node]graph.Expr
	work      int
}

func newBuilder(g *graph.Graph, definitions Definitions) *builder {
	return &builder{
		graph: g, definitions: definitions,
		given: map[string]graph.Expr{}, further: map[string]graph.Expr{}, built: map[string]Value{},
	}
}

func (b *builder) finish(root *node) (Value, error) {
	v, err := b.build(root)
	if err == nil {
		err = b.graph.Err()
	}
	return v, err
}

// entriesPerOperation is the size at which an operation counts twice.
const entriesPerOperation = 256

// spend charges work against the limit.
func (b *builder) spend(at place, work int) error {
	if b.work += work; b.work > maxWork {
		return at.errorf("the formula is too large: with its definitions and derivatives it takes over %d operations", maxWork)
	}
	return nil
}

func (b *builder) build(n *node) (Value, error) {
	if err := b.spend(n.place, 1); err != nil {
		return Value{}, err
	}
	switch {
	case n.kind == numberNode || n.kind == quotedNode: // a function reads quoted text from its call
		return column(b.graph.Scalar(n.number)), nil
	case n.kind == nameNode:
		return b.name(n)
	case n.reduction() != nil:
		return b.reduced(n)
	}
	args, widest := make([]Value, len(n.args)), 0
	for i, arg := range n.args {
		var err error
		if args[i], err = b.build(arg); err != nil {
			return Value{}, err
		}
		widest = max(widest, args[i].Entries.Rows())
	}
	// Operations on large constants are evaluated at once, and their results kept.
	if err := b.spend(n.place, len(args)*(widest/entriesPerOperation)); err != nil {
		return Value{}, err
	}
	switch n.kind {
	case callNode:
		return functions[n.name].build(b, n, args)
	case listNode:
		return list(n, args)
	case indexNode:
		return b.index(n, args)
	case prefixNode:
		return Value{prefixOperators[n.name](args[0].Entries), args[0].Cols}, nil
	default:
		return b.chain(n, args)
	}
}

// axis returns the index, from 0, of the coordinate with that name.
func axis(name string) (int, bool) {
	if i := slices.Index([]string{"x", "y", "z"}, name); i >= 0 {
		return i, true
	}
	digits, isX := strings.CutPrefix(name, "x")
	i, err := strconv.Atoi(digits)
	return i - 1, isX && err == nil && i > 0 && digits[0] != '0'
}

func (b *builder) builtIn(name string) (graph.Expr, bool) {
	if i, ok := axis(name); ok && i < b.dim {
		return graph.Row(b.point, i), true
	}
	e, ok := b.given[name]
	return e, ok
}

const identityName = "identity"

func isPi(name string) bool { return name == "π" || strings.EqualFold(name, "pi") }

func (b *builder) name(n *node) (Value, error) {
	e, builtIn := b.builtIn(n.name)
	switch definition := b.definitions[n.name]; {
	case builtIn && definition != nil:
		return Value{}, n.errorf("%s already has a meaning here; rename the constant", clip(n.name))
	case builtIn:
		return column(e), nil
	case definition != nil:
		return b.definition(n, definition)
	case b.further[n.name] != graph.Expr{}:
		return column(b.further[n.name]), nil
	case isPi(n.name):
		return column(b.graph.Scalar(math.Pi)), nil
	case n.name == identityName && b.pointless == "":
		return b.identity(n.place)
	default:
		return Value{}, b.unknownName(n)
	}
}

// definitionError names the definition whose text an error quotes.
type definitionError struct{ error }

func (b *builder) definition(use *node, f *Formula) (Value, error) {
	if v, ok := b.built[use.name]; ok {
		return v, nil
	}
	if i := slices.Index(b.open, use.name); i >= 0 {
		circle := strings.Join(b.open[i:], " -> ")
		return Value{}, use.errorf("%s is defined by itself: %s -> %[1]s", clip(use.name), clip(circle))
	}
	if len(b.open) == maxDepth {
		return Value{}, use.errorf("definitions are nested more than %d levels deep", maxDepth)
	}
	b.open = append(b.open, use.name)
	v, err := b.build(f.root)
	b.open, b.built[use.name] = b.open[:len(b.open)-1], v
	if err != nil && !errors.As(err, &definitionError{}) {
		err = definitionError{fmt.Errorf("in %s: %w", clip(use.name), err)}
	}
	return v, err
}

// list makes a vector of scalars, or a matrix of vectors.
func list(n *node, items []Value) (Value, error) {
	first := items[0]
	for i, item := range items {
		switch {
		case item.Cols > 1:
			return Value{}, n.args[i].errorf("a list cannot hold %s", item)
		case !item.sameShape(first):
			return Value{}, n.args[i].errorf("the list holds both %s and %s", first, item)
		}
	}
	if err := checkSize(n.place, len(items), first.Rows()); err != nil {
		return Value{}, err
	}
	return Value{stack(len(items), func(i int) graph.Expr { return items[i].Entries }), first.Rows()}, nil
}

func checkSize(at place, rows, cols int) error {
	if rows > 1 && rows*cols > maxEntries {
		return at.errorf("a %dx%d matrix is too large: the limit is %d entries", rows, cols, maxEntries)
	}
	return nil
}
