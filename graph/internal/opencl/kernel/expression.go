package kernel

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/ritz-go/ritz/graph/internal/ir"
)

// entry is a node's value at a row and a column, which are expressions in C. The column of
// a per-point value is "0".
type entry struct {
	node *ir.Node
	i, j string
}

// scope is a block of statements, with the variables that it has for entries.
type scope struct {
	strings.Builder
	known map[entry]string
}

func newScope() *scope { return &scope{known: map[entry]string{}} }

// writer turns operations into statements. Its owner says through operand where the operands are.
type writer struct {
	*scope
	operand   func(entry) string
	variables int
}

const zero = "0.0"

func (w *writer) line(format string, args ...any) { fmt.Fprintf(&w.Builder, format+"\n", args...) }

// let names a value.
func (w *writer) let(format string, args ...any) string {
	w.variables++
	name := "v" + strconv.Itoa(w.variables)
	w.line("double %s = %s;", name, fmt.Sprintf(format, args...))
	return name
}

// within sends what body writes to another scope.
func (w *writer) within(s *scope, body func()) {
	outer := w.scope
	w.scope = s
	body()
	w.scope = outer
}

// block writes a statement that has a body. That is finished first, as it may add to the present scope.
func (w *writer) block(head string, body func()) {
	inner := newScope()
	w.within(inner, body)
	w.line("%s {\n%s}", head, inner.String())
}

// read repeats a single row or column, and computes each entry once in a scope.
func (w *writer) read(n *ir.Node, i, j string) string {
	if value, ok := uniform(n); ok {
		return literal(value)
	}
	if n.Rows == 1 {
		i = "0"
	}
	if n.Cols <= 1 {
		j = "0"
	}
	e := entry{n, i, j}
	if w.known[e] == "" {
		value := w.operand(e)
		w.known[e] = value
	}
	return w.known[e]
}

func uniform(n *ir.Node) (value float64, ok bool) {
	if n.Op != ir.Constant || len(n.Data) != 1 {
		return 0, false
	}
	return n.Data[0], true
}

func literal(v float64) string {
	switch {
	case math.Float64bits(v) == 0:
		return zero
	case math.IsNaN(v - v):
		return fmt.Sprintf("as_double(%#xUL)", math.Float64bits(v))
	default:
		return "(" + strconv.FormatFloat(v, 'e', -1, 64) + ")"
	}
}

// fixed reports whether an index is a number.
func fixed(index string) (int, bool) {
	i, err := strconv.Atoi(index)
	return i, err == nil
}

// indexed applies one of + / % to an index.
func indexed(index string, op byte, by int) string {
	i, known := fixed(index)
	switch {
	case op == '+' && by == 0, op == '/' && by == 1:
		return index
	case !known:
		return fmt.Sprintf("(%s %c %d)", index, op, by)
	case op == '+':
		return strconv.Itoa(i + by)
	case op == '/':
		return strconv.Itoa(i / by)
	default:
		return strconv.Itoa(i % by)
	}
}

// compute takes any operation but a leaf, a reducer or a Sample.
func (w *writer) compute(e entry) string {
	n, a := e.node, e.node.Args[0]
	switch {
	case n.Op.Elementwise():
		var args []string
		for _, a := range n.Args {
			args = append(args, w.read(a, e.i, e.j))
		}
		return w.elementwise(n, args)
	case n.Op == ir.Transpose:
		return w.read(a, e.j, e.i)
	case n.Op == ir.Slice:
		return w.read(a, indexed(e.i, '+', n.Index), e.j)
	case n.Op == ir.Pad:
		return w.pad(a, indexed(e.i, '+', -n.Index), e.j)
	case n.Op == ir.Pairs:
		b := n.Args[1]
		return w.let("%s * %s", w.read(a, indexed(e.i, '/', b.Rows), e.j), w.read(b, indexed(e.i, '%', b.Rows), e.j))
	case depth(n) <= registerRows:
		terms := make([]string, depth(n))
		for k := range terms {
			terms[k] = w.term(e, strconv.Itoa(k))
		}
		return w.let("%s", strings.Join(terms, " + "))
	}
	sum := w.let(zero)
	w.block(fmt.Sprintf("for (int k = 0; k < %d; k++)", depth(n)), func() { w.line("%s += %s;", sum, w.term(e, "k")) })
	return sum
}

// pad reads a row that may lie outside a.
func (w *writer) pad(a *ir.Node, i, j string) string {
	if row, known := fixed(i); !known {
		return w.let("%s >= 0 && %[1]s < %d ? %s : 0.0", i, a.Rows, w.read(a, fmt.Sprintf("clamp(%s, 0, %d)", i, a.Rows-1), j))
	} else if row < 0 || row >= a.Rows {
		return zero
	}
	return w.read(a, i, j)
}

