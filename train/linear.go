package train

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/dense"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/models"
)

// stepFunc is a method without state.
type stepFunc func() (evaluation, Stop, error)

func (f stepFunc) step() (evaluation, Stop, error) { return f() }

func newDirect(t *trainer) (stepper, error) {
	if t.literal || t.settings.Ridge > 0 {
		return stepFunc(t.solveLiterally), nil
	}
	return stepFunc(t.solveStably), nil
}

// solveStably factors the Galerkin matrix of the coarsest rule. That serves as the
// preconditioner for the system of a finer one, which is never formed.
func (t *trainer) solveStably() (evaluation, Stop, error) {
	s, err := t.linearSpace()
	if err != nil {
		return evaluation{}, "", err
	}
	hessian, err := s.hessian(exactly)
	if err != nil {
		return evaluation{}, "", err
	}
	lower := shifted(hessian, 0)
	if lower == nil {
		return t.solveSaddle(s, hessian)
	}
	t.galerkin = s.inverse(lower)
	if err := t.balance(s.sources); err != nil {
		return evaluation{}, "", err
	}
	coarse, err := t.descendOn(s.sources, &memory{}, t.galerkin)
	if err != nil {
		return evaluation{}, "", err
	}
	if _, _, err := coarse.run(3, 0, 1e-18); err != nil || !t.rules.refines() {
		return coarse.at, Solved, err
	}
	e, err := t.polish()
	if err != nil || t.quiet {
		return e, Solved, err
	}
	estimate := t.settings.Tolerance
	if !t.settings.NoEstimate {
		if estimate, err = t.estimate(); err != nil {
			return e, "", err
		}
	}
	if _, err := t.settle(estimate); err != nil {
		return e, "", err
	}
	e, err = t.current()
	return e, Solved, err
}

// polish takes the solution of a coarser rule to that of the current level.
func (t *trainer) polish() (evaluation, error) {
	const iterations, remainder = 12, 1e-4
	d, err := t.descend(&memory{}, t.galerkin)
	if err != nil {
		return evaluation{}, err
	}
	_, _, err = d.run(iterations, 0, remainder)
	return d.at, err
}

// settle refines the rule of a direct solve for as long as that would move the
// solution by a fair share of its estimated error, and returns the new estimate.
func (t *trainer) settle(estimate float64) (float64, error) {
	const share = 0.3
	for t.galerkin != nil && t.state.Level < t.rules.top() {
		sources, err := t.useLevel(t.state.Level + 1)
		if err != nil {
			return 0, err
		}
		e, err := t.gradient(sources)
		if err != nil {
			return 0, err
		}
		if change, err := t.relativeSize(t.galerkin(e.gradient)); err != nil || !(change > share*estimate) {
			return estimate, err
		}
		t.state.Level++
		if _, err := t.polish(); err != nil {
			return 0, err
		}
		if !t.settings.NoEstimate {
			if estimate, err = t.estimate(); err != nil {
				return 0, err
			}
		}
	}
	return estimate, nil
}

// relativeSize is the energy norm of a linear model with other parameters, over that
// with its own.
func (t *trainer) relativeSize(other []float64) (float64, error) {
	own := t.variables.get()
	var squares [2]float64
	for i, values := range [][]float64{other, own} {
		t.variables.set(values)
		means, err := t.means(t.space.sources, t.form.Seminorm(t.form.Interior.U))
		if err != nil {
			return 0, err
		}
		squares[i] = means[0]
	}
	return math.Sqrt(squares[0] / squares[1]), nil
}

// solveSaddle finds the stationary point of a form that the user's penalty makes
// indefinite. With any other cause, there is no solution to report.
func (t *trainer) solveSaddle(s *space, hessian *mat.Dense) (evaluation, Stop, error) {
	if t.loss.Problem().Penalty == 0 || t.form.Flux == (graph.Expr{}) {
		return evaluation{}, "", t.unbounded()
	}
	t.indefinite = true
	d, err := t.descend(nil, nil)
	if err != nil {
		return evaluation{}, "", err
	}
	var lu mat.LU
	lu.Factorize(hessian)
	y := mat.NewVecDense(len(s.kept), s.toSpace(d.at.gradient))
	if err := lu.SolveVecTo(y, false, y); err != nil && !errors.As(err, new(mat.Condition)) {
		return evaluation{}, "", err
	}
	return t.finishSolve(s.toParameters(y.RawVector().Data), d.sources)
}

func (t *trainer) finishSolve(excess []float64, sources []graph.Source) (evaluation, Stop, error) {
	t.variables.set(floats.SubTo(excess, t.variables.get(), excess))
	e, err := t.finiteGradient(sources)
	return e, Solved, err
}

// unbounded blames a quadratic loss that has no minimum.
func (t *trainer) unbounded() error {
	if t.loss.Problem().Reaction != nil {
		return &losses.Error{Term: losses.TermReaction, Err: errors.New(
			"is so negative that the energy has no minimum: use the loss residual")}
	}
	return errUnbounded
}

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
	t.warn("the system is not positive definite to working precision, and was solved by LU: " +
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

func newInterpolation(t *trainer) (stepper, error) {
	model, ok := t.model.(interface {
		models.Centered
		Interpolate(values []float64) error
	})
	if !ok {
		return nil, badSetting("train.method", "the model cannot interpolate")
	}
	return stepFunc(func() (evaluation, Stop, error) {
		problem := t.loss.Problem()
		set := graph.New().NewPointSet()
		x := set.Input(problem.Domain.Dim())
		values, err := compute([]graph.Source{graph.Points(x.Rows(), slices.Concat(model.Centers()...))},
			set.Each(t.settings.Exact(losses.Point{X: x, Dim: x.Rows() - problem.Parameters})))
		if err != nil {
			return evaluation{}, "", err
		}
		if j := slices.IndexFunc(values[0], func(v float64) bool { return math.IsNaN(v - v) }); j >= 0 {
			return evaluation{}, "", badSetting("reference.exact", "is %v at the centre %.6g", values[0][j], model.Centers()[j])
		}
		if err := model.Interpolate(values[0]); err != nil {
			return evaluation{}, "", err
		}
		e, err := t.current()
		return e, Solved, err
	}), nil
}
