package global

import (
	"errors"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/train/internal/adapt"
	"github.com/ritz-go/ritz/train/internal/discrete"
	"github.com/ritz-go/ritz/train/internal/objective"
	"github.com/ritz-go/ritz/train/internal/tangent"
	"github.com/ritz-go/ritz/train/optim"
)

// direct factors the Galerkin matrix of the coarsest rule. That serves as the
// preconditioner for the system of a finer one, which is never formed.
type direct struct {
	*discrete.Problem
	// inverse is that of the matrix, and nil if it is indefinite.
	inverse optim.Preconditioner
	// indefinite is set if the solution is only a stationary point of the loss.
	indefinite bool
	// weak, if set, solves in its place.
	weak *weak
}

// solve is the step of the method Direct.
func (t *Training) solve(int) (stage adapt.Stage, err error) {
	if t.options.OwnBasis || t.options.Ridge > 0 {
		err = t.solveSystem()
	} else if err = t.guard.explain(t.direct.solve()); err == nil {
		err = t.RefineRule()
	}
	if err != nil {
		return stage, err
	}
	e, err := t.ValueAt(t.Level)
	return adapt.Stage{Loss: e.Loss, Terms: e.Terms, Stop: adapt.Solved}, err
}

// Indefinite reports that a direct solve found a stationary point that is no minimum.
func (t *Training) Indefinite() bool { return t.direct.indefinite }

func (d *direct) solve() error {
	if d.weak != nil {
		d.inverse = d.weak.inverse
		return d.weak.solve()
	}
	s, err := d.Space()
	if err != nil {
		return err
	}
	hessian, err := s.Hessian(objective.Exact)
	if err != nil {
		return err
	}
	if d.inverse = s.Inverse(hessian); d.inverse == nil {
		return d.solveIndefinite(s, hessian)
	}
	if err := d.Balance(s.Sources); err != nil {
		return err
	}
	if err := d.iterate(s.Sources, 3, 1e-18); err != nil || !d.Rules.Refines() {
		return err
	}
	return d.correct(1e-4)
}

// Each of anchorRounds cuts the noise that is left by about as much as the first.
const anchorRounds = 3

// correct takes the solution of a coarser rule to that of the current level, until a
// step gains no more than the remainder's share.
func (d *direct) correct(remainder float64) error {
	const iterations = 12
	if d.weak != nil {
		return d.weak.converge()
	}
	rounds := 1
	if d.Anchors {
		rounds = anchorRounds
	}
	for range rounds {
		sources, err := d.QuietPoints(d.Level)
		if err == nil {
			err = d.iterate(sources, iterations, remainder)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (d *direct) iterate(sources []graph.Source, steps int, remainder float64) error {
	at := optim.Point{X: d.Variables.Get()}
	_, err := (&optim.LBFGS{Start: d.inverse}).Descend(d.On(sources), &at, steps, 0, remainder)
	d.Variables.Set(at.X)
	return err
}

// solveIndefinite finds the stationary point of a form that the user's penalty makes
// indefinite. With any other cause, there is no solution to report.
func (d *direct) solveIndefinite(s *tangent.Space, hessian *mat.Dense) error {
	switch {
	case d.Penalty.Nitsche && d.Penalty.Given:
		d.indefinite = true
	case d.Loss.Problem().Reaction != nil:
		return &losses.Error{Term: losses.TermReaction, Err: errors.New("is so negative that the energy has no minimum: use the loss residual")}
	default:
		return tangent.ErrUnbounded
	}
	sources, err := d.Points(d.Level)
	if err != nil {
		return err
	}
	at := optim.Point{X: d.Variables.Get()}
	if err := at.Evaluate(d.On(sources)); err != nil {
		return err
	}
	y := s.ToSpace(at.Gradient)
	if err := solveLU(hessian, y); err != nil {
		return err
	}
	d.Variables.Set(floats.SubTo(at.X, at.X, s.ToParameters(y)))
	return nil
}

// solveLU works in place, and accepts any condition.
func solveLU(m *mat.Dense, x []float64) error {
	var lu mat.LU
	lu.Factorize(m)
	y := mat.NewVecDense(len(x), x)
	if err := lu.SolveVecTo(y, false, y); err != nil && !errors.As(err, new(mat.Condition)) {
		return err
	}
	return nil
}