// depth is the number of terms in an entry of a contraction, and 0 for any other operation.
func depth(n *ir.Node) int {
	switch {
	case n.Op == ir.MatMul && n.TransA, n.Op == ir.SumRows, n.Op == ir.Distance, n.Op == ir.Pull:
		return n.Args[0].Rows
	case n.Op == ir.MatMul, n.Op == ir.SumCols:
		return n.Args[0].Cols
	case n.Op == ir.Push:
		return n.Args[1].Rows
	default:
		return 0
	}
}

// term is the k-th of an entry of a contraction.
func (w *writer) term(e entry, k string) string {
	n, args := e.node, e.node.Args
	switch n.Op {
	case ir.SumRows:
		return w.read(args[0], k, e.j)
	case ir.SumCols:
		return w.read(args[0], e.i, k)
	case ir.MatMul:
		factor := func(a *ir.Node, transposed bool, i, j string) string {
			if transposed {
				i, j = j, i
			}
			return w.read(a, i, j)
		}
		return factor(args[0], n.TransA, e.i, k) + " * " + factor(args[1], n.TransB, k, e.j)
	}
	centre, axis, factor := e.i, k, ""
	if n.Op == ir.Pull {
		centre, axis = k, e.i
	}
	if n.Op != ir.Distance {
		factor, args = w.read(args[0], k, e.j), args[1:]
	}
	difference := w.let("%s - %s", w.read(args[0], axis, e.j), w.read(args[1], centre, axis))
	if factor == "" {
		factor = difference
	}
	if len(args) == 3 {
		factor += " * " + w.read(args[2], centre, axis)
	}
	return factor + " * " + difference
}

var formats = map[ir.Op]string{
	ir.Add: "%s + %s", ir.Sub: "%s - %s", ir.Mul: "%s * %s", ir.MulZero: "mul_zero(%s, %s)", ir.Div: "%s / %s",
	ir.Less: "%s < %s", ir.LessEqual: "%s <= %s", ir.Equal: "%s == %s", ir.Select: "%s != 0 ? %s : %s", ir.Atan2: "atan2(%s, %s)",
	ir.Abs: "fabs(%s)", ir.Sqrt: "sqrt(%s)", ir.Exp: "exp(%s)", ir.Log: "log(%s)", ir.Sin: "sin(%s)", ir.Cos: "cos(%s)",
	ir.Tanh: "tanh(%s)", ir.Erf: "erf(%s)", ir.Asin: "asin(%s)", ir.Acos: "acos(%s)", ir.Atan: "atan(%s)", ir.Sinh: "sinh(%s)",
	ir.NormalCDF: "normal_cdf(%s)", ir.NormalPDF: "normal_pdf(%s)", ir.Sigmoid: "logistic(%s)", ir.Softplus: "softplus(%s)",
	ir.Floor: "floor(%s)",
}

func (w *writer) elementwise(n *ir.Node, args []string) string {
	switch {
	case n.Op == ir.Broadcast, n.Op == ir.Add && args[1] == zero:
		return args[0]
	case n.Op == ir.Add && args[0] == zero:
		return args[1]
	case n.Op == ir.Pow:
		return w.power(args[0], n.Data[0])
	case n.Op == ir.Poly:
		sum := literal(n.Data[len(n.Data)-1])
		for k := len(n.Data) - 2; k >= 0; k-- {
			sum = w.let("%s * %s + %s", sum, args[0], literal(n.Data[k]))
		}
		return sum
	}
	text := formats[n.Op]
	for _, a := range args {
		text = strings.Replace(text, "%s", a, 1)
	}
	return w.let("%s", text)
}

// power multiplies out small whole and half exponents.
func (w *writer) power(x string, exponent float64) string {
	const largest = 64
	switch size := math.Abs(exponent); {
	case size > largest || 2*size != math.Trunc(2*size):
		return w.let("pow(%s, %s)", x, literal(exponent))
	case exponent == 0:
		return literal(1)
	case exponent < 0:
		return w.let("1 / %s", w.power(x, size))
	case size == 1:
		return x
	case size != math.Trunc(size):
		return w.let("fabs(%s) * half_power(%s)", w.power(x, size-0.5), x)
	case int(size)%2 == 1:
		return w.let("%s * %s", w.power(x, size-1), x)
	default:
		return w.let("%s * %[1]s", w.power(x, size/2))
	}
}
