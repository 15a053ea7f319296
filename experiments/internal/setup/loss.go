package setup

import (
	"cmp"
	"errors"
	"slices"

	"github.com/ritz-go/ritz/experiments/internal/parts"
	"github.com/ritz-go/ritz/experiments/internal/problem"
	"github.com/ritz-go/ritz/losses"
)

func (s *Setup) buildLoss(fs formulas) (*losses.Loss, error) {
	f, p := s.File, fs.bare()
	p.Penalty, p.Count = f.Loss.Penalty, f.Loss.Count
	custom, err := fs.combination(f.Loss.Formula)
	if err == nil {
		p.Extra, err = fs.combination(f.Loss.Extra)
	}
	switch {
	case err != nil:
		return nil, err
	case custom != nil && p.Count > 1:
		return nil, f.Errorf("loss.count", "counts the eigenvalues of [equation], and cannot stand beside loss.formula")
	case custom != nil:
		return losses.Custom(p, custom.Integrals, custom.Combine)
	}
	if p.Time, err = fs.time(); err != nil {
		return nil, err
	}
	p.Convection = fs.vector(f.Equation.Convection)
	p.Diffusion = fs.scalarOrMatrix(f.Equation.Diffusion)
	p.Reaction, p.Source = fs.scalar(f.Equation.Reaction), fs.vector(f.Equation.Source)
	p.Energy, p.Residual = fs.scalar(f.Equation.Energy), fs.vector(f.Equation.Residual)
	p.Mass = fs.scalar(f.Equation.Mass)
	for _, residual := range f.Equation.Residuals {
		p.Residuals = append(p.Residuals, fs.tensor(residual))
	}
	for _, c := range f.Equation.Constraints {
		p.Constraints = append(p.Constraints, losses.Constraint{Multiplier: c.Name, Value: fs.tensor(c.Formula)})
	}
	for _, entry := range f.Boundary {
		parts := entry.Parts
		if parts == nil {
			parts = []string{""}
		}
		for _, part := range parts {
			s.Conditions = append(s.Conditions, entry)
			p.Boundary = append(p.Boundary, losses.Condition{
				Part: part, Where: fs.scalar(entry.Where), On: fs.vector(entry.On), Dirichlet: fs.vector(entry.Dirichlet),
				Neumann: fs.vector(fluxValue(entry)), Robin: fs.scalar(entry.RobinCoefficient),
			})
		}
	}
	switch {
	case f.Loss.Type != "":
		loss, _, err := parts.Losses.Make(f.Choice("loss.type").String(), p)
		return loss, err
	case p.Residual != nil || p.Residuals != nil:
		return losses.Residual(p)
	case p.Count > 0 || p.Mass != nil:
		return losses.Rayleigh(p)
	}
	return losses.Nitsche(p)
}

func fluxValue(c problem.Condition) problem.Formula {
	if c.RobinValue.Given() {
		return c.RobinValue
	}
	return c.Neumann
}

// placeTerm gives a fault in a term of the loss the key that holds the term.
func (s *Setup) placeTerm(fault *losses.Error) error {
	f := s.File
	switch fault.Term {
	case losses.TermResidual:
		return f.Errorf(append(slices.Clip(f.Equation.Residuals), f.Equation.Residual)[fault.Index].Key, "%w", fault.Err)
	case losses.TermConstraint:
		return f.Errorf(f.Equation.Constraints[fault.Index].Key, "%w", fault.Err)
	case losses.TermField:
		if f.Fields == nil {
			return f.Errorf("equation", "%w", fault.Err)
		}
		return f.Errorf(f.Fields[fault.Index].Key, "%w", fault.Err)
	case losses.TermCount, losses.TermExtra:
		return f.Errorf("loss."+string(fault.Term), "%w", fault.Err)
	case losses.TermEnd, losses.TermInitial, losses.TermVelocity, losses.TermCapacity:
		return f.Errorf("time."+string(fault.Term), "%w", fault.Err)
	case losses.TermConvection, losses.TermDiffusion, losses.TermReaction, losses.TermSource, losses.TermEnergy, losses.TermMass:
		return f.Errorf("equation."+string(fault.Term), "%w", fault.Err)
	case losses.TermModel:
		return f.Errorf("model", "%w", fault.Err)
	case losses.TermPart, losses.TermWhere, losses.TermOn, losses.TermDirichlet, losses.TermNeumann, losses.TermRobin, losses.TermCondition:
		return placeCondition(f, s.Conditions[fault.Index], fault)
	}
	if f.Loss.Formula.Given() {
		return f.Errorf("loss.formula", "%w", fault.Err)
	}
	if f.Loss.Type != "" {
		return f.Errorf("loss.type", "%w", fault.Err)
	}
	return f.Errorf("", "%w", fault.Err)
}

func placeCondition(f *problem.File, c problem.Condition, fault *losses.Error) error {
	switch {
	case fault.Term == losses.TermNeumann:
		return f.Errorf(fluxValue(c).Key, "%w", fault.Err)
	case fault.Term == losses.TermRobin:
		return f.Errorf(c.RobinCoefficient.Key, "%w", fault.Err)
	case fault.Term != losses.TermCondition:
		return f.Errorf(c.Key+"."+string(fault.Term), "%w", fault.Err)
	case c.Where.Given():
		return f.Errorf(c.Where.Key, "%q %w", problem.Clip(c.Where.Text), fault.Err)
	}
	return f.Errorf(c.Key, "%w", fault.Err)
}

// check finds the faults in integrals that belong to no loss, and places them at key.
func (fs formulas) check(key string, integrals []losses.Integral) error {
	if len(integrals) == 0 {
		return nil
	}
	_, err := losses.Custom(fs.bare(), integrals, nil)
	if err == nil || problem.IsInvalid(err) {
		return err
	}
	if fault := (*losses.Error)(nil); errors.As(err, &fault) {
		err = fault.Err
	}
	return fs.file.Errorf(key, "%w", err)
}

// LossName returns the name under which the file chose its loss, or else the loss's own.
func (s *Setup) LossName() string {
	return cmp.Or(s.File.Loss.Type, s.Loss.Name())
}
