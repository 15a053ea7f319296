package losses

import (
	"slices"
	"sync"

	"github.com/ritz-go/ritz/graph"
)

// Loss is a number that a model's training minimises. It never changes, and can
// serve many models and goroutines.
type Loss struct {
	name    string
	problem Problem
	// integrals and combine are a custom loss's.
	integrals []Integral
	combine   func(values []graph.Expr) graph.Expr
	// known are the modes that an eigenvalue problem moves up to the ceiling.
	known   []Mode
	ceiling float64
	// frozenAt, if set, is where a Form takes the data that depend on u.
	frozenAt *Frozen
	// components counts the rows of u.
	components int
	owned      []*graph.Variable
	traits     traits
	// These are findNoise and findFeatures, run when they are first needed.
	noisy    func() []bool
	features func() features
}

// Name is "nitsche", "penalty", "residual", "rayleigh" or "formula".
func (l *Loss) Name() string { return l.name }

// Problem returns the problem that the loss was made from.
func (l *Loss) Problem() Problem { return l.problem }

// Components returns the number of rows that a model's value must have.
func (l *Loss) Components() int { return l.components }

// Order returns that of the highest derivative of u in the equation, or in a custom loss's interior.
func (l *Loss) Order() int {
	order := l.traits.order
	for _, f := range l.traits.fields {
		if l.isLeastSquares() {
			order = max(order, f.strongOrder)
		}
	}
	return order
}

func (l *Loss) isLeastSquares() bool { return l.name == residualName }

func newLoss(l *Loss) (*Loss, error) {
	p := &l.problem
	if err := l.validate(); err != nil {
		return nil, err
	}
	if err := l.settleTime(); err != nil {
		return nil, err
	}
	l.components = p.Components()
	p.Boundary, l.noisy, l.features = slices.Clone(p.Boundary), sync.OnceValue(l.findNoise), sync.OnceValue(l.findFeatures)
	if err := l.survey(); err != nil {
		return nil, err
	}
	return l, nil
}

const (
	nitscheName  = "nitsche"
	penaltyName  = "penalty"
	residualName = "residual"
	rayleighName = "rayleigh"
	formulaName  = "formula"
)

// Nitsche returns the problem's energy with Nitsche's terms for its Dirichlet
// conditions. With flux conditions only, it stands for the solution with mean zero.
//
// Like the other constructors it examines the problem at many points, and returns
// an *Error for data that are not finite, a diffusion that is not positive, a
// condition that matches nothing, or a source and flux that do not balance.
func Nitsche(p Problem) (*Loss, error) {
	return newLoss(&Loss{name: nitscheName, problem: p})
}

// Penalty returns the original Deep Ritz loss: the energy, and C (u - g)^2 / 2
// for the Dirichlet conditions. Its minimiser is off by about 1/C.
func Penalty(p Problem) (*Loss, error) {
	return newLoss(&Loss{name: penaltyName, problem: p})
}

// Residual returns the least-squares loss of the strong equation and the boundary
// conditions. It needs no symmetry, but a model with second derivatives.
func Residual(p Problem) (*Loss, error) {
	return newLoss(&Loss{name: residualName, problem: p})
}

// Rayleigh returns twice the Nitsche loss over the integral of the mass, whose minimum
// is the lowest eigenvalue. Source and boundary data must be zero.
func Rayleigh(p Problem) (*Loss, error) {
	return newLoss(&Loss{name: rayleighName, problem: p})
}

// Custom returns any function of integrals as a loss. Combine gets their values
// in order, and may be nil for their sum. Of the problem it takes only the domain,
// the fields and Extra.
func Custom(p Problem, integrals []Integral, combine func(values []graph.Expr) graph.Expr) (*Loss, error) {
	if len(integrals) == 0 {
		return nil, blame(TermLoss, 0, "a loss needs at least one integral")
	}
	if combine == nil {
		combine = sum
	}
	return newLoss(&Loss{
		name: formulaName, problem: Problem{Domain: p.Domain, Parameters: p.Parameters, Fields: p.Fields, Extra: p.Extra},
		integrals: slices.Clone(integrals), combine: combine,
	})
}

func sum(values []graph.Expr) graph.Expr {
	total := values[0]
	for _, v := range values[1:] {
		total = graph.Add(total, v)
	}
	return total
}

// WithPenalty returns the same loss with another Problem.Penalty.
func (l *Loss) WithPenalty(penalty float64) *Loss {
	other := *l
	other.problem.Penalty = penalty
	return &other
}

// Consistent returns a loss whose minimiser is the problem's true solution, with
// its penalty left to training. Errors are estimated against that.
func (l *Loss) Consistent() *Loss {
	other := l.WithPenalty(0)
	if l.name == penaltyName {
		other.name = nitscheName
	}
	if l.frozenAt != nil {
		other.frozenAt = &Frozen{U: l.frozenAt.U}
	}
	return other
}
