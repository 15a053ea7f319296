package losses

import (
	"errors"
	"math"
	"slices"
)

// Limits on input, far above real use.
const (
	maxComponents = 64
	maxCount      = 200
)

// validate finds the faults that show without building a graph.
func (l *Loss) validate() error {
	p := l.problem
	strong := p.Residual != nil || len(p.Residuals) > 0
	switch {
	case p.Domain == nil:
		return errors.New("the problem has no domain")
	case p.Parameters < 0 || p.Parameters >= p.Domain.Dim():
		return errors.New("the parameters must leave the domain at least one coordinate")
	case !(p.Penalty >= 0) || math.IsInf(p.Penalty, 0):
		return blame(TermLoss, 0, "the penalty must be positive, not %v", p.Penalty)
	case strong && l.name != residualName:
		return blame(TermLoss, 0, "the loss %s needs an energy, and a residual has none: use the loss residual", l.name)
	case p.Residual != nil && len(p.Residuals) > 0:
		return blame(TermResidual, 0, "is given both alone and as a list")
	case strong && len(p.Constraints) > 0:
		return blame(TermConstraint, 0, "belongs to an energy: beside a residual, add it to the list")
	case strong && p.Convection != nil:
		return blame(TermConvection, 0, "cannot stand beside a residual, which holds the whole equation")
	case p.Mass != nil && l.name != rayleighName:
		return blame(TermMass, 0, "belongs to an eigenvalue problem: use the loss rayleigh")
	case p.Count > 1 && l.name != rayleighName:
		return blame(TermCount, 0, "counts eigenvalues: use the loss rayleigh")
	case p.Count < 0 || p.Count > maxCount:
		return blame(TermCount, 0, "must be from 1 to %d, not %d", maxCount, p.Count)
	case l.name == rayleighName && p.Parameters > 0:
		return blame(TermLoss, 0, "rayleigh gives one eigenvalue, and so takes no parameters: sweep a constant instead")
	case p.Extra != nil && len(p.Extra.Integrals) == 0:
		return blame(TermExtra, 0, "needs at least one integral")
	}
	for term, integrals := range l.allIntegrals {
		for i, integral := range integrals {
			if integral.At == nil {
				continue
			}
			if err := integral.At.check(p.Domain); err != nil {
				return &Error{term, i, err}
			}
		}
	}
	return p.validateFields()
}

func (l *Loss) allIntegrals(yield func(Term, []Integral) bool) {
	_ = yield(TermIntegral, l.integrals) && yield(TermExtra, l.extra().Integrals)
}

func (p Problem) validateFields() error {
	for i, f := range p.Fields {
		switch {
		case f.Size < 1 || f.Size > maxComponents || p.Components() > maxComponents:
			return blame(TermField, i, "the fields must have from 1 to %d components in all", maxComponents)
		case p.field(f.Name) != i:
			return blame(TermField, i, "two fields are called %q", f.Name)
		}
	}
	for i, c := range p.Constraints {
		switch {
		case p.field(c.Multiplier) < 0:
			return blame(TermConstraint, i, "its multiplier %q must be one of the fields", c.Multiplier)
		case c.Value == nil || slices.ContainsFunc(p.Constraints[:i], func(o Constraint) bool { return o.Multiplier == c.Multiplier }):
			return blame(TermConstraint, i, "needs a value, and a multiplier of its own")
		}
	}
	return nil
}

// field returns the index of a field, or -1.
func (p Problem) field(name string) int {
	return slices.IndexFunc(p.Fields, func(f Field) bool { return f.Name == name })
}
