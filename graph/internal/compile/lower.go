package compile

import (
	"math"
	"slices"

	"github.com/ritz-go/ritz/graph/internal/ir"
	"github.com/ritz-go/ritz/graph/internal/vec"
)

// lowering rewrites a job into nodes.
type lowering struct {
	uses  map[*ir.Node]int
	done  map[*ir.Node]*node
	known map[signature]*node
}

// signature identifies a node that has no data.
type signature struct {
	op ir.Op
	ir.Shape
	args [4]*node
}

// lower returns a node for each output, and all nodes with operands first.
func lower(outputs []*ir.Node) (roots, order []*node) {
	l := lowering{map[*ir.Node]int{}, map[*ir.Node]*node{}, map[signature]*node{}}
	for _, n := range outputs {
		l.count(n)
	}
	for i, n := range outputs {
		root := l.node(n)
		if root.PerPoint() {
			root = &node{op: opOutput, Shape: root.Shape, Attr: ir.Attr{Index: i}, args: []*node{root}}
		}
		roots = append(roots, root)
	}
	for _, n := range link(roots) {
		if n.op == ir.NormalPDF && n.PerPoint() {
			shareExponential(n)
		}
	}
	return roots, link(roots)
}

// shareExponential takes a density from the distribution function of the same
// argument, if there is one.
func shareExponential(pdf *node) {
	siblings := pdf.args[0].users
	if i := slices.IndexFunc(siblings, func(n *node) bool { return n.op == ir.NormalCDF }); i >= 0 {
		pdf.op, pdf.args = opDensity, []*node{siblings[i]}
	}
}

func (l lowering) count(n *ir.Node) {
	if l.uses[n]++; l.uses[n] == 1 {
		for _, a := range n.Args {
			l.count(a)
		}
	}
}

func (l lowering) node(n *ir.Node) *node {
	if l.done[n] == nil {
		l.done[n] = l.rewrite(n)
	}
	return l.done[n]
}

func (l lowering) rewrite(n *ir.Node) *node {
	if stack := (&node{op: opStack, Shape: n.Shape}); l.stacks(n) {
		l.gather(stack, n, 0)
		return stack
	}
	args := make([]*node, len(n.Args))
	for i, a := range n.Args {
		args[i] = l.node(a)
	}
	switch {
	case n.Op == ir.Broadcast:
		return l.repeat(args[0], n.Shape)
	case n.Op == ir.Poly && len(n.Data) == 1:
		return l.repeat(constant(n.Data[0]), n.Shape)
	case n.Op == ir.Pow && n.PerPoint():
		return l.power(args[0], n.Data[0])
	case n.Op == ir.Floor && n.PerPoint():
		return l.intern(ir.Sample, n.Shape, ir.Attr{Call: floor}, l.repeat(args[0], n.Shape))
	case n.Op.Elementwise():
		return l.repeat(l.elementwise(n.Op, n.Data, args...), n.Shape)
	case n.Op == ir.MatMul && args[1].PerPoint():
		return l.product(n, args[0], args[1])
	case n.Op == ir.Pull && n.Rows > 2 && args[0].Rows <= vec.CachedRows:
		// Reading the factors once for each coordinate is then quicker than
		// adding to every coordinate for each centre.
		return l.intern(opPullRow, n.Shape, n.Attr, args...)
	case n.Op == ir.SumRows:
		return l.sumRows(args[0])
	default:
		return l.intern(n.Op, n.Shape, n.Attr, args...)
	}
}

func (l lowering) intern(op ir.Op, shape ir.Shape, attr ir.Attr, args ...*node) *node {
	n := &node{op: op, Shape: shape, Attr: attr, args: args}
	if len(args) == 0 || attr.Data != nil || attr.Call != nil || attr.Index != 0 || attr.TransA || attr.TransB {
		return n
	}
	key := signature{op: op, Shape: shape}
	copy(key.args[:], args)
	if l.known[key] == nil {
		l.known[key] = n
	}
	return l.known[key]
}

// floor is too rare to earn an instruction in each set.
func floor(x []float64, _, _ int, dst []float64) {
	for i, v := range x {
		dst[i] = math.Floor(v)
	}
}

func constant(value float64) *node {
	return &node{op: ir.Constant, Shape: ir.Shape{Rows: 1, Cols: 1}, Attr: ir.Attr{Data: []float64{value}}}
}

func (n *node) withoutRepeats() *node {
	if n.op == ir.Broadcast {
		return n.args[0]
	}
	return n
}

func (l lowering) repeat(n *node, shape ir.Shape) *node {
	if n.Shape == shape {
		return n
	}
	return l.intern(ir.Broadcast, shape, ir.Attr{}, n.withoutRepeats())
}

