package tangent

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/dense"
	"github.com/ritz-go/ritz/train/internal/finite"
	"github.com/ritz-go/ritz/train/internal/objective"
	"github.com/ritz-go/ritz/train/optim"
)

func (s *Space) gram(densities ...graph.Expr) (*mat.Dense, error) {
	m, err := s.whole(densities...)
	if err != nil {
		return nil, err
	}
	return s.restrict(m), nil
}

// WithInterior returns the matrix of the reference density, plus that of others.
func (s *Space) WithInterior(densities ...graph.Expr) (*mat.Dense, error) {
	m, err := s.gram(densities...)
	if err == nil {
		m.Add(m, s.interior)
	}
	return m, err
}

// Hessian is the loss's Gauss-Newton matrix at the current parameters, with the terms
// outside of the interior that pick chooses.
func (s *Space) Hessian(pick objective.Pick) (m *mat.Dense, err error) {
	o := s.objective
	if densities := o.Densities(pick); o.Form.Reference == nil && o.Quadratic() {
		m, err = s.WithInterior(densities[1:]...)
	} else {
		densities[0] = o.Densities(objective.Convex)[0]
		m, err = s.gram(densities...)
	}
	if err != nil {
		return nil, err
	}
	explicit, err := o.ExplicitHessian(s.Sources)
	if explicit != nil {
		m.Add(m, s.restrict(s.transformed(explicit)))
	}
	return m, err
}

// Inverse inverts one of the space's matrices, for gradients in the model's parameters.
// It returns nil if the matrix is not positive definite.
func (s *Space) Inverse(m *mat.Dense) optim.Preconditioner { return s.inverse(Cholesky(m, 0)) }

// InverseNorm inverts the reference norm.
func (s *Space) InverseNorm() optim.Preconditioner { return s.inverse(s.lower) }

func (s *Space) inverse(lower *mat.Dense) optim.Preconditioner {
	if lower == nil {
		return nil
	}
	return func(gradient []float64) []float64 { return s.ToParameters(solveCholesky(lower, s.ToSpace(gradient))) }
}

// Curvature damps one of the space's matrices by the reference norm. That alone serves
// for a matrix that is zero or not finite.
func (s *Space) Curvature(m *mat.Dense) optim.Curvature {
	size := len(s.kept)
	norm := mat.NewDense(size, size, nil)
	dense.AddLower(norm, s.lower, s.lower)
	unit := math.Abs(mat.Trace(m)) / mat.Trace(norm)
	if !(unit > 0) || !finite.All(m.RawMatrix().Data...) {
		return func(float64) optim.Preconditioner { return s.InverseNorm() }
	}
	return func(damping float64) optim.Preconditioner {
		sum := mat.NewDense(size, size, nil)
		floats.AddScaledTo(sum.RawMatrix().Data, m.RawMatrix().Data, damping*unit, norm.RawMatrix().Data)
		if dense.Cholesky(sum) != nil {
			return nil
		}
		return s.inverse(sum)
	}
}

// LeastDamped inverts a matrix with the least damping that allows it, and returns that too.
func (s *Space) LeastDamped(m *mat.Dense) (optim.Preconditioner, optim.Damping) {
	damping := optim.LeastDamping
	inverse := damping.Factor(s.Curvature(m))
	if inverse == nil {
		inverse = s.InverseNorm()
	}
	return inverse, damping
}

// TraceConstant is the largest ratio of the flux's norm to the reference norm, by the
// power method.
func (s *Space) TraceConstant() (float64, error) {
	flux, err := s.gram(s.objective.Form.Flux)
	if err != nil {
		return 0, err
	}
	const iterations = 20
	v, next, ratio := make([]float64, len(s.kept)), make([]float64, len(s.kept)), 0.0
	for i := range v {
		v[i] = math.Sin(float64(i*i + 1)) // any start without a pattern
	}
	for range iterations {
		floats.Scale(1/floats.Norm(v, 2), v)
		dense.SolveLowerT(s.lower, v)
		dense.MulVec(next, flux, v)
		dense.SolveLower(s.lower, next)
		if ratio = floats.Norm(next, 2); ratio == 0 {
			break
		}
		v = slices.Clone(next)
	}
	return ratio, nil
}
