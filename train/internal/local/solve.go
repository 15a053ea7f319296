package local

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/graph/dense"
	"github.com/ritz-go/ritz/train/internal/adapt"
	"github.com/ritz-go/ritz/train/internal/finite"
	"github.com/ritz-go/ritz/train/internal/local/hybrid"
	"github.com/ritz-go/ritz/train/optim"
)

// solveEquation finds the solution on both levels of its mesh.
func (s *Space) solveEquation(ctx context.Context, found *solution) error {
	rich, err := s.newObjective(ctx, found.mesh, hybrid.Rich)
	if err != nil {
		return err
	}
	coarse := *rich
	coarse.level, coarse.entries = hybrid.Coarse, found.mesh.Unknowns(hybrid.Coarse)
	solve := s.solveNonlinear
	if s.form.Linear && s.form.Weights == nil {
		solve = s.solveLinear
	}
	if err := solve(rich, &coarse, found); err != nil {
		return err
	}
	return s.checkBalance(ctx, rich.gauge, found)
}

func (s *Space) solveLinear(rich, coarse *objective, found *solution) error {
	m := found.mesh
	load, err := m.Load(rich.ctx, m.Loss)
	if err != nil {
		return err
	}
	if !finite.All(load...) {
		return optim.ErrNotFinite
	}
	floats.Scale(-1, load)
	inverses, err := s.invert(rich, coarse)
	if errors.Is(err, dense.ErrIndefinite) {
		s.state.Indefinite = true
		inverses, err = s.invert(rich, coarse)
	}
	if errors.Is(err, dense.ErrSingular) {
		return illPosed("has no unique solution: its matrix is singular, as at a resonance or where a boundary condition is missing")
	}
	if err != nil {
		return err
	}
	x, y := inverses[0](rich.pack(load)), inverses[1](coarse.pack(load))
	first := slices.Clone(x)
	if _, err := s.correct(rich, inverses[0], x); err != nil {
		return err
	}
	if floats.Sub(first, x); change(rich, first, x) > negligible*s.Tolerance {
		if _, err := s.correct(coarse, inverses[1], y); err != nil {
			return err
		}
	}
	found.rich, found.coarse = [][]float64{rich.unpack(x)}, [][]float64{coarse.unpack(y)}
	return s.checkStability(rich, inverses[0], found)
}

func (s *Space) invert(levels ...*objective) (inverses []optim.Preconditioner, err error) {
	o := levels[0]
	factor, err := o.mesh.Factor(o.ctx, hybrid.System{Terms: []hybrid.Term{{Operator: o.mesh.Loss, Factor: 1}}, Kind: s.kindOfMatrix(), Pins: o.gauge.pins})
	for k := 0; k < len(levels) && err == nil; k++ {
		inverses = append(inverses, nil)
		inverses[k], err = levels[k].inverse(factor)
	}
	return inverses, err
}

// negligible is the share of the tolerance at which an iteration has converged.
const negligible = 1e-3

// change returns a step's largest size beside the variation of x, field by field.
func change(o *objective, step, x []float64) (largest float64) {
	m := o.mesh
	step, x = o.unpack(step), o.unpack(x)
	fields := slices.Max(m.Field) + 1
	steps, variations := make([]float64, fields), make([]float64, fields)
	for c, field := range m.Field {
		for i := range m.Degrees {
			own := m.Coefficients(x, i, c)
			steps[field] = max(steps[field], floats.Norm(m.Coefficients(step, i, c), math.Inf(1)))
			variations[field] = max(variations[field], floats.Norm(own[1:], math.Inf(1)), math.Abs(own[0]-m.Coefficients(x, 0, c)[0]), 1e-6*math.Abs(own[0]))
		}
	}
	squares := floats.MulTo(make([]float64, fields), variations, variations)
	for field, size := range steps {
		// A field that is zero but for rounding has no size of its own, and the others decide.
		if size != 0 && (fields == 1 || squares[field] > 1e-20*largestRival(m, field, squares) || !m.Multiplier[slices.Index(m.Field, field)]) {
			largest = max(largest, size/variations[field])
		}
	}
	return largest
}

// correct improves x by the chord method, which for a linear problem is iterative refinement. It
// takes a step only if the next is shorter, and returns the change of the last that it found.
func (s *Space) correct(o *objective, inverse optim.Preconditioner, x []float64) (last float64, err error) {
	const most, contraction = 20, 0.5
	before := slices.Clone(x)
	last = math.Inf(1)
	for range most {
		e, err := o.Evaluate(x)
		if err != nil {
			return last, err
		}
		step := inverse(e.Gradient)
		size := change(o, step, x)
		if !(size < last) || !finite.All(step...) {
			copy(x, before)
			return last, nil
		}
		copy(before, x)
		floats.Sub(x, step)
		if size <= negligible*s.Tolerance || size > contraction*last {
			return size, nil
		}
		last = size
	}
	return last, nil
}

// checkStability looks for a function that the operator maps to nearly nothing, by two steps of
// inverse iteration. Only what is indefinite or least squares can have one that the motions missed.
func (s *Space) checkStability(o *objective, inverse optim.Preconditioner, found *solution) error {
	m, leastSquares := o.mesh, s.loss.Name() == "residual"
	if p := s.given.Problem(); s.state.Indefinite && !leastSquares && (p.Energy != nil || s.loss.Name() == "formula" || m.Form != s.form) {
		found.trouble = &adapt.Warning{Kind: adapt.Indefinite, Text: "the loss has no minimum, and the solution is a saddle point of it"}
		if m.Form != s.form {
			found.trouble.Text += fmt.Sprintf(": loss.penalty = %g is too small for these cells, so leave it out", p.Penalty)
		}
	}
	if s.kindOfMatrix() == dense.Definite && !leastSquares && s.loss.Problem().Reaction == nil && s.loss.Problem().Energy == nil {
		return nil
	}
	rng, x := rand.New(rand.NewPCG(1, 1)), make([]float64, m.Len())
	for k := range x {
		x[k] = rng.NormFloat64()
	}
	var load []float64
	for range 2 {
		load = massTimes(m, x)
		x = o.unpack(inverse(o.pack(load)))
	}
	parts, err := m.Integrate(o.ctx, m.Diagonal, x)
	// The terms cancel to this share at a resonance, where the solution is then rounding error.
	const resonant = 1e-11
	if err == nil && !(math.Abs(floats.Dot(load, x)) > resonant*parts[0]) {
		found.trouble = &adapt.Warning{Kind: adapt.IllPosed, Text: "the equation has no solution or many: it is at a resonance, or lacks a boundary condition"}
	}
	return err
}

// massTimes multiplies by the matrix of the L2 product, without the multipliers.
func massTimes(m *hybrid.Mesh, x []float64) []float64 {
	product := make([]float64, len(x))
	for i := range m.Degrees {
		for c, multiplier := range m.Multiplier {
			if !multiplier {
				floats.ScaleTo(m.Coefficients(product, i, c), m.Volume(i), m.Coefficients(x, i, c))
			}
		}
	}
	return product
}
