package graph

import (
	"math"

	"github.com/ritz-go/ritz/graph/internal/ir"
)

// Unknown stands for any function of the points. A density is written in it once, is
// differentiated in its value and its derivatives, and is then bound to a model, to a
// direction, or to inputs. Nothing simplifies an Unknown away, as it might a model.
type Unknown struct {
	x     Expr
	value Expr
}

// unbound is the Sampled behind an Unknown.
type unbound struct {
	owner *Unknown
	rows  int
}

func (f unbound) Rows() int     { return f.rows }
func (unbound) Smoothness() int { return smooth }

func (unbound) Sample(_ int, _ []float64, count, _ int, dst []float64) {
	for i := range count {
		dst[i] = math.NaN()
	}
}

// NewUnknown returns a function of the input x with some components.
func NewUnknown(x Expr, components int) *Unknown {
	u := &Unknown{x: x}
	u.value = Field(Sample(unbound{u, components}, x))
	return u
}

// Value has a row for each component. It is a Field.
func (u *Unknown) Value() Expr { return u.value }

// Partial is a Field of an Unknown. With Order 0 it is the value of all components. Otherwise it
// is the gradient of one Component's derivative along the Axes, of which there are Order - 1.
type Partial struct {
	Expr
	Order, Component int
	Axes             []int
	x                Expr
}

// Of returns the same derivative of another function.
func (p Partial) Of(f Expr) Expr {
	if p.Order == 0 {
		return f
	}
	f = Grad(Row(f, p.Component), p.x)
	for _, k := range p.Axes {
		f = Grad(Row(f, k), p.x)
	}
	return f
}

func (u *Unknown) partial(n *node) (Partial, bool) {
	if !isField(n) {
		return Partial{}, false
	}
	source, first := n.args[0], 0
	if source.op == ir.Slice {
		source, first = source.args[0], source.Index
	}
	if f, ok := source.sampled.(unbound); !ok || f.owner != u {
		return Partial{}, false
	}
	p, inputs := Partial{Expr: Expr{n}, Order: source.Index, x: u.x}, u.x.Rows()
	p.Axes, first = make([]int, max(p.Order-1, 0)), first/inputs
	for k := len(p.Axes) - 1; k >= 0; k-- {
		p.Axes[k], first = first%inputs, first/inputs
	}
	p.Component = first
	return p, true
}

// Partials returns the derivatives of u that the expressions use.
func (u *Unknown) Partials(exprs ...Expr) []Partial {
	roots := make([]*node, len(exprs))
	for i, e := range exprs {
		roots[i] = e.n
	}
	var found []Partial
	for _, n := range reachable(nil, roots...) {
		if p, ok := u.partial(n); ok {
			found = append(found, p)
		}
	}
	return found
}

// Bind returns e with a value in place of each Partial. A value is repeated to fit.
func (u *Unknown) Bind(e Expr, value func(Partial) Expr) Expr {
	g, replaced := e.n.graph, map[*node]*node{}
	for _, p := range u.Partials(e) {
		v := value(p).n
		if joined, ok := join(p.n.Shape, v.Shape); !ok || joined != p.n.Shape {
			return Expr{g.fail("bind: the shapes %s and %s do not fit", describe(p.n.Shape), describe(v.Shape))}
		}
		replaced[p.n] = g.broadcast(v, p.n.Shape)
	}
	if len(replaced) == 0 {
		return e
	}
	return Expr{g.rebuild(e.n, replaced)}
}

// Of returns e with the function f, which is built on the same input, in place of u.
func (u *Unknown) Of(e, f Expr) Expr { return u.Bind(e, func(p Partial) Expr { return p.Of(f) }) }
