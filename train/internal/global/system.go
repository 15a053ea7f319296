package global

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/dense"
	"github.com/ritz-go/ritz/train/internal/adapt"
	"github.com/ritz-go/ritz/train/internal/finite"
	"github.com/ritz-go/ritz/train/internal/objective"
	"github.com/ritz-go/ritz/train/internal/tangent"
	"github.com/ritz-go/ritz/train/optim"
)

// system is the Galerkin system in the model's own basis, with the ridge. It is an
// optim.Quadratic, whose value leaves the ridge out.
type system struct {
	loss    optim.Objective
	sources []graph.Source
	matrix  *mat.Dense
	ridge   float64
}

func (s system) Evaluate(x []float64) (optim.Evaluation, error) {
	e, err := s.loss.Evaluate(x)
	if err == nil {
		floats.AddScaled(e.Gradient, s.ridge, x)
	}
	return e, err
}

func (s system) HessianProduct(dst, v []float64) error {
	dense.MulVec(dst, s.matrix, v)
	return nil
}

func (t *Training) assemble() (system, error) {
	sources, err := t.Points(t.Level)
	if err != nil {
		return system{}, err
	}
	gram, err := graph.NewGram(t.Engine, t.Variables, t.Densities(objective.Exact)...)
	if err == nil {
		err = t.Weigh(sources)
	}
	if err != nil {
		return system{}, err
	}
	matrix, err := t.Assemble(gram, sources)
	if err != nil {
		return system{}, err
	}
	for i := range t.Variables.Size() {
		matrix.Set(i, i, matrix.At(i, i)+t.options.Ridge)
	}
	t.Condition = condition(matrix)
	return system{t.On(sources), sources, matrix, t.options.Ridge}, nil
}

// condition returns 0 where the eigenvalues would take too long.
func condition(m *mat.Dense) float64 {
	const largest = 2000
	var eigen mat.EigenSym
	size, data := m.RawMatrix().Rows, m.RawMatrix().Data
	if size > largest || !finite.All(data...) || !eigen.Factorize(mat.NewSymDense(size, data), false) {
		return 0
	}
	values := eigen.Values(nil)
	for i, v := range values {
		values[i] = math.Abs(v)
	}
	return min(slices.Max(values)/slices.Min(values), math.MaxFloat64)
}

// solveSystem factors the system as it stands.
func (t *Training) solveSystem() error {
	s, err := t.assemble()
	if err != nil {
		return err
	}
	at := optim.Point{X: t.Variables.Get()}
	if err := at.Evaluate(s); err != nil {
		return t.guard.explain(err)
	}
	step := at.Gradient
	if inverse := tangent.Inverse(tangent.Cholesky(s.matrix, 0)); inverse != nil {
		step = inverse(step)
	} else {
		t.direct.indefinite = true
		t.options.Warn(adapt.Warning{Kind: adapt.Indefinite, Text: "the system is not positive definite to working precision, and was solved by LU: " +
			"a ridge, the orthonormal basis, more points or a larger penalty would help"})
		err = solveLU(s.matrix, step)
	}
	t.Variables.Set(floats.SubTo(at.X, at.X, step))
	return err
}

func (t *Training) conjugateGradients(optimizer optim.Optimizer) (Step, error) {
	s, err := t.assemble()
	at := optim.Point{X: t.Variables.Get()}
	return func(int) (adapt.Stage, error) {
		status, err := t.advance(optimizer, s, &at, s.sources)
		return adapt.StageOf(at.Evaluation, status), err
	}, err
}
