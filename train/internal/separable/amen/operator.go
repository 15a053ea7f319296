// Package amen solves symmetric linear systems and eigenproblems whose matrix and
// solution are tensor trains, by the alternating minimal energy method (AMEn) of Dolgov
// and Savostyanov. A sweep solves for one core after another, and widens each by some
// directions of the residual, so that the ranks find themselves.
//
// A train here is a []tt.Core with a core for each axis. Several vectors share all cores
// but the first, whose Left counts them.
package amen

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph/dense"
	"github.com/ritz-go/ritz/graph/tt"
)

// Operator is a matrix in the form of a train.
type Operator []Link

// Link is an operator's core: a sparse Left by Right table of Rows by Cols matrices.
type Link struct {
	Left, Right, Rows, Cols int
	blocks                  []block
}

// block is an entry of a Link. Without a matrix it is scale times the identity.
type block struct {
	left, right int
	matrix      *mat.Dense
	scale       float64
}

// Set adds an entry, and keeps the matrix.
func (l *Link) Set(left, right int, matrix *mat.Dense) {
	const rounding = 3e-14
	b := block{left, right, nil, mat.Sum(matrix.DiagView()) / float64(l.Rows)}
	for i := 0; i < l.Rows && b.matrix == nil; i++ {
		for j, v := range matrix.RawRowView(i) {
			if i == j {
				v -= b.scale
			}
			if l.Rows != l.Cols || !(math.Abs(v) <= rounding*math.Abs(b.scale)) {
				b.matrix = matrix
			}
		}
	}
	l.blocks = append(l.blocks, b)
}

// Identity returns the unit matrix for axes of the given sizes.
func Identity(sizes []int) Operator {
	o := make(Operator, len(sizes))
	for k, size := range sizes {
		o[k] = Link{1, 1, size, size, []block{{scale: 1}}}
	}
	return o
}

// Plus returns the sum of two operators.
func (o Operator) Plus(other Operator) Operator {
	sum := slices.Clone(o)
	for k, l := range other {
		down, across := o[k].Left, o[k].Right
		if k == 0 {
			down = 0
		}
		if k == len(o)-1 {
			across = 0
		}
		sum[k].Left, sum[k].Right, sum[k].blocks = down+l.Left, across+l.Right, slices.Clone(o[k].blocks)
		for _, b := range l.blocks {
			sum[k].blocks = append(sum[k].blocks, block{down + b.left, across + b.right, b.matrix, b.scale})
		}
	}
	return sum
}

func (o Operator) reversed() Operator {
	r := slices.Clone(o)
	slices.Reverse(r)
	for k, l := range r {
		r[k].Left, r[k].Right, r[k].blocks = l.Right, l.Left, slices.Clone(l.blocks)
		for j, b := range l.blocks {
			r[k].blocks[j].left, r[k].blocks[j].right = b.right, b.left
		}
	}
	return r
}

// Between returns x^T o y for each pair of a vector of x and one of y.
func (o Operator) Between(x, y []tt.Core) *mat.Dense {
	x, y = tt.Reversed(x), tt.Reversed(y)
	environment := unit()
	for k, l := range o.reversed() {
		environment = product(tall(x[k]).T(), l.half(environment, y[k]))
	}
	return environment
}

// An environment is the part of x^T o y on one side of a bond: a row for each rank index
// of x, and a column for each pair of one of o and one of y. This one stands at an end.
func unit() *mat.Dense { return mat.NewDense(1, 1, []float64{1}) }

// half applies a left environment and the link to a core. The result has a row for each
// pair of the environment's and the link's rows, and the columns of a right environment.
func (l Link) half(left *mat.Dense, x tt.Core) *mat.Dense {
	tests, _ := left.Dims()
	byTest := product(mat.NewDense(tests*l.Left, x.Left, entries(left)), wide(x))
	width := tests * x.Right
	in, out := swapped(entries(byTest), tests, l.Left*l.Cols, x.Right), make([]float64, l.Right*l.Rows*width)
	scratch := entries(byTest)
	if len(scratch) < l.Rows*width {
		scratch = make([]float64, l.Rows*width)
	}
	for _, b := range l.blocks {
		from, to := in[b.left*l.Cols*width:][:l.Cols*width], out[b.right*l.Rows*width:][:l.Rows*width]
		if b.matrix == nil {
			floats.AddScaled(to, b.scale, from)
			continue
		}
		dense.Mul(mat.NewDense(l.Rows, width, scratch[:len(to)]), b.matrix, mat.NewDense(l.Cols, width, from))
		floats.Add(to, scratch[:len(to)])
	}
	result := mat.NewDense(tests*l.Rows, l.Right*x.Right, nil)
	for right := range l.Right {
		for i := range l.Rows {
			for test := range tests {
				copy(result.RawRowView(test*l.Rows + i)[right*x.Right:], out[(right*l.Rows+i)*width+test*x.Right:][:x.Right])
			}
		}
	}
	return result
}

// apply is the operator between two environments, applied to a core.
func (l Link) apply(left, right *mat.Dense, x tt.Core) []float64 {
	return entries(product(l.half(left, x), right.T()))
}
