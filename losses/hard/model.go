package hard

import (
	"encoding/json"
	"errors"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/models"
)

// Constraint holds a problem's Dirichlet data, and the distance to where they apply.
type Constraint struct{ stored }

// stored is a Constraint as a model's file holds it. Its geometry is in the coordinates
// (x - Origin) / Size, in which the domain's longest side is 1.
type stored struct {
	Origin []float64 `json:"origin"`
	Size   float64   `json:"size"`
	Parts  []part    `json:"parts"`
	// Solid is set for a combination, and Closed if Dirichlet data cover all its boundary.
	Solid  *solid `json:"solid,omitempty"`
	Closed bool   `json:"closed,omitempty"`
	// Factor brings the distance to order one.
	Factor float64 `json:"factor"`
}

// part is where one formula applies: on walls, or else on edges.
type part struct {
	Data  *models.Expression `json:"data"`
	Walls []wall             `json:"walls,omitempty"`
	Edges []edge             `json:"edges,omitempty"`
}

// rounding is the distance below which a point counts as on a boundary or a corner.
const rounding = 1e-12

// build returns the distance and the extension of the data.
func (c *stored) build(x graph.Expr) (distance, extension graph.Expr) {
	z := graph.Scale(1/c.Size, graph.Sub(graph.Slice(x, 0, len(c.Origin)), x.Graph().Vector(c.Origin...)))
	var walls []wall
	for i, p := range c.Parts {
		d, data := c.distanceTo(p, z), p.Data.At(x)
		if walls = append(walls, p.Walls...); i == 0 {
			distance, extension = d, data
			continue
		}
		share := whereApart(distance, d, graph.Div(distance, graph.Add(distance, d)), x.Graph().Scalar(0.5))
		distance, extension = harmonic(distance, d), graph.Add(extension, graph.Mul(share, graph.Sub(data, extension)))
	}
	switch {
	case c.Solid != nil && c.Closed:
		distance = c.Solid.depth(z)
	case c.Solid == nil && walls != nil:
		distance = reduce(levels(walls, z), graph.Mul)
	}
	return graph.Scale(c.Factor, distance), extension
}

// productDim is the most axes for which the product of a box's faces stays far above rounding.
const productDim = 4

func (c *stored) distanceTo(p part, z graph.Expr) graph.Expr {
	switch {
	case p.Edges != nil:
		return reduce(edgeDistances(p.Edges, z), harmonic)
	case c.Solid != nil:
		return reduce(length(levels(p.Walls, z), c.Solid.depth(z)), harmonic)
	case z.Rows() <= productDim:
		return reduce(levels(p.Walls, z), graph.Mul)
	default:
		return reduce(levels(p.Walls, z), harmonic)
	}
}

// harmonic is 1/(1/a + 1/b).
func harmonic(a, b graph.Expr) graph.Expr {
	sum := graph.Add(a, b)
	return whereApart(a, b, graph.Div(graph.Mul(a, b), sum), graph.Scale(0.25, sum))
}

// whereApart is quotient, but limit where both distances vanish.
func whereApart(a, b, quotient, limit graph.Expr) graph.Expr {
	return graph.If(graph.Seam(graph.Shift(-rounding*rounding, graph.Square(graph.Add(a, b)))), quotient, limit)
}

// reduce combines all rows by halves.
func reduce(rows graph.Expr, combine func(a, b graph.Expr) graph.Expr) graph.Expr {
	n := rows.Rows()
	if n == 1 {
		return rows
	}
	result := reduce(combine(graph.Slice(rows, 0, n/2), graph.Slice(rows, n/2, n/2)), combine)
	if n%2 == 1 {
		return combine(result, graph.Row(rows, n-1))
	}
	return result
}

// Analytic reports whether the distance is a product of the equations of walls, as on a box or a ball.
func (c *Constraint) Analytic() bool { return c.Solid == nil && c.Parts[0].Walls != nil }

// Apply returns the model that meets the data, with the parameters of the inner one.
func (c *Constraint) Apply(inner models.Model) models.Model { return &constrained{inner, &c.stored} }

type constrained struct {
	inner      models.Model
	constraint *stored
}

func (m *constrained) Parameters() []*graph.Variable { return m.inner.Parameters() }

func (m *constrained) Value(x graph.Expr) graph.Expr {
	d, g := m.constraint.build(x)
	return graph.Add(g, graph.Mul(d, graph.Sub(m.inner.Value(x), g)))
}

type record struct {
	stored
	Model json.RawMessage `json:"model"`
}

func init() {
	models.RegisterFamily(models.Family[*constrained, record]{
		Name: "hard",
		Describe: func(m *constrained) models.Description {
			d := models.Describe(m.inner)
			d.Summary, d.Inner = d.String()+", with hard constraints", m.inner
			return d
		},
		Encode: func(m *constrained) (record, error) {
			inner, err := models.Encode(m.inner)
			return record{*m.constraint, inner}, err
		},
		Decode: record.model,
	})
}

func (r record) model(dim int) (*constrained, error) {
	valid := len(r.Parts) > 0 && len(r.Origin) > 0 && len(r.Origin) <= dim && r.Size > 0 && r.Solid.fits(len(r.Origin))
	for _, p := range r.Parts {
		valid = valid && p.Data != nil && (len(p.Edges) > 0 && len(r.Origin) == 2 || p.Edges == nil && wallsFit(p.Walls, len(r.Origin)))
	}
	if !valid {
		return nil, errors.New("its hard constraints do not fit its inputs")
	}
	inner, err := models.Decode(r.Model, dim)
	if err != nil {
		return nil, err
	}
	x := graph.New().NewPointSet().Input(dim)
	r.build(x)
	return &constrained{inner, &r.stored}, x.Graph().Err()
}
