package fit

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// point is the misfit for some values of the constants.
type point struct {
	x     []float64
	value float64
	// residuals have the value as their sum of squares, and are nil for another misfit.
	residuals []float64
	// slopes returns the derivative of the value, and of each residual, in each constant.
	slopes func(ctx context.Context) (gradient []float64, jacobian *mat.Dense, err error)
}

// minimizer is the method of Levenberg and Marquardt. A misfit that is no sum of squares
// gets the BFGS matrix in place of Gauss and Newton's.
type minimizer struct {
	// evaluate returns nil for values at which the problem has no solution.
	evaluate func(ctx context.Context, x []float64) (*point, error)
	// tolerance is the relative accuracy of a solve. It sets the noise in the misfit.
	tolerance float64
	start     []float64

	at       *point
	gradient []float64
	hessian  *mat.SymDense
	jacobian *mat.Dense
	solves   int
}

// mostSolves ends a fit that wanders.
const mostSolves = 100

// size is what a change of constant i is measured against.
func (m *minimizer) size(i int) float64 { return sizeOf(m.at.x[i], m.start[i]) }

func sizeOf(value, start float64) float64 {
	if start == 0 {
		return max(math.Abs(value), 1)
	}
	return max(math.Abs(value), 1e-3*math.Abs(start))
}

// run reports whether it has converged.
func (m *minimizer) run(ctx context.Context, first *point) (converged bool, err error) {
	if err := m.moveTo(ctx, first); err != nil {
		return false, err
	}
	const leastDamping, mostDamping = 1e-4, 1e8
	for damping := 0.0; m.solves < mostSolves && damping < mostDamping; m.solves++ {
		curvature := newCurvature(m.hessian, m.size)
		remaining := m.remaining(curvature.step(m.gradient, 0))
		if remaining <= 1 {
			return true, nil
		}
		step := curvature.step(m.gradient, damping)
		m.shorten(step)
		next, err := m.evaluate(ctx, floats.AddTo(step, step, m.at.x))
		switch {
		case err != nil:
			return false, err
		case next != nil && next.value < m.at.value:
			if damping /= 10; damping < leastDamping {
				damping = 0
			}
			if err := m.moveTo(ctx, next); err != nil {
				return false, err
			}
		case next != nil && remaining <= noiseMargin:
			return true, nil
		default:
			damping = max(10*damping, 10*leastDamping)
		}
	}
	return false, nil
}

// noiseMargin is how far from convergence the differences between adaptive solves can hide a gain.
const noiseMargin = 300

// remaining measures a step against what is negligible: a tenth of the tolerance in each constant,
// or a gain that shifts them by about a thousandth of their standard errors.
func (m *minimizer) remaining(step []float64) float64 {
	largest := 0.0
	for i, s := range step {
		largest = max(largest, math.Abs(s)/m.size(i)/(m.tolerance/10))
	}
	if m.jacobian == nil || largest == 0 {
		return largest
	}
	gain := -floats.Dot(m.gradient, step) / 2
	return min(largest, math.Sqrt(gain/(1e-6*m.at.value/float64(len(m.at.residuals)))))
}

// shorten keeps a step within a few times each constant's size, where a solve is likely to succeed.
func (m *minimizer) shorten(step []float64) {
	const reach = 4
	longest := 1.0
	for i, s := range step {
		longest = max(longest, math.Abs(s)/reach/max(m.size(i), math.Abs(m.start[i])))
	}
	floats.Scale(1/longest, step)
}

func (m *minimizer) moveTo(ctx context.Context, next *point) error {
	gradient, jacobian, err := next.slopes(ctx)
	if err != nil {
		return err
	}
	before, count := m.at, len(gradient)
	switch m.at, m.jacobian = next, jacobian; {
	case jacobian != nil:
		m.hessian = mat.NewSymDense(count, nil)
		m.hessian.SymOuterK(2, jacobian.T())
		mat.NewVecDense(count, gradient).MulVec(jacobian.T(), mat.NewVecDense(len(next.residuals), next.residuals))
		floats.Scale(2, gradient)
	case before == nil:
		m.hessian = m.firstHessian(gradient)
	default:
		m.updateHessian(floats.SubTo(make([]float64, count), next.x, before.x), floats.SubTo(make([]float64, count), gradient, m.gradient))
	}
	m.gradient = gradient
	return nil
}

// firstHessian makes the first step change a constant by a quarter.
func (m *minimizer) firstHessian(gradient []float64) *mat.SymDense {
	steepest, hessian := 0.0, mat.NewSymDense(len(gradient), nil)
	for i, g := range gradient {
		steepest = max(steepest, math.Abs(g)*m.size(i))
	}
	for i := range gradient {
		hessian.SetSym(i, i, 4*steepest/(m.size(i)*m.size(i)))
	}
	return hessian
}

// updateHessian is BFGS. Where the misfit curves downwards, it only lengthens the next step.
func (m *minimizer) updateHessian(step, change []float64) {
	s, y := mat.NewVecDense(len(step), step), mat.NewVecDense(len(step), change)
	var predicted mat.VecDense
	if predicted.MulVec(m.hessian, s); mat.Dot(s, y) <= 0 {
		m.hessian.ScaleSym(0.5, m.hessian)
		return
	}
	m.hessian.SymRankOne(m.hessian, -1/mat.Dot(s, &predicted), &predicted)
	m.hessian.SymRankOne(m.hessian, 1/mat.Dot(s, y), y)
}

// curvature is the spectrum of a Hessian that is scaled to a unit diagonal.
type curvature struct {
	// scale is 0 for a constant that has no effect.
	scale   []float64
	values  []float64
	vectors mat.Dense
}

// noise is the share of the largest sensitivity below which another is rounding.
const noise = 1e-5

func newCurvature(hessian *mat.SymDense, size func(i int) float64) *curvature {
	count := hessian.SymmetricDim()
	c, effects, scaled := &curvature{scale: make([]float64, count)}, make([]float64, count), mat.NewSymDense(count, nil)
	for i := range effects {
		effects[i] = math.Sqrt(hessian.At(i, i)) * size(i)
	}
	for i, effect := range effects {
		if effect > noise*noise*slices.Max(effects) {
			c.scale[i] = size(i) / effect
		}
		for j := range i + 1 {
			scaled.SetSym(i, j, c.scale[i]*hessian.At(i, j)*c.scale[j])
		}
	}
	var eigen mat.EigenSym
	if eigen.Factorize(scaled, true) {
		c.values = eigen.Values(nil)
		eigen.VectorsTo(&c.vectors)
	}
	return c
}

// step leaves alone the combinations of constants that change nothing.
func (c *curvature) step(gradient []float64, damping float64) []float64 {
	step, scaled := make([]float64, len(gradient)), floats.MulTo(make([]float64, len(gradient)), gradient, c.scale)
	for k, value := range c.values {
		if v := mat.Col(nil, k, &c.vectors); value > noise*noise {
			floats.AddScaled(step, -floats.Dot(v, scaled)/(value+damping), v)
		}
	}
	floats.Mul(step, c.scale)
	return step
}

// inverse returns an entry of the inverse Hessian, as far as rounding lets it grow.
func (c *curvature) inverse(i, j int) (sum float64) {
	for k, value := range c.values {
		sum += c.vectors.At(i, k) * c.vectors.At(j, k) / max(value, noise*noise)
	}
	return sum * c.scale[i] * c.scale[j]
}
