// Package tangent holds the dense matrices of a global model's tangent space, in a basis
// in which rounding does little harm.
//
// Kernels are so alike that their Gram matrix loses its small eigenvalues. Its Cholesky
// factor is still good enough to change the basis at each point, and a second Gram
// matrix, summed after that change, keeps them.
package tangent

import (
	"cmp"
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/dense"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/train/internal/finite"
	"github.com/ritz-go/ritz/train/internal/objective"
	"github.com/ritz-go/ritz/train/optim"
)

// Space is a model's tangent space on one rule.
type Space struct {
	Sources []graph.Source

	ctx       context.Context
	objective *objective.Objective
	// Either the lower-triangular basis or the diagonal scale gives the new functions.
	basis *mat.Dense
	scale []float64
	// kept lists the independent ones. All of the space's matrices are restricted to them.
	kept []int
	// interior is the Gram matrix of the reference density, and lower the Cholesky
	// factor of the reference norm, which adds the trace's.
	interior, lower *mat.Dense
}

// A function is dropped if its share that is new is below the root of a rank tolerance.
const (
	// ExactRank keeps all that two passes can tell apart.
	ExactRank = 0
	// OnePassRank is the least tolerance that one pass supports.
	OnePassRank = 1e-12
	twoPassRank = 1e-6
)

// The reasons for which a loss has no space.
var (
	ErrFlat      = errors.New("the loss does not grow with any of the model's parameters, so it has no minimum to find")
	ErrUnbounded = &losses.Error{Term: losses.TermLoss, Err: errors.New("is not bounded below, so it has no minimum")}
)

// New takes one pass over the points for a given rank tolerance, and for ExactRank a
// second if that is needed.
func New(ctx context.Context, o *objective.Objective, sources []graph.Source, tolerance float64) (*Space, error) {
	s := &Space{objective: o, ctx: ctx, Sources: sources}
	defer o.Penalty.Set(objective.ReferencePenalty)()
	interior, norm, err := s.reference()
	if err != nil {
		return nil, err
	}
	s.scale = inverseRoots(norm)
	scaleBoth(interior, s.scale)
	scaleBoth(norm, s.scale)
	if tolerance == ExactRank {
		if tolerance = OnePassRank; s.findBasis(norm) {
			if interior, norm, err = s.reference(); err != nil {
				return nil, err
			}
			tolerance = twoPassRank
		}
		// Truncation would hide a direction in which the loss falls for ever.
		if Cholesky(norm, 1e3*tolerance) == nil {
			return nil, ErrUnbounded
		}
	}
	if s.lower, s.kept = dense.PivotedCholesky(norm, tolerance); len(s.kept) == 0 {
		return nil, ErrFlat
	}
	s.interior = s.restrict(interior)
	return s, nil
}

// Size counts the independent functions.
func (s *Space) Size() int { return len(s.kept) }

// reference returns the matrices of the reference density and norm, for all functions.
func (s *Space) reference() (interior, norm *mat.Dense, err error) {
	o, form := s.objective, s.objective.Form
	if form.Reference != nil {
		interior, err = s.whole(form.Reference(form.Interior.U))
	} else if err = o.Weigh(s.Sources); err == nil {
		interior, err = s.whole(o.Densities(objective.Exact)[0])
	}
	if err != nil {
		return nil, nil, err
	}
	if norm, err = s.whole(form.Trace); err != nil {
		return nil, nil, err
	}
	norm.Add(norm, interior)
	if err := s.addExplicitNorm(norm); err != nil {
		return nil, nil, err
	}
	if !finite.All(norm.RawMatrix().Data...) {
		return nil, nil, optim.ErrNotFinite
	}
	return interior, norm, nil
}

// addExplicitNorm gives a length to variables that the loss uses beside u: the root of its
// curvature in each, or else of its slopes' changes with the others.
func (s *Space) addExplicitNorm(norm *mat.Dense) error {
	m, err := s.objective.ExplicitHessian(s.Sources)
	if m == nil {
		return err
	}
	size := s.objective.Variables.Size()
	diagonal := mat.NewDense(size, size, nil)
	for _, i := range s.objective.ExplicitRows() {
		diagonal.Set(i, i, cmp.Or(math.Abs(m.At(i, i)), floats.Norm(m.RawRowView(i), math.Inf(1))))
	}
	norm.Add(norm, s.transformed(diagonal))
	return nil
}

// findBasis reports whether the scaled matrix needs, and has, a better basis.
func (s *Space) findBasis(norm *mat.Dense) bool {
	if Cholesky(norm, -100*OnePassRank) != nil {
		return false
	}
	for shift := 1e-13; shift < 1e-8 && s.basis == nil; shift *= 10 {
		s.basis = Cholesky(norm, shift)
	}
	if s.basis == nil {
		return false
	}
	dense.InvertLower(s.basis)
	for i := range s.scale {
		floats.Mul(s.basis.RawRowView(i), s.scale)
	}
	s.scale = nil
	return true
}

// whole returns the Gram matrix of the densities for all the new functions.
func (s *Space) whole(densities ...graph.Expr) (*mat.Dense, error) {
	gram, err := graph.NewGram(s.objective.Engine, s.objective.Variables, densities...)
	if err != nil {
		return nil, err
	}
	m, err := gram.Run(s.ctx, s.basis, s.Sources...)
	if err == nil && s.scale != nil {
		scaleBoth(m, s.scale)
	}
	return m, err
}

// transformed turns a matrix in the model's parameters into one for all the new functions.
func (s *Space) transformed(m *mat.Dense) *mat.Dense {
	if s.scale != nil {
		scaleBoth(m, s.scale)
	} else if s.basis != nil {
		half := mat.NewDense(m.RawMatrix().Rows, m.RawMatrix().Rows, nil)
		dense.Mul(half, s.basis, m)
		dense.Mul(m, half, s.basis.T())
	}
	return m
}

func (s *Space) restrict(m *mat.Dense) *mat.Dense {
	small := mat.NewDense(len(s.kept), len(s.kept), nil)
	for i, from := range s.kept {
		in, out := m.RawRowView(from), small.RawRowView(i)
		for j, k := range s.kept {
			out[j] = in[k]
		}
	}
	return small
}

// ToParameters turns coefficients of the kept functions into a change of the model's
// parameters.
func (s *Space) ToParameters(y []float64) []float64 {
	full := make([]float64, s.objective.Variables.Size())
	for i, k := range s.kept {
		full[k] = y[i]
	}
	if s.basis == nil {
		return floats.MulTo(full, full, s.scale)
	}
	change := make([]float64, len(full))
	dense.MulVec(change, s.basis.T(), full)
	return change
}

// ToSpace turns a gradient in the model's parameters into one in the coefficients of
// the kept functions.
func (s *Space) ToSpace(gradient []float64) []float64 {
	full, y := make([]float64, len(gradient)), make([]float64, len(s.kept))
	if s.basis == nil {
		floats.MulTo(full, gradient, s.scale)
	} else {
		dense.MulVec(full, s.basis, gradient)
	}
	for i, k := range s.kept {
		y[i] = full[k]
	}
	return y
}

// Orthonormal returns the functions that are orthonormal in the reference norm, one in
// each column.
func (s *Space) Orthonormal() *mat.Dense {
	inverse := mat.DenseCopyOf(s.lower)
	dense.InvertLower(inverse)
	functions := mat.NewDense(s.objective.Variables.Size(), len(s.kept), nil)
	for i := range s.kept {
		functions.SetCol(i, s.ToParameters(inverse.RawRowView(i)))
	}
	return functions
}