// elementwise returns a node of the smallest shape that its operands allow.
func (l lowering) elementwise(op ir.Op, data []float64, args ...*node) *node {
	shape, cores := ir.Shape{Rows: 1, Cols: 1}, make([]*node, len(args))
	for i, a := range args {
		a = a.withoutRepeats()
		cores[i], shape.Rows = a, max(shape.Rows, a.Rows)
		if a.Cols != 1 {
			shape.Cols, shape.Set = a.Cols, a.Set
		}
	}
	return l.intern(op, shape, ir.Attr{Data: data}, cores...)
}

func (l lowering) sumRows(a *node) *node {
	if a.Rows == 1 {
		return a
	}
	return l.intern(ir.SumRows, ir.Shape{Rows: 1, Cols: a.Cols, Set: a.Set}, ir.Attr{}, a)
}

// product turns products with a single row or column into operations that fuse.
func (l lowering) product(n *ir.Node, a, b *node) *node {
	times := func(a *node) *node {
		return l.repeat(l.elementwise(ir.Mul, nil, a, b), ir.Shape{Rows: max(a.Rows, b.Rows), Set: b.Set})
	}
	switch {
	case a.PerPoint() && min(a.Rows, b.Rows) == 1:
		sums := l.intern(ir.SumCols, ir.Shape{Rows: max(a.Rows, b.Rows), Cols: 1}, ir.Attr{}, times(a))
		return l.reshape(sums, n.Rows, n.Cols)
	case !a.PerPoint() && b.Rows == 1:
		return times(l.reshape(a, n.Rows, 1))
	case !a.PerPoint() && n.Rows == 1:
		return l.sumRows(times(l.reshape(a, b.Rows, 1)))
	default:
		return l.intern(ir.MatMul, n.Shape, n.Attr, a, b)
	}
}

// reshape gives a static row or column the wanted direction.
func (l lowering) reshape(a *node, rows, cols int) *node {
	if a.Rows == rows {
		return a
	}
	return l.intern(ir.Transpose, ir.Shape{Rows: rows, Cols: cols}, ir.Attr{}, a)
}

// power multiplies out small whole and half exponents.
func (l lowering) power(x *node, exponent float64) *node {
	const largest = 64
	var result *node
	switch size := math.Abs(exponent); {
	case size > largest || 2*size != math.Trunc(2*size):
		result = l.elementwise(ir.Pow, []float64{exponent}, x)
	case exponent == 0:
		result = constant(1)
	case exponent < 0:
		result = l.elementwise(ir.Div, nil, constant(1), l.power(x, size))
	case size == 1:
		result = x
	case size == 0.5:
		// Unlike a square root, math.Pow drops the sign of zero and of infinity.
		lowest := l.elementwise(ir.Equal, nil, x, constant(math.Inf(-1)))
		signless := l.elementwise(ir.Select, nil, lowest, constant(math.Inf(1)), l.elementwise(ir.Add, nil, x, constant(0)))
		result = l.elementwise(ir.Sqrt, nil, signless)
	case size != math.Trunc(size):
		result = l.elementwise(ir.Mul, nil, l.power(l.elementwise(ir.Abs, nil, x), size-0.5), l.power(x, 0.5))
	case int(size)%2 == 1:
		result = l.elementwise(ir.Mul, nil, l.power(x, size-1), x)
	default:
		root := l.power(x, size/2)
		result = l.elementwise(ir.Mul, nil, root, root)
	}
	return l.repeat(result, x.Shape)
}

// stacks reports whether n is a padded value, or a sum with one among its last
// terms. Such sums come from slices and would mostly add zeros.
func (l lowering) stacks(n *ir.Node) bool {
	padded := func(a *ir.Node) bool { return a.Op == ir.Pad && l.uses[a] == 1 }
	return n.PerPoint() && (n.Op == ir.Pad || addsEquals(n) && slices.ContainsFunc(n.Args, padded))
}

func addsEquals(n *ir.Node) bool {
	return n.Op == ir.Add && n.Args[0].Shape == n.Shape && n.Args[1].Shape == n.Shape
}

// gather adds the terms of n to a stack, from the given row on.
func (l lowering) gather(stack *node, n *ir.Node, start int) {
	if n.Op == ir.Pad {
		start += n.Index
	}
	for _, a := range n.Args {
		if l.uses[a] == 1 && l.stacks(a) {
			l.gather(stack, a, start)
		} else {
			stack.args, stack.starts = append(stack.args, l.node(a)), append(stack.starts, start)
		}
	}
}
