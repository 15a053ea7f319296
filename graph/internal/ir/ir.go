// Package ir is the form in which package graph hands a finished gorgonia
// graph, derivatives included, to a [Backend].
//
// Every value is a row-major matrix. A static value has a fixed number of
// columns. A per-point value has one column for each point of a point set, and
// column p depends only on point p and on static values. SumCols and
// MatMul with TransB turn per-point values into static ones; they are the
// reducers, and no per-point value depends on a reducer.
package ir

// Op names an operation.
type Op uint8

// Leaves.
const (
	// Constant holds Attr.Data: all its entries, or one that fills it.
	Constant Op = iota
	// Input is the static value that the caller passes in slot Attr.Index.
	Input
	// Point is Rows rows of its set's point data, from row Attr.Index on.
	Point

	// Element-wise operations of several operands. An operand with one row, or
	// a static one with one column, is repeated to the shape of the result.

	Add
	Sub
	Mul
	// MulZero is Mul, but zero wherever a factor is zero, even if the other is
	// not finite.
	MulZero
	Div
	// Less, LessEqual and Equal give 1 or 0.
	Less
	LessEqual
	Equal
	// Select gives its second operand where the first is not zero, else its third.
	Select
	Atan2
	// Broadcast only repeats its operand.
	Broadcast

	// Element-wise operations of one operand.

	// Poly is the polynomial with the coefficients Attr.Data, constant first.
	Poly
	// Pow raises to the power Attr.Data[0], as math.Pow does.
	Pow
	Abs
	Sqrt
	Exp
	Log
	Sin
	Cos
	Tanh
	Erf
	Asin
	Acos
	Atan
	Sinh
	// NormalCDF and NormalPDF belong to the standard normal distribution.
	NormalCDF
	NormalPDF
	// Sigmoid is 1/(1+exp(-x)), and Softplus is log(1+exp(x)).
	Sigmoid
	Softplus

	// Operations on rows and columns.

	// MatMul is a product whose factors are transposed as Attr says. A
	// per-point operand is either the second factor of a static first one, or
	// both are per-point and only TransB is set.
	MatMul
	// Transpose takes a static operand.
	Transpose
	// SumRows gives one row, and SumCols one static column.
	SumRows
	SumCols
	// Slice takes Rows rows from row Attr.Index on. Pad puts its operand there,
	// between rows of zeros.
	Slice
	Pad
	// Pairs multiplies each row of per-point a with each of the k rows of
	// per-point b: out[i*k+j, p] = a[i, p] b[j, p].
	Pairs

	// Operations on the differences d[j,k,p] = x[k,p] - z[j,k] between
	// per-point x and static centres z. A static w of z's shape may follow as
	// the last operand; without it w is 1.

	// Distance(x, z, w) is out[j,p] = sum_k w[j,k] d[j,k,p]^2.
	Distance
	// Pull(g, x, z, w) is out[k,p] = sum_j g[j,p] w[j,k] d[j,k,p].
	Pull
	// Push(v, x, z, w) is out[j,p] = sum_k v[k,p] w[j,k] d[j,k,p].
	Push

	// Operations that call Go code.

	// Sample is what Attr.Call makes of each column of its operand.
	Sample
	// Floor is element-wise.
	Floor

	opCount
)

var opNames = [opCount]string{
	"constant", "input", "point", "add", "sub", "mul", "mulzero", "div", "less", "lessequal", "equal", "select",
	"atan2", "broadcast", "poly", "pow", "abs", "sqrt", "exp", "log", "sin", "cos", "tanh", "erf", "asin", "acos",
	"atan", "sinh", "normalcdf", "normalpdf", "sigmoid", "softplus", "matmul", "transpose", "sumrows", "sumcols",
	"slice", "pad", "pairs", "distance", "pull", "push", "sample", "floor",
}

func (op Op) String() string { return opNames[op] }

// Elementwise reports whether each entry of the result depends only on the
// matching entries of the operands.
func (op Op) Elementwise() bool { return op >= Add && op <= Softplus || op == Floor }

// Shape is the size of a value.
type Shape struct {
	Rows int
	// Cols is 0 for a per-point value.
	Cols int
	// Set is the point set of a per-point value.
	Set int
}

// PerPoint reports whether the value has a column for each point.
func (s Shape) PerPoint() bool { return s.Cols == 0 }

// Attr holds the fixed arguments of an operation.
type Attr struct {
	Index          int
	TransA, TransB bool
	Data           []float64
	// Call fills count columns of dst from those of x. Rows are stride apart in both.
	Call func(x []float64, count, stride int, dst []float64)
}

// Node is one operation. Only leaves have no operands, and no leaf but Point
// is per-point.
type Node struct {
	Op Op
	Shape
	Attr
	Args []*Node
}

// WeightRow is the row of a set's point data that holds quadrature weights.
// Every term of a reducer has its point's weight as a factor, so a tile can be
// filled up with copies of a real point whose weight is set to zero.
const WeightRow = 0

// Source supplies the data of one point set. Fill may be called from several
// goroutines at once.
type Source interface {
	// Len is the number of points, which may be zero.
	Len() int
	// Fill writes row r of point first+i to dst[r*stride+i], for i < count.
	Fill(first, count int, dst []float64, stride int)
}

// Job is what a program computes.
type Job struct {
	// Outputs may be static or per-point.
	Outputs []*Node
	// SetRows is the number of rows that the Source of each set writes.
	SetRows []int
	Updates []Update
}

// Order returns all nodes that the roots need, operands first.
func Order(roots []*Node) (order []*Node) {
	seen := map[*Node]bool{}
	var visit func(n *Node)
	visit = func(n *Node) {
		if seen[n] {
			return
		}
		seen[n] = true
		for _, a := range n.Args {
			visit(a)
		}
		order = append(order, n)
	}
	for _, n := range roots {
		visit(n)
	}
	return order
}
