package losses

import (
	"fmt"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses/domain"
)

// Point is what a density can use.
type Point struct {
	// X has a row for each coordinate, and then one for each parameter.
	X graph.Expr
	// U is the unknown. Data and coefficients must not use it.
	U graph.Expr
	// Normal points outwards. It is the zero Expr inside the domain.
	Normal graph.Expr
	// Dim is the number of coordinates.
	Dim int
}

// Grad returns the gradient of a scalar in the coordinates.
func (p Point) Grad(f graph.Expr) graph.Expr { return graph.Slice(graph.Grad(f, p.X), 0, p.Dim) }

// Div returns the divergence of a vector.
func (p Point) Div(v graph.Expr) graph.Expr {
	sum := p.X.Graph().Scalar(0)
	for k := range p.Dim {
		sum = graph.Add(sum, graph.Row(graph.Grad(graph.Row(v, k), p.X), k))
	}
	return sum
}

// Density builds a function of a point. It is called for each graph that needs it.
type Density func(p Point) graph.Expr

// Constant returns the density that is value everywhere.
func Constant(value float64) Density {
	return func(p Point) graph.Expr { return p.X.Graph().Scalar(value) }
}

// Problem is an equation on a domain, with its boundary conditions.
type Problem struct {
	Domain domain.Domain
	// Parameters is how many of the domain's axes, the last ones, are parameters
	// (see domain.Extrude).
	Parameters int

	// These give -div(Diffusion grad u) + Reaction u = Source, and are 1, 0 and 0
	// if nil. Diffusion is a scalar, or a symmetric matrix as Dim*Dim rows.
	Diffusion, Reaction, Source Density
	// Energy, if set, is the density to minimise instead.
	Energy Density
	// Residual, if set, is the strong residual for the loss Residual. Boundary
	// conditions then still take Diffusion grad u as the flux.
	Residual Density

	// Boundary lists the conditions. The first that matches a point applies, and
	// where none does the flux is zero.
	Boundary []Condition
	// Penalty is the weight C of the Dirichlet terms. If it is 0, training
	// chooses one that follows the diffusion and the model's resolution.
	Penalty float64
}

// Condition is u = Dirichlet or, without that, flux . n + Robin u = Neumann.
type Condition struct {
	// Part names a part of the boundary, and Where is not zero where the condition
	// applies. With neither, it applies to all that is left.
	Part  string
	Where Density

	Dirichlet, Neumann, Robin Density
}

// Integral is one integral of a custom loss or an output.
type Integral struct {
	Density  Density
	Boundary bool
	// Part restricts a boundary integral.
	Part string
}

// Term names a piece of a problem.
type Term string

// The pieces that an Error can blame.
const (
	TermDiffusion Term = "diffusion"
	TermReaction  Term = "reaction"
	TermSource    Term = "source"
	TermEnergy    Term = "energy"
	TermResidual  Term = "residual"
	TermPart      Term = "part"
	TermWhere     Term = "where"
	TermDirichlet Term = "dirichlet"
	TermNeumann   Term = "neumann"
	TermRobin     Term = "robin"
	// TermCondition is a boundary condition as a whole.
	TermCondition Term = "condition"
	TermIntegral  Term = "integral"
	TermLoss      Term = "loss"
	TermModel     Term = "model"
)

// Error is a fault in a problem, as opposed to a failure of training.
type Error struct {
	Term Term
	// Index counts the boundary conditions or the integrals from 0, where the term
	// belongs to one.
	Index int
	Err   error
}

func (e *Error) Error() string { return fmt.Sprintf("%s: %v", e.Term, e.Err) }
func (e *Error) Unwrap() error { return e.Err }

func blame(term Term, index int, format string, args ...any) error {
	return &Error{term, index, fmt.Errorf(format, args...)}
}
