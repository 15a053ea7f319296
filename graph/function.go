package graph

import (
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/ritz-go/ritz/graph/internal/ir"
)

// Function is an element-wise function with its family of derivatives. Each of
// them is one node, worked out once for a single number, which costs less than
// differentiating through the function's parts wherever it is used. A Function
// can serve many graphs and goroutines.
type Function struct {
	name string
	// expand writes out the derivative of an order in plain operations.
	expand     func(order int, x *node) *node
	risky      func(order int) bool
	smoothness func() int
}

// smooth is the smoothness of a function that has every derivative.
const smooth = math.MaxInt32

// Of applies the function to each entry of x.
func (f *Function) Of(x Expr) Expr { return Expr{x.n.graph.derivative(f, 0, x.n)} }

func (g *Graph) derivative(f *Function, order int, x *node) *node {
	return g.elementwise(operation{op: opFunction, function: f, Attr: ir.Attr{Index: order}}, x)
}

// NewFunction makes a Function from its definition, which must build on t and
// t.Graph() alone. The derivatives follow symbolically.
func NewFunction(name string, definition func(t Expr) Expr) (*Function, error) {
	g := New()
	t := &template{argument: g.Use(NewVariable("t", 1, 1)).n}
	value := definition(Expr{t.argument}).n
	switch {
	case g.err != nil:
		return nil, fmt.Errorf("%s: %w", name, g.err)
	case !g.owns([]*node{value}) || value.Shape != scalarShape:
		return nil, fmt.Errorf("%s: the definition must give one number for each number", name)
	}
	t.orders = []*node{value}
	return &Function{name: name, expand: t.expand, risky: t.risky, smoothness: sync.OnceValue(t.smoothness)}, nil
}

// template holds the derivatives of a function of one number.
type template struct {
	lock     sync.Mutex
	argument *node
	orders   []*node
}

func (t *template) order(k int) *node {
	t.lock.Lock()
	defer t.lock.Unlock()
	for len(t.orders) <= k {
		t.orders = append(t.orders, t.argument.graph.grad(t.orders[len(t.orders)-1], t.argument))
	}
	return t.orders[k]
}

func (t *template) risky(order int) bool { return t.order(order).risky }

func (t *template) expand(order int, x *node) *node {
	return x.graph.broadcast(x.graph.rebuild(t.order(order), map[*node]*node{t.argument: x}), x.Shape)
}

// smoothness looks for the first derivative that jumps where a comparison in the
// definition switches, as that of max(t, 0)^3 does at the third.
func (t *template) smoothness() int {
	const highest, reach, samples = 4, 16.0, 1024
	t.order(highest)
	t.lock.Lock()
	defer t.lock.Unlock()
	g := New()
	at := func(n *node, x float64) float64 {
		v, _ := g.expandFunctions(g.rebuild(n, map[*node]*node{t.argument: g.scalar(x)})).uniform()
		return v
	}
	found := smooth
	for _, n := range reachable(nil, t.orders[0]) {
		if n.op == opFunction {
			found = min(found, n.function.smoothness()-n.Index)
		}
	}
	for _, condition := range Switches(Expr{t.orders[0]}) {
		found = min(found, highest)
		for i := range samples {
			low := reach * (2*float64(i)/samples - 1)
			high, side := low+2*reach/samples, at(condition.n, low)
			if side == at(condition.n, high) {
				continue
			}
			for range 40 {
				if middle := (low + high) / 2; at(condition.n, middle) == side {
					low = middle
				} else {
					high = middle
				}
			}
			jump := slices.IndexFunc(t.orders[:highest+1], func(n *node) bool {
				return !(math.Abs(at(n, low-1e-13)-at(n, high+1e-13)) < 1e-5)
			})
			if jump >= 0 {
				found = min(found, jump-1)
			}
		}
	}
	return found
}

// closedForm makes a Function whose derivatives are finite and written by hand.
func closedForm(name string, smoothness int, expand func(order int, x *node) *node) *Function {
	return &Function{name, expand, func(int) bool { return false }, func() int { return smoothness }}
}

// GELU returns a times the normal distribution function of a.
func GELU(a Expr) Expr { return gelu.Of(a) }

var gelu = closedForm("gelu", smooth, func(order int, x *node) *node {
	g := x.graph
	switch order {
	case 0:
		return g.binary(ir.Mul, x, g.unary(ir.NormalCDF, x))
	case 1:
		return g.binary(ir.Add, g.unary(ir.NormalCDF, x), g.binary(ir.Mul, x, g.unary(ir.NormalPDF, x)))
	}
	// The derivative of p(x) pdf(x) is (p' - x p) pdf(x).
	p := polynomial{2, 0, -1}
	for range order - 2 {
		p = polynomial(differentiate(p)).plus(-1, 1, p)
	}
	return g.binary(ir.Mul, g.poly(x, p...), g.unary(ir.NormalPDF, x))
})

// expandFunctions returns root without Functions and marks.
func (g *Graph) expandFunctions(root *node) *node { return g.expandInto(root, map[*node]*node{}) }

func (g *Graph) expandInto(root *node, plain map[*node]*node) *node {
	for _, n := range reachable(func(n *node) bool { return plain[n] != nil }, root) {
		if plain[n] != nil {
			continue
		}
		args := make([]*node, len(n.args))
		for i, a := range n.args {
			args[i] = plain[a]
		}
		switch {
		case n.op == opField:
			plain[n] = args[0]
		case n.op == opFunction:
			plain[n] = g.expandInto(n.function.expand(n.Index, args[0]), plain)
		case slices.Equal(args, n.args):
			plain[n] = n
		default:
			plain[n] = g.redo(n.operation, args)
		}
	}
	return plain[root]
}
