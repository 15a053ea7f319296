package graph

import (
	"slices"

	"gorgonia.org/tensor"

	"github.com/ritz-go/ritz/graph/internal/ir"
)

// Expr is a matrix-valued expression in a Graph. Two expressions compare equal
// if they are the same node. The zero Expr stands for none, and is no operand.
type Expr struct{ n *node }

// Graph returns the graph that holds e.
func (e Expr) Graph() *Graph { return e.n.graph }

// Rows returns the number of rows.
func (e Expr) Rows() int { return e.n.Rows }

// Cols returns the number of columns, or 0 if there is one for each point.
func (e Expr) Cols() int { return e.n.Cols }

// Constant returns the value of an expression whose entries are all one known
// number.
func (e Expr) Constant() (value float64, ok bool) { return e.n.uniform() }

// DependsOn reports whether other occurs in e.
func (e Expr) DependsOn(other Expr) bool { return slices.Contains(reachable(nil, e.n), other.n) }

// Variable is a named matrix whose entries can change between runs: a model's
// weights, a basis, a penalty. Any number of graphs can use it.
type Variable struct {
	name  string
	value *tensor.Dense
	data  []float64
}

// IsZero reports whether the form of e shows all its entries to be 0.
func (e Expr) IsZero() bool {
	value, constant := e.Constant()
	return constant && value == 0
}

// NewVariable returns a matrix of zeros. It panics unless rows and cols are
// positive.
func NewVariable(name string, rows, cols int) *Variable {
	data := make([]float64, rows*cols)
	return &Variable{name, tensor.New(tensor.WithShape(rows, cols), tensor.WithBacking(data)), data}
}

// Alias returns a variable that shares the entries of v, and is another to derivatives.
func (v *Variable) Alias() *Variable { return &Variable{name: v.name, value: v.value, data: v.data} }

// Name returns the name given to NewVariable.
func (v *Variable) Name() string { return v.name }

// Dims returns the size of the matrix.
func (v *Variable) Dims() (rows, cols int) { return v.value.Shape()[0], v.value.Shape()[1] }

// Data returns the entries themselves, row after row.
func (v *Variable) Data() []float64 { return v.data }

// Use returns the expression for v's value at the time of each run.
func (g *Graph) Use(v *Variable) Expr {
	rows, cols := v.Dims()
	return Expr{g.intern(operation{op: ir.Input, Shape: ir.Shape{Rows: rows, Cols: cols}, variable: v})}
}

// Scalar returns a constant number.
func (g *Graph) Scalar(value float64) Expr { return Expr{g.scalar(value)} }

// Vector returns a constant column.
func (g *Graph) Vector(values ...float64) Expr { return g.Matrix(len(values), 1, values) }

// Matrix returns a constant with a copy of data, row after row.
func (g *Graph) Matrix(rows, cols int, data []float64) Expr {
	if rows < 1 || cols < 1 || len(data) != rows*cols {
		return Expr{g.fail("matrix: %d numbers for the shape %dx%d", len(data), rows, cols)}
	}
	return Expr{g.constant(ir.Shape{Rows: rows, Cols: cols}, slices.Clone(data))}
}

var scalarShape = ir.Shape{Rows: 1, Cols: 1}

func (g *Graph) scalar(value float64) *node {
	return g.intern(operation{op: ir.Constant, Shape: scalarShape, Attr: ir.Attr{Data: []float64{value}}})
}

func (g *Graph) filled(shape ir.Shape, value float64) *node {
	return g.broadcast(g.scalar(value), shape)
}

func (g *Graph) constant(shape ir.Shape, data []float64) *node {
	if !slices.ContainsFunc(data[1:], func(v float64) bool { return v != data[0] }) {
		return g.filled(shape, data[0])
	}
	return g.intern(operation{op: ir.Constant, Shape: shape, Attr: ir.Attr{Data: data}})
}

// core is n without a repetition on top.
func (n *node) core() *node {
	if n.op == ir.Broadcast {
		return n.args[0]
	}
	return n
}

func (n *node) uniform() (float64, bool) {
	if c := n.core(); c.op == ir.Constant && len(c.Data) == 1 {
		return c.Data[0], true
	}
	return 0, false
}

func (n *node) isZero() bool {
	v, ok := n.uniform()
	return ok && v == 0
}

// Source supplies the data of a PointSet when a program runs.
type Source interface {
	// Len returns the number of points.
	Len() int
	// Fill writes row r of point first+i to dst[r*stride+i], for i < count.
	// Row 0 is the quadrature weight, and the set's inputs follow in the order
	// in which they were made. Several goroutines call Fill at once.
	Fill(first, count int, dst []float64, stride int)
}

// PointSet stands for points that a Source supplies at run time.
type PointSet struct {
	graph *Graph
	index int
}

// NewPointSet adds a set. A run takes one Source for each set of the graph, in
// the order in which they were added.
func (g *Graph) NewPointSet() PointSet {
	g.setRows = append(g.setRows, 1)
	return PointSet{g, len(g.setRows) - 1}
}

// Input returns the next rows of the set's data.
func (s PointSet) Input(rows int) Expr {
	if rows < 1 {
		return Expr{s.graph.fail("input: %d rows", rows)}
	}
	s.graph.setRows[s.index] += rows
	return Expr{s.rows(s.graph.setRows[s.index]-rows, rows)}
}

// Rows counts the rows of the set's data so far, the weight among them.
func (s PointSet) Rows() int { return s.graph.setRows[s.index] }

// Weight returns the quadrature weight of each point.
func (s PointSet) Weight() Expr { return Expr{s.rows(ir.WeightRow, 1)} }

func (s PointSet) rows(first, count int) *node {
	return s.graph.intern(operation{op: ir.Point, Shape: ir.Shape{Rows: count, Set: s.index}, Attr: ir.Attr{Index: first}})
}

// Integral returns the weighted sum of each row of f over the set's points.
func (s PointSet) Integral(f Expr) Expr {
	return Expr{s.graph.sumCols(s.graph.binary(ir.Mul, s.rows(ir.WeightRow, 1), f.n))}
}

// Each returns f with a column for each point of the set, even if it is static.
func (s PointSet) Each(f Expr) Expr {
	return Expr{s.graph.binary(ir.Add, s.graph.filled(ir.Shape{Rows: 1, Set: s.index}, 0), f.n)}
}
