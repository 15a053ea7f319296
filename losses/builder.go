package losses

import (
	"fmt"
	"slices"

	"github.com/ritz-go/ritz/graph"
)

// builder writes a problem's densities into one graph.
type builder struct {
	*Loss
	graph *graph.Graph
	// sites are the interior, the boundary and the points.
	sites              []*site
	interior, boundary *site
	patch              graph.Expr
	// inside, if set, is a point next to the boundary point that decides its material.
	inside graph.Expr
	// local and global are one over a length along the normal: the model's
	// resolution (0 if unknown), and the domain's extent.
	local, global graph.Expr
	// length is the domain's longest extent.
	length  float64
	penalty *graph.Variable
	// broken is set for the terms of cells.
	broken bool

	// dataShare, if set, multiplies the Dirichlet data.
	dataShare *graph.Variable

	// These are built when they are first needed.
	energies map[*site]graph.Expr
	sorted   *conditions
}

func (b *builder) site(boundary bool) *site {
	if boundary {
		return b.boundary
	}
	return b.interior
}

// formalBuilder has no model.
func (l *Loss) formalBuilder() *builder {
	g, inputs := graph.New(), l.problem.Domain.Dim()
	dim := inputs - l.problem.Parameters
	b := &builder{Loss: l, graph: g, penalty: graph.NewVariable("penalty", 1, 1), energies: map[*site]graph.Expr{}}
	b.penalty.Data()[0] = 1
	for i, points := range append([]*Points{nil, nil}, l.points()...) {
		set := g.NewPointSet()
		p := Point{X: set.Input(inputs), Dim: dim, builder: b}
		if i == boundarySite {
			p.Normal = graph.Slice(set.Input(inputs), 0, dim)
			b.patch, b.local = set.Input(1), set.Input(1)
		} else if points != nil && points.columns() > 0 {
			p.Columns = set.Input(points.columns())
		}
		if b.sites = append(b.sites, newSite(set, p, l.components)); l.traits.general {
			b.sites[i].typical = l.typicalFunction(p.X, 0)
		}
	}
	b.interior, b.boundary = b.sites[interiorSite], b.sites[boundarySite]

	lower, upper := l.problem.Domain.Bounds()
	inverse := make([]float64, dim)
	for k := range inverse {
		inverse[k] = 1 / (upper[k] - lower[k])
	}
	b.length = 1 / slices.Min(inverse)
	b.global = graph.Norm(graph.Mul(b.boundary.Normal, g.Vector(inverse...)))
	return b
}

func (l *Loss) newBuilder(u func(x graph.Expr) graph.Expr) *builder {
	b := l.formalBuilder()
	for _, s := range b.sites {
		at := s.X
		if s == b.boundary && graph.Smoothness(b.interior.U, b.interior.X, 1) < 1 { // it may have a kink along the boundary
			at = b.justInside()
		}
		s.U = graph.Field(s.Each(b.rows(u(at), l.components, TermModel, 0)))
		if l.frozenAt != nil {
			s.state = s.Each(l.frozenAt.U(at))
		}
	}
	return b
}

func (b *builder) sharpness() graph.Expr { return graph.Max(b.local, b.global) }

// fail records a fault, and returns NaN in some rows.
func (b *builder) fail(rows int, err error) graph.Expr {
	return graph.Mul(b.graph.Fail(err), b.graph.Vector(make([]float64, rows)...))
}

// rows checks the shape of a value. The constant 0 fits any.
func (b *builder) rows(value graph.Expr, rows int, term Term, index int) graph.Expr {
	switch given := value != (graph.Expr{}) && value.Cols() <= 1; {
	case given && value.Rows() == rows:
		return value
	case given && value.Rows() == 1 && value.IsZero():
		return b.graph.Vector(make([]float64, rows)...)
	case given:
		return b.fail(rows, blame(term, index, "must be %s for each point, but is %s", shapeName(rows), shapeName(value.Rows())))
	}
	return b.fail(rows, blame(term, index, "must be %s for each point", shapeName(rows)))
}

func shapeName(rows int) string {
	if rows == 1 {
		return "one number"
	}
	return fmt.Sprint("a vector of length ", rows)
}

// vector builds a density with some rows, which is zero if it is nil.
func (b *builder) vector(density Density, p Point, rows int, term Term, index int) graph.Expr {
	if density == nil {
		density = Constant(0)
	}
	return b.rows(density(p), rows, term, index)
}

func (b *builder) scalar(density Density, p Point, term Term, index int) graph.Expr {
	return b.vector(density, p, 1, term, index)
}

// anyRows builds a scalar or a vector.
func (b *builder) anyRows(density Density, p Point, term Term, index int) graph.Expr {
	if density != nil {
		if value := density(p); value != (graph.Expr{}) && value.Cols() <= 1 {
			return value
		}
	}
	return b.fail(1, blame(term, index, "must be a number or a vector for each point"))
}

// datum builds a given function, in which u is frozen.
func (b *builder) datum(density Density, p Point, rows int, term Term, index int) graph.Expr {
	value := b.vector(density, p, rows, term, index)
	if term == TermWhere && len(graph.Fields(value)) > 0 {
		return b.fail(rows, blame(term, index, "must not depend on u: let the condition's data depend on it instead"))
	}
	return b.freeze(value, term, index)
}

// onPart is 1 on a part of the boundary, and 0 on the rest.
func (b *builder) onPart(part string, term Term, index int) graph.Expr {
	if part == "" {
		return b.graph.Scalar(1)
	}
	patches, err := b.problem.Domain.Patches(part)
	if err != nil {
		return b.graph.Fail(&Error{term, index, err})
	}
	on := b.graph.Scalar(0)
	for _, patch := range patches {
		on = graph.Add(on, graph.Equal(b.patch, b.graph.Scalar(float64(patch))))
	}
	return on
}

// where is e where the condition holds, and 0 elsewhere.
func where(condition, e graph.Expr) graph.Expr { return graph.If(condition, e, e.Graph().Scalar(0)) }
