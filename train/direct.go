package train

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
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
	e, err := t.polish(1e-4)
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

// polish takes the solution of a coarser rule to that of the current level, until a
// step gains no more than the remainder's share.
func (t *trainer) polish(remainder float64) (evaluation, error) {
	const iterations = 12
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
		// The change is about as large as the error, so it need not be known as well.
		if _, err := t.polish(1e-2); err != nil {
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
