package graph

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ritz-go/ritz/graph/internal/ir"
	"github.com/ritz-go/ritz/graph/tt"
)

// Axes says that row k of a PointSet's input depends on axis k of a product grid alone.
type Axes struct {
	Input Expr
	// Values[k][i] is row k at node i of axis k.
	Values [][]float64
}

// ErrNotSeparable is returned for an expression whose form shows no tensor train.
var ErrNotSeparable = errors.New("it is no short sum of products of one-axis functions")

// Separate returns each row of e on a product grid as a tensor train, exact to rounding.
// It never visits the grid's points, and its time is about linear in the size of e.
//
// It sees any function of one axis; sums, products and polynomials; exponentials, sines and
// cosines of sums of one-axis functions; powers of and quotients by their products; and
// choices by comparisons on one axis, joined by any logic. For the rest, and for values that
// are not finite, it returns ErrNotSeparable.
func Separate(e Expr, grid ...Axes) ([]tt.Train, error) {
	g := e.n.graph
	root := g.expandFunctions(e.n)
	if g.err != nil {
		return nil, g.err
	}
	s := separator{grid: grid, static: map[*node]ir.Matrix{}, rows: map[rowOf]*separated{}}
	trains := make([]tt.Train, root.Rows)
	for i := range trains {
		value := s.row(root, i)
		if s.err != nil {
			return nil, s.err
		}
		trains[i] = value.train()
		notFinite := func(c tt.Core) bool { return slices.ContainsFunc(c.Data, func(v float64) bool { return !finite(v) }) }
		if !finite(trains[i].Factor) || slices.ContainsFunc(trains[i].Cores, notFinite) {
			return nil, fmt.Errorf("%w: a factor is not finite", ErrNotSeparable)
		}
	}
	return trains, nil
}

// separator interprets a graph row by row, with separated functions as its values.
type separator struct {
	grid   []Axes
	static map[*node]ir.Matrix
	rows   map[rowOf]*separated
	err    error
}

type rowOf struct {
	n   *node
	row int
}

func (s *separator) fail(what string) *separated {
	if s.err == nil {
		s.err = fmt.Errorf("%w: %s", ErrNotSeparable, what)
	}
	return constantly(math.NaN())
}

// row repeats a single row.
func (s *separator) row(n *node, i int) *separated {
	key := rowOf{n, min(i, n.Rows-1)}
	if s.err != nil {
		return constantly(math.NaN())
	}
	if s.rows[key] == nil {
		s.rows[key] = s.compute(n, key.row)
	}
	return s.rows[key]
}

func (s *separator) compute(n *node, i int) *separated {
	switch {
	case n.summed || n.Cols > 1:
		return s.fail("it holds an integral or a matrix")
	case !n.PerPoint():
		return constantly(s.matrix(n).Data[i])
	case n.op == ir.Point:
		return s.input(n, i)
	case n.op.Elementwise():
		args := make([]*separated, len(n.args))
		for j, a := range n.args {
			args[j] = s.row(a, i)
		}
		return s.apply(n.operation, args)
	case n.op == ir.Slice:
		return s.row(n.args[0], n.Index+i)
	case n.op == ir.Pad && (i < n.Index || i >= n.Index+n.args[0].Rows):
		return constantly(0)
	case n.op == ir.Pad:
		return s.row(n.args[0], i-n.Index)
	case n.op == ir.SumRows:
		return s.total(n.args[0])
	case n.op == ir.MatMul:
		return s.matMul(n, i)
	case n.op == ir.Sample && n.args[0].Rows == 1:
		return s.sample(n, i)
	default:
		return s.fail(n.name() + " of several axes")
	}
}

func (s *separator) matrix(n *node) ir.Matrix {
	value, known := s.static[n]
	if known {
		return value
	}
	value = zeros(n.Rows, n.Cols)
	args := make([]ir.Matrix, len(n.args))
	for i, a := range n.args {
		args[i] = s.matrix(a)
	}
	if len(args) == 0 {
		ir.Eval(ir.Broadcast, ir.Attr{}, value, []ir.Matrix{leafValue(n, nil)})
	} else {
		ir.Eval(n.op, n.Attr, value, args)
	}
	s.static[n] = value
	return value
}

func (s *separator) input(n *node, i int) *separated {
	for _, axes := range s.grid {
		if axes.Input.n == n && i < len(axes.Values) {
			return ofAxis(i, axes.Values[i])
		}
	}
	return s.fail("it uses an input that is not on the grid")
}

// total takes a common factor out of the sum, so that one product serves all rows.
func (s *separator) total(n *node) *separated {
	if n.op == ir.Mul || n.op == ir.MulZero {
		for j, a := range n.args {
			if a.Rows == 1 {
				return s.product(s.row(a, 0), s.total(n.args[1-j]))
			}
		}
	}
	rows := make([]*separated, n.Rows)
	for i := range rows {
		rows[i] = s.row(n, i)
	}
	return sumOf(rows...)
}

func (s *separator) matMul(n *node, i int) *separated {
	a, terms := s.matrix(n.args[0]), []*separated{}
	for j := range n.args[1].Rows {
		at := i*a.Cols + j
		if n.TransA {
			at = j*a.Cols + i
		}
		if a.Data[at] != 0 {
			terms = append(terms, s.row(n.args[1], j).scaled(a.Data[at]))
		}
	}
	return sumOf(terms...)
}

func (s *separator) sample(n *node, i int) *separated {
	axis, args, ok := onOneAxis([]*separated{s.row(n.args[0], 0)})
	if !ok || s.err != nil {
		return s.fail("a sampled function of several axes")
	}
	out := zeros(n.Rows, args[0].Cols)
	ir.Eval(n.op, n.Attr, out, args)
	return ofAxis(axis, out.Data[i*out.Cols:][:out.Cols])
}
