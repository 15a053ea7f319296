package losses

import "fmt"

// Term names a piece of a problem.
type Term string

// The pieces that an Error can blame.
const (
	TermDiffusion  Term = "diffusion"
	TermReaction   Term = "reaction"
	TermSource     Term = "source"
	TermEnergy     Term = "energy"
	TermResidual   Term = "residual"
	TermPart       Term = "part"
	TermWhere      Term = "where"
	TermDirichlet  Term = "dirichlet"
	TermNeumann    Term = "neumann"
	TermRobin      Term = "robin"
	TermOn         Term = "on"
	TermField      Term = "field"
	TermConstraint Term = "constraint"
	TermMass       Term = "mass"
	TermCount      Term = "count"
	TermExtra      Term = "extra"
	TermConvection Term = "convection"
	TermEnd        Term = "end"
	TermInitial    Term = "initial"
	TermVelocity   Term = "velocity"
	TermCapacity   Term = "capacity"
	// TermCondition is a boundary condition as a whole.
	TermCondition Term = "condition"
	TermIntegral  Term = "integral"
	TermLoss      Term = "loss"
	TermModel     Term = "model"
)

// Error is a fault in a problem, as opposed to a failure of training.
type Error struct {
	Term Term
	// Index counts the boundary conditions, integrals, fields, constraints or residuals
	// from 0, where the term belongs to one.
	Index int
	Err   error
}

func (e *Error) Error() string { return fmt.Sprintf("%s: %v", e.Term, e.Err) }
func (e *Error) Unwrap() error { return e.Err }

func blame(term Term, index int, format string, args ...any) error {
	return &Error{term, index, fmt.Errorf(format, args...)}
}
