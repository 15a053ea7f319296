package train

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/dense"
	"github.com/ritz-go/ritz/train/internal/adapt"
)

// system is the Galerkin system in the model's own basis.
type system struct {
	matrix  *mat.Dense
	sources []graph.Source
}

func (t *trainer) assemble() (system, error) {
	sources, err := t.useLevel(t.state.Level)
	if err != nil {
		return system{}, err
	}
	gram, err := graph.NewGram(t.engine, t.variables, t.density(false, exactly), t.density(true, exactly))
	if err != nil {
		return system{}, err
	}
	matrix, err := gram.Run(t.ctx, nil, sources...)
	if err != nil {
		return system{}, err
	}
	size := t.variables.size()
	for i := range size {
		matrix.Set(i, i, matrix.At(i, i)+t.settings.Ridge)
	}
	const largestEigenproblem = 2000
	var eigen mat.EigenSym
	if data := matrix.RawMatrix().Data; size <= largestEigenproblem && allFinite(data) && eigen.Factorize(mat.NewSymDense(size, data), false) {
		values := eigen.Values(nil)
		for i, v := range values {
			values[i] = math.Abs(v)
		}
		t.state.Condition = min(slices.Max(values)/slices.Min(values), math.MaxFloat64)
	}
	return system{matrix, sources}, nil
}

// excess is the system's matrix times the parameters, less its right-hand side.
func (t *trainer) excess(s system) (evaluation, error) {
	e, err := t.finiteGradient(s.sources)
	if err == nil {
		floats.AddScaled(e.gradient, t.settings.Ridge, t.variables.get())
	}
	return e, err
}

func (t *trainer) solveLiterally() (evaluation, Stop, error) {
	s, err := t.assemble()
	if err != nil {
		return evaluation{}, "", err
	}
	e, err := t.excess(s)
	if err != nil {
		return e, "", err
	}
	if lower := shifted(s.matrix, 0); lower != nil {
		return t.finishSolve(solveCholesky(lower, e.gradient), s.sources)
	}
	t.indefinite = true
	t.warn(adapt.Indefinite, "the system is not positive definite to working precision, and was solved by LU: "+
		"a ridge, the orthonormal basis, more points or a larger penalty would help")
	y := mat.NewVecDense(len(e.gradient), e.gradient)
	if err := y.SolveVec(s.matrix, y); err != nil && !errors.As(err, new(mat.Condition)) {
		return e, "", err
	}
	return t.finishSolve(e.gradient, s.sources)
}

// cgState is what conjugate gradients keep between steps.
type cgState struct {
	Residual, Direction []float64
	// Goal is the squared residual at which to stop, and Loss the running value.
	Goal, Loss float64
}

const cgTolerance = 1e-12

func newCG(t *trainer) (stepper, error) {
	s, err := t.assemble()
	if err != nil {
		return nil, err
	}
	cg := &t.state.CG
	if t.state.PhaseStep == 0 {
		e, err := t.excess(s)
		if err != nil {
			return nil, err
		}
		floats.Scale(-1, e.gradient)
		*cg = cgState{e.gradient, slices.Clone(e.gradient), cgTolerance * cgTolerance * floats.Dot(e.gradient, e.gradient), e.loss}
	}
	image := make([]float64, t.variables.size())
	return stepFunc(func() (evaluation, Stop, error) {
		before := floats.Dot(cg.Residual, cg.Residual)
		if before > cg.Goal {
			dense.MulVec(image, s.matrix, cg.Direction)
			length, x := before/floats.Dot(cg.Direction, image), t.variables.get()
			floats.AddScaled(x, length, cg.Direction)
			t.variables.set(x)
			floats.AddScaled(cg.Residual, -length, image)
			floats.AddScaledTo(cg.Direction, cg.Residual, floats.Dot(cg.Residual, cg.Residual)/before, cg.Direction)
			cg.Loss -= length * before / 2
		}
		stop, e := Stop(""), evaluation{loss: cg.Loss}
		if floats.Dot(cg.Residual, cg.Residual) <= cg.Goal {
			stop = Converged
		}
		if stop != "" || t.isRecorded(t.state.PhaseStep+1) {
			e, err = t.value(s.sources)
		}
		return e, stop, err
	}), nil
}
