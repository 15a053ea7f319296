package graph

import (
	"errors"
	"slices"

	"github.com/ritz-go/ritz/graph/internal/interval"
	"github.com/ritz-go/ritz/graph/internal/ir"
)

// Interval is the numbers from Lo to Hi. Either end may be infinite.
type Interval = interval.Interval

// Bounded is a Sampled function that knows its range. Any other has no bounds.
type Bounded interface {
	Sampled
	// Bound writes the range on a box of each row that Sample has for an order. A
	// derivative across a jump is unbounded. Several goroutines call Bound at once.
	Bound(order int, box, dst []Interval)
}

// Bounds bounds expressions over boxes, by interval arithmetic and the mean-value
// form. The bounds hold up to rounding, at all points where the operations are
// defined. It serves many goroutines at once.
type Bounds struct{ tape *interval.Tape }

// NewBounds prepares the rows of the expressions, one after another, as functions of
// the input x. Variables keep the values that they have now, and other inputs may be
// anything.
func NewBounds(x Expr, exprs ...Expr) (*Bounds, error) {
	g, nodes := x.n.graph, nodesOf(exprs)
	switch {
	case !g.owns(nodes):
		return nil, errors.New("bounds: an expression is missing or belongs to another graph")
	case x.n.op != ir.Point:
		return nil, errors.New("bounds: x must be a whole input")
	case slices.ContainsFunc(nodes, func(n *node) bool { return n.summed || n.Cols > 1 }):
		return nil, errors.New("bounds: an expression must be a number or a vector at each point")
	}
	s := scalarizer{interval.NewBuilder(x.n.Rows), x.n, map[entry]interval.Value{}, map[*node]ir.Matrix{}}
	var outputs []interval.Value
	plain := map[*node]*node{}
	for _, n := range nodes {
		for row := range n.Rows {
			outputs = append(outputs, s.entry(g.expandInto(n, plain), row))
		}
	}
	if g.err != nil {
		return nil, g.err
	}
	return &Bounds{s.Finish(outputs)}, nil
}

// Rows returns the number of rows of all the expressions.
func (b *Bounds) Rows() int { return b.tape.Outputs() }

// At writes the value of each row at one point.
func (b *Bounds) At(x, values []float64) { b.tape.At(x, values) }

// Over writes the range of each row on a box. Unless slopes is nil, slopes[r*d+k] gets
// that of the derivative of row r along axis k of d. It is unbounded if the row may jump.
func (b *Bounds) Over(lower, upper []float64, values, slopes []Interval) {
	b.tape.Over(lower, upper, values, slopes)
}

// Unseen bounds the height of any feature in a box that is narrower than the gaps of
// a Gauss rule with so many points along each axis: a steep layer, a peak, a ripple.
// It also returns the axes along which to halve the box to come closer to it.
//
// A height of 0 shows that the rule sees all of the expressions, so that a comparison
// with a finer rule measures its error. Jumps and kinks do not count, since
// [Interfaces] lists them. Nor do roots and poles, which show from afar.
func (b *Bounds) Unseen(lower, upper []float64, order int) (height float64, axes []int) {
	return b.tape.Unseen(lower, upper, order)
}

// scalarizer writes the entries of matrices as steps of a tape.
type scalarizer struct {
	*interval.Builder
	x       *node
	entries map[entry]interval.Value
	statics map[*node]ir.Matrix
}

type entry struct {
	n   *node
	row int
}

func (s scalarizer) static(n *node) ir.Matrix {
	if len(n.args) == 0 {
		return leafValue(n, nil)
	}
	if _, ok := s.statics[n]; !ok {
		args := make([]ir.Matrix, len(n.args))
		for i, a := range n.args {
			args[i] = s.static(a)
		}
		s.statics[n] = zeros(n.Rows, n.Cols)
		ir.Eval(n.op, n.Attr, s.statics[n], args)
	}
	return s.statics[n]
}

func (s scalarizer) number(n *node, row, col int) interval.Value {
	return s.Constant(s.static(n).Data[row*n.Cols+col])
}

// entry repeats a single row.
func (s scalarizer) entry(n *node, row int) interval.Value {
	e := entry{n, min(row, n.Rows-1)}
	if _, ok := s.entries[e]; !ok {
		s.entries[e] = s.build(n, e.row)
	}
	return s.entries[e]
}

func (s scalarizer) build(n *node, row int) interval.Value {
	switch {
	case n == s.x:
		return interval.Value(row)
	case !n.PerPoint():
		return s.number(n, row, 0)
	case n.op == ir.Point:
		return s.Unknown()
	case n.op.Elementwise():
		args := make([]interval.Value, len(n.args))
		for i, a := range n.args {
			args[i] = s.entry(a, row)
		}
		return s.Apply(n.op, n.Data, args...)
	}
	switch a := n.args[0]; n.op {
	case ir.Slice:
		return s.entry(a, n.Index+row)
	case ir.Pad:
		if row < n.Index || row >= n.Index+a.Rows {
			return s.Constant(0)
		}
		return s.entry(a, row-n.Index)
	case ir.SumRows:
		return s.sum(a.Rows, func(k int) interval.Value { return s.entry(a, k) })
	case ir.MatMul:
		return s.sum(n.args[1].Rows, func(k int) interval.Value {
			if n.TransA {
				return s.times(s.number(a, k, row), s.entry(n.args[1], k))
			}
			return s.times(s.number(a, row, k), s.entry(n.args[1], k))
		})
	case ir.Sample:
		return s.sample(n, row)
	default:
		return s.differences(n, row)
	}
}

func (s scalarizer) times(a, b interval.Value) interval.Value { return s.Apply(ir.Mul, nil, a, b) }

func (s scalarizer) sum(count int, term func(k int) interval.Value) interval.Value {
	sum := term(0)
	for k := 1; k < count; k++ {
		sum = s.Apply(ir.Add, nil, sum, term(k))
	}
	return sum
}

// differences serves Distance, Pull and Push.
func (s scalarizer) differences(n *node, row int) interval.Value {
	factor, operands := n.args[0], n.args
	if n.op != ir.Distance {
		operands = operands[1:]
	}
	x, z := operands[0], operands[1]
	term := func(j, k, factorRow int) interval.Value {
		d := s.Apply(ir.Sub, nil, s.entry(x, k), s.number(z, j, k))
		other := d
		if n.op != ir.Distance {
			other = s.entry(factor, factorRow)
		}
		if len(operands) == 3 {
			d = s.times(s.number(operands[2], j, k), d)
		}
		return s.times(d, other)
	}
	if n.op == ir.Pull {
		return s.sum(z.Rows, func(j int) interval.Value { return term(j, row, j) })
	}
	return s.sum(x.Rows, func(k int) interval.Value { return term(row, k, k) })
}

func (s scalarizer) sample(n *node, row int) interval.Value {
	inputs := n.args[0].Rows
	call := &interval.Call{At: func(x []float64) float64 {
		values := make([]float64, n.Rows)
		n.Call(x, 1, 1, values)
		return values[row]
	}}
	for k := range inputs {
		call.Args = append(call.Args, s.entry(n.args[0], k))
	}
	if f, ok := n.sampled.(Bounded); ok {
		call.Over = func(box, slopes []Interval) Interval {
			ranges := make([]Interval, n.Rows*(1+inputs))
			f.Bound(n.Index, box, ranges[:n.Rows])
			f.Bound(n.Index+1, box, ranges[n.Rows:])
			copy(slopes, ranges[n.Rows+row*inputs:])
			return ranges[row]
		}
	}
	return s.Call(call)
}
