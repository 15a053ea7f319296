package losses

import (
	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses/domain"
)

// Point is what a density can use.
type Point struct {
	// X has a row for each coordinate, and then one for each parameter.
	X graph.Expr
	// U is the unknown, with a row for each component of each field.
	U graph.Expr
	// Normal points outwards. It is the zero Expr inside the domain.
	Normal graph.Expr
	// Dim is the number of coordinates.
	Dim int
	// Columns holds the further values of a point of an Integral's At.
	Columns graph.Expr

	// time, if set, stands in for a Clock's.
	time graph.Expr
	// builder is set where a loss is written.
	builder *builder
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
	// Fields are the unknowns. Without any, there is one scalar.
	Fields []Field

	// These give -div(Diffusion grad u) + Reaction u = Source, and are 1, 0 and 0
	// if nil. Diffusion is a scalar, or a symmetric matrix as Dim*Dim rows. With
	// several components each has that equation, and Source has a row for each.
	Diffusion, Reaction, Source Density
	// Convection, if set, is a vector b that adds b . grad u to the equation. It and the three
	// above may depend on u, as may the data of a Condition.
	Convection Density
	// Time, if set, makes the problem evolve.
	Time *Time
	// Energy, if set, is the density to minimise instead. It may use second derivatives.
	Energy Density
	// Constraints are held to zero beside the energy.
	Constraints []Constraint
	// Residual, if set, is the strong residual for the loss Residual. Boundary
	// conditions then still take Diffusion grad u as the flux.
	Residual Density
	// Residuals, if set, are a system of equations for the loss Residual. Each is a scalar or
	// a vector. They have no flux, so only Dirichlet conditions apply.
	Residuals []Density

	// Mass is the quadratic density by which the loss Rayleigh divides: by default the square of u.
	Mass Density
	// Count is how many of the lowest eigenvalues are wanted. 0 counts as 1.
	Count int
	// Extra, if set, is added to any loss. For eigenvalues it is added to the energy.
	Extra *Extra

	// Boundary lists the conditions. For each quantity the first that matches a point
	// applies, and where none does the flux is zero.
	Boundary []Condition
	// Penalty is the weight C of the Dirichlet terms. If it is 0, training
	// chooses one that follows the diffusion and the model's resolution.
	Penalty float64
}

// Field is a scalar or a vector unknown, with Size components.
type Field struct {
	Name string
	Size int
}

// Components returns the number of rows of the unknown.
func (p Problem) Components() int {
	count := 0
	for _, f := range p.Fields {
		count += f.Size
	}
	return max(count, 1)
}

// Constraint is an equation that the energy's minimiser must meet. The solution is a saddle point
// of the Lagrangian, the energy plus the multiplier times Value.
type Constraint struct {
	// Multiplier names a field, and Value has as many rows as that.
	Multiplier string
	Value      Density
}

// Extra is a function of integrals. Combine gets their values in order, and may be nil for their sum.
type Extra struct {
	Integrals []Integral
	Combine   func(values []graph.Expr) graph.Expr
}

// Condition is q = Dirichlet or, without that, flux + Robin q = Neumann, for a quantity q and
// the flux that works on it. For a scalar u that is flux . n.
type Condition struct {
	// Part names a part of the boundary, and Where is not zero where the condition
	// applies. With neither, it applies to all that is left.
	Part  string
	Where Density

	// Dirichlet and Neumann have a row for each of the quantity's, unless they are the constant 0.
	Dirichlet, Neumann, Robin Density
	// On is the quantity, and by default the first field. It is a field, components of one along
	// some directions, or their slopes along the normal. For Residuals it may be any expression.
	On Density
}

// Integral is one integral of a custom loss or an output.
type Integral struct {
	Density  Density
	Boundary bool
	// Part restricts a boundary integral.
	Part string
	// At, if set, makes it the mean over some points instead.
	At *Points
}

// Points are places in the domain, such as those of measurements or of a point load.
type Points struct {
	// X has the inputs of each point, and Columns is nil or has some further values for each.
	X, Columns [][]float64
}
