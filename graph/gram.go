package graph

import (
	"context"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph/internal/ir"
)

// Gram integrates products of per-point derivatives in the variables. For a
// density in the fields v (see Field), with J = dv/d(variables), it gives
//
//	the integral of J^T (d2 density / dv2) J.
//
// If the fields are linear in the variables, that is the Hessian of the
// density's integral: the Galerkin matrix. Otherwise it is the Gauss-Newton
// matrix, the metric of the natural gradient.
type Gram struct {
	size  int
	parts []*gramPart
}

// gramPart is the share of one density.
type gramPart struct {
	lowered
	compiled ir.Gram
}

// NewGram compiles the Gram matrix of the sum of some per-point densities. Its
// rows are the entries of the variables, in order.
func NewGram(engine Engine, variables []*Variable, densities ...Expr) (*Gram, error) {
	gram := &Gram{}
	var counts []int
	for _, v := range variables {
		gram.size, counts = gram.size+len(v.data), append(counts, len(v.data))
	}
	if gram.size == 0 {
		return nil, errors.New("gram: no variables")
	}
	backend, err := engine.backend()
	if err != nil {
		return nil, err
	}
	for _, density := range densities {
		if density.n.Rows != 1 || density.n.Cols > 1 {
			return nil, fmt.Errorf("gram: the shape %s is not a density", describe(density.n.Shape))
		}
		outputs := gramOutputs(density, variables)
		if len(outputs) == 0 {
			continue
		}
		l, err := lower(outputs)
		if err != nil {
			return nil, err
		}
		compiled, err := backend.CompileGram(ir.GramJob{Job: l.job, Set: density.n.Set, Rows: len(outputs) / (len(variables) + 1), Counts: counts})
		if err != nil {
			return nil, err
		}
		gram.parts = append(gram.parts, &gramPart{l, compiled})
	}
	return gram, nil
}

// gramOutputs lists, row by row of the fields, the Jacobians and then the weights.
func gramOutputs(density Expr, variables []*Variable) []Expr {
	g := density.Graph()
	var fields []Expr
	for _, f := range Fields(density) {
		if len(Fields(Grad(density, f))) > 0 {
			fields = append(fields, f)
		}
	}
	var outputs []Expr
	for _, f := range fields {
		weight := Expr{PointSet{g, f.n.Set}.rows(ir.WeightRow, 1)}
		for i := range f.Rows() {
			for _, rows := range g.jacobian(g.slice(f.n.args[0], i, 1), variables) {
				outputs = append(outputs, Expr{rows})
			}
			second := make([]Expr, len(fields))
			for k, other := range fields {
				second[k] = Grad(Row(Grad(density, f), i), other)
			}
			outputs = append(outputs, Mul(weight, Stack(second[0], second[1:]...)))
		}
	}
	return outputs
}

// Run returns the symmetric matrix. With a lower-triangular basis L, it returns
// L G L^T, but changes the basis before it sums: that keeps the small eigenvalues
// that rounding would wipe out of G. The basis may be nil.
func (gram *Gram) Run(ctx context.Context, basis *mat.Dense, sources ...Source) (*mat.Dense, error) {
	var change ir.Matrix
	if basis != nil {
		if rows, cols := basis.Dims(); rows != gram.size || cols != gram.size {
			return nil, fmt.Errorf("gram: a %dx%d basis for %d entries", rows, cols, gram.size)
		}
		if basis.RawMatrix().Stride != gram.size {
			basis = mat.DenseCopyOf(basis)
		}
		change = ir.Matrix{Rows: gram.size, Cols: gram.size, Data: basis.RawMatrix().Data[:gram.size*gram.size]}
	}
	sum := zeros(gram.size, gram.size)
	for _, part := range gram.parts {
		if err := part.checkSources(sources); err != nil {
			return nil, err
		}
		if err := part.compiled.Add(ctx, sum, change, part.inputs, part.setsOf(sources)); err != nil {
			return nil, err
		}
	}
	for i := range gram.size {
		for j := range i {
			sum.Data[j*gram.size+i] = sum.Data[i*gram.size+j]
		}
	}
	return mat.NewDense(gram.size, gram.size, sum.Data), nil
}
