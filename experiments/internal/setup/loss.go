package setup

import (
	"cmp"
	"errors"
	"slices"

	"github.com/ritz-go/ritz/experiments/internal/parts"
	"github.com/ritz-go/ritz/experiments/internal/problem"
	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
)

func (s *Setup) buildLoss(fs formulas) (*losses.Loss, error) {
	f := s.File
	p := losses.Problem{Domain: s.Domain, Parameters: len(f.Parameters), Penalty: f.Loss.Penalty}
	if f.Loss.Formula.Given() {
		return customLoss(p, fs)
	}
	p.Diffusion = fs.scalarOrMatrix(f.Equation.Diffusion)
	p.Reaction, p.Source = fs.scalar(f.Equation.Reaction), fs.scalar(f.Equation.Source)
	p.Energy, p.Residual = fs.scalar(f.Equation.Energy), fs.scalar(f.Equation.Residual)
	for _, entry := range f.Boundary {
		parts := entry.Parts
		if parts == nil {
			parts = []string{""}
		}
		for _, part := range parts {
			s.Conditions = append(s.Conditions, entry)
			p.Boundary = append(p.Boundary, losses.Condition{
				Part: part, Where: fs.scalar(entry.Where), Dirichlet: fs.scalar(entry.Dirichlet),
				Neumann: fs.scalar(fluxValue(entry)), Robin: fs.scalar(entry.RobinCoefficient),
			})
		}
	}
	switch {
	case f.Loss.Type != "":
		loss, _, err := parts.Losses.Make(f.Choice("loss.type").String(), p)
		return loss, err
	case p.Residual != nil:
		return losses.Residual(p)
	}
	return losses.Nitsche(p)
}

func fluxValue(c problem.Condition) problem.Formula {
	if c.RobinValue.Given() {
		return c.RobinValue
	}
	return c.Neumann
}

func customLoss(p losses.Problem, fs formulas) (*losses.Loss, error) {
	text := fs.file.Loss.Formula
	split, integrals, err := fs.integrals(text)
	if err != nil {
		return nil, err
	}
	return losses.Custom(p, integrals, func(values []graph.Expr) graph.Expr {
		for _, v := range fs.trainable {
			values = append(slices.Clip(values), values[0].Graph().Use(v))
		}
		total, err := split.Combine(values)
		if err != nil {
			return values[0].Graph().Fail(fs.file.Errorf(text.Key, "%w", err))
		}
		return total
	})
}

// placeTerm gives a fault in a term of the loss the key that holds the term.
func (s *Setup) placeTerm(fault *losses.Error) error {
	f := s.File
	switch fault.Term {
	case losses.TermDiffusion, losses.TermReaction, losses.TermSource, losses.TermEnergy, losses.TermResidual:
		return f.Errorf("equation."+string(fault.Term), "%w", fault.Err)
	case losses.TermModel:
		return f.Errorf("model", "%w", fault.Err)
	case losses.TermPart, losses.TermWhere, losses.TermDirichlet, losses.TermNeumann, losses.TermRobin, losses.TermCondition:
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

// checkIntegrals finds the faults in integrals that belong to no loss, and places them at key.
func (s *Setup) checkIntegrals(key string, integrals []losses.Integral) error {
	if len(integrals) == 0 {
		return nil
	}
	_, err := losses.Custom(losses.Problem{Domain: s.Domain, Parameters: len(s.File.Parameters)}, integrals, nil)
	if err == nil || problem.IsInvalid(err) {
		return err
	}
	if fault := (*losses.Error)(nil); errors.As(err, &fault) {
		err = fault.Err
	}
	return s.File.Errorf(key, "%w", err)
}

// LossName returns the name under which the file chose its loss, or else the loss's own.
func (s *Setup) LossName() string {
	return cmp.Or(s.File.Loss.Type, s.Loss.Name())
}
