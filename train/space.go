package train

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/dense"
	"github.com/ritz-go/ritz/losses"
)

// space is a model's tangent space in a basis in which rounding does little harm.
// Kernels are so alike that their Gram matrix loses its small eigenvalues. Its
// Cholesky factor is still good enough to change the basis at each point, and a
// second Gram matrix, summed after that change, keeps them.
type space struct {
	*objective
	ctx     context.Context
	sources []graph.Source
	// Either the lower-triangular basis or the diagonal scale gives the new functions.
	basis *mat.Dense
	scale []float64
	// kept lists the independent ones. All matrices below are restricted to them.
	kept []int
	// interior is the Gram matrix of the reference density, and lower the Cholesky
	// factor of that plus the trace's at referencePenalty.
	interior, lower *mat.Dense
}

// referencePenalty gives the boundary its weight in the reference norm.
const referencePenalty = 2

// A function is dropped if its share that is new is below the root of these.
const (
	exactRank   = 0 // as far as two passes can tell
	onePassRank = 1e-12
	twoPassRank = 1e-6
)

var (
	errNoSpace   = errors.New("the loss does not grow with any of the model's parameters, so it has no minimum to find")
	errUnbounded = &losses.Error{Term: losses.TermLoss, Err: errors.New("is not bounded below, so it has no minimum")}
)

// newSpace takes one pass over the points for a given rank tolerance, and for
// exactRank a second if that is needed.
func newSpace(ctx context.Context, o *objective, sources []graph.Source, tolerance float64) (*space, error) {
	s := &space{objective: o, ctx: ctx, sources: sources}
	defer s.usePenalty(referencePenalty)()
	inside := o.density(false, exactly)
	if o.form.Reference != nil {
		inside = o.form.Reference(o.form.Interior.U)
	}
	interior, norm, err := s.reference(inside)
	if err != nil {
		return nil, err
	}
	s.scale = inverseRoots(norm)
	scaleBoth(interior, s.scale)
	scaleBoth(norm, s.scale)
	if tolerance == exactRank {
		if tolerance = onePassRank; s.findBasis(norm) {
			if interior, norm, err = s.reference(inside); err != nil {
				return nil, err
			}
			tolerance = twoPassRank
		}
		// Truncation would hide a direction in which the loss falls for ever.
		if shifted(norm, 1e3*tolerance) == nil {
			return nil, errUnbounded
		}
	}
	if s.lower, s.kept = dense.PivotedCholesky(norm, tolerance); len(s.kept) == 0 {
		return nil, errNoSpace
	}
	s.interior = s.restrict(interior)
	return s, nil
}

// usePenalty sets the automatic penalty, until its result is called.
func (o *objective) usePenalty(factor float64) (restore func()) {
	penalty := o.form.Penalty.Data()
	before := penalty[0]
	penalty[0] = factor
	return func() { penalty[0] = before }
}

func (s *space) reference(inside graph.Expr) (interior, norm *mat.Dense, err error) {
	if interior, err = s.whole(inside); err != nil {
		return nil, nil, err
	}
	if norm, err = s.whole(s.form.Trace); err != nil {
		return nil, nil, err
	}
	norm.Add(norm, interior)
	if !allFinite(norm.RawMatrix().Data) {
		return nil, nil, errNotFinite
	}
	return interior, norm, nil
}

// findBasis reports whether the scaled matrix needs, and has, a better basis.
func (s *space) findBasis(norm *mat.Dense) bool {
	if shifted(norm, -100*onePassRank) != nil {
		return false
	}
	for shift := 1e-13; shift < 1e-8 && s.basis == nil; shift *= 10 {
		s.basis = shifted(norm, shift)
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
func (s *space) whole(densities ...graph.Expr) (*mat.Dense, error) {
	gram, err := graph.NewGram(s.engine, s.variables, densities...)
	if err != nil {
		return nil, err
	}
	m, err := gram.Run(s.ctx, s.basis, s.sources...)
	if err == nil && s.scale != nil {
		scaleBoth(m, s.scale)
	}
	return m, err
}

func (s *space) restrict(m *mat.Dense) *mat.Dense {
	small := mat.NewDense(len(s.kept), len(s.kept), nil)
	for i, from := range s.kept {
		in, out := m.RawRowView(from), small.RawRowView(i)
		for j, k := range s.kept {
			out[j] = in[k]
		}
	}
	return small
}

func (s *space) gram(densities ...graph.Expr) (*mat.Dense, error) {
	m, err := s.whole(densities...)
	if err != nil {
		return nil, err
	}
	return s.restrict(m), nil
}

// withBoundary returns the interior matrix plus that of a boundary density.
func (s *space) withBoundary(density graph.Expr) (*mat.Dense, error) {
	m, err := s.gram(density)
	if err == nil {
		m.Add(m, s.interior)
	}
	return m, err
}

// hessian is the loss's Gauss-Newton matrix at the current parameters, with the
// boundary terms that pick chooses.
func (s *space) hessian(pick func(losses.Integrand) graph.Expr) (*mat.Dense, error) {
	if s.form.Reference == nil {
		return s.withBoundary(s.density(true, pick))
	}
	return s.gram(s.density(false, convexly), s.density(true, pick))
}

// toParameters turns coefficients of the kept functions into a change of the
// model's parameters.
func (s *space) toParameters(y []float64) []float64 {
	full := make([]float64, s.variables.size())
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

// preconditioner turns a gradient into the step that a matrix takes for it, with
// the opposite sign.
type preconditioner func(gradient []float64) []float64

// toSpace turns a gradient in the model's parameters into one in the coefficients
// of the kept functions.
func (s *space) toSpace(gradient []float64) []float64 {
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

// inverse takes the Cholesky factor of one of the space's matrices.
func (s *space) inverse(lower *mat.Dense) preconditioner {
	return func(gradient []float64) []float64 {
		return s.toParameters(solveCholesky(lower, s.toSpace(gradient)))
	}
}

// damped inverts m plus the least multiple of the reference norm, from damping up,
// that makes it positive definite. It returns that multiple too.
func (s *space) damped(m *mat.Dense, damping float64) (preconditioner, float64) {
	size := len(s.kept)
	norm := mat.NewDense(size, size, nil)
	dense.AddLower(norm, s.lower, s.lower)
	unit := math.Abs(mat.Trace(m)) / mat.Trace(norm)
	if !(unit > 0) || !allFinite(m.RawMatrix().Data) {
		return s.inverse(s.lower), damping
	}
	for sum := mat.NewDense(size, size, nil); damping < 1e12; damping *= 10 {
		floats.AddScaledTo(sum.RawMatrix().Data, m.RawMatrix().Data, damping*unit, norm.RawMatrix().Data)
		if dense.Cholesky(sum) == nil {
			return s.inverse(sum), damping
		}
	}
	return s.inverse(s.lower), damping
}

// orthonormal returns the functions that are orthonormal in the reference norm, one
// in each column.
func (s *space) orthonormal() *mat.Dense {
	inverse := mat.DenseCopyOf(s.lower)
	dense.InvertLower(inverse)
	functions := mat.NewDense(s.variables.size(), len(s.kept), nil)
	for i := range s.kept {
		functions.SetCol(i, s.toParameters(inverse.RawRowView(i)))
	}
	return functions
}
