package graph

import (
	"reflect"

	"github.com/ritz-go/ritz/graph/internal/ir"
)

// Sampled is a function of points that Go code computes: a table, or a solution
// that is stored cell by cell. Its values may change between runs.
//
// It can tell more through further methods. With Smoothness() int it says how
// often it can be differentiated before a derivative may jump; the default is 0.
// See also [Bounded] and [Piecewise].
type Sampled interface {
	// Rows returns the number of components.
	Rows() int
	// Sample computes the derivatives of an order at count points. Input j of
	// point p is x[j*stride+p], and may be NaN. With d inputs, dst has
	// Rows()*d^order rows of zeros at the same stride, and row (c*d+j)*d+k gets
	// the derivative of component c in the inputs j and k, and so on for other
	// orders. Several goroutines call Sample at once. It must not run a
	// program of the engine OpenCL, whose device may be waiting for it.
	Sample(order int, x []float64, count, stride int, dst []float64)
}

// Sample applies f to each column of x. A derivative asks f for its next order.
func Sample(f Sampled, x Expr) Expr {
	g := x.n.graph
	if f == nil || f.Rows() < 1 {
		return Expr{g.fail("sample: the function is missing or has no rows")}
	}
	if !reflect.ValueOf(f).Comparable() {
		return Expr{g.fail("sample: a %T cannot be compared; pass a pointer", f)}
	}
	return Expr{g.sample(f, 0, x.n)}
}

func (g *Graph) sample(f Sampled, order int, x *node) *node {
	rows := f.Rows()
	for range order {
		rows *= x.Rows
	}
	call := func(x []float64, count, stride int, dst []float64) { f.Sample(order, x, count, stride, dst) }
	return g.intern(operation{op: ir.Sample, Shape: withRows(x.Shape, rows), Attr: ir.Attr{Index: order, Call: call}, sampled: f}, x)
}

// pullSample contracts the adjoint with the derivatives of the next order.
func (g *Graph) pullSample(n, adjoint *node) *node {
	x := n.args[0]
	next, sum := g.sample(n.sampled, n.Index+1, x), g.filled(x.Shape, 0)
	for i := range n.Rows {
		if share := g.slice(adjoint, i, 1); !share.isZero() {
			sum = g.binary(ir.Add, sum, g.chain(share, g.slice(next, i*x.Rows, x.Rows)))
		}
	}
	return sum
}

func smoothnessOf(f Sampled) int {
	if known, ok := f.(interface{ Smoothness() int }); ok {
		return known.Smoothness()
	}
	return 0
}
