package hard

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/losses/internal/body"
	"github.com/ritz-go/ritz/losses/internal/plane"
	"github.com/ritz-go/ritz/losses/quadrature"
	"github.com/ritz-go/ritz/models"
)

const (
	// samples is the number of points, inside and on the boundary, on which a constraint is checked.
	samples = 4096
	// maxEdges bounds the cost of the distance, which takes an arctangent for each edge and point.
	maxEdges = 2000
	// onWall allows for the tolerance of a domain's geometry.
	onWall = 1e-8
	// free marks a point without Dirichlet data.
	free = -1
)

// survey finds where each formula applies.
type survey struct {
	*stored
	loss *losses.Loss
	// partOf holds each condition's part, or free.
	partOf             []int
	interior, boundary *quadrature.Points
	// parts holds the part of each boundary point.
	parts []int
}

// New makes the constraint for a loss's boundary conditions. Data has an entry for each of them:
// its Dirichlet data as a formula, or nil for a condition on the flux. The formula must be finite
// and continuous in the whole domain.
func New(loss *losses.Loss, data []*models.Expression) (*Constraint, error) {
	p := loss.Problem()
	if len(data) != len(p.Boundary) {
		return nil, fmt.Errorf("%d formulas for %d boundary conditions", len(data), len(p.Boundary))
	}
	lower, upper := domain.Base(p.Domain).Bounds()
	s := &survey{stored: &stored{Origin: lower, Size: floats.Distance(lower, upper, math.Inf(1)), Factor: 1}, loss: loss}
	for _, given := range data {
		s.partOf = append(s.partOf, s.partFor(given))
	}
	sampler, err := quadrature.NewSampler(p.Domain, samples, samples)
	if err != nil {
		return nil, err
	}
	rule := sampler.Random(0, 0)
	s.interior, s.boundary = quadrature.Collect(rule.Interior, p.Domain.Dim(), false), quadrature.Collect(rule.Boundary, p.Domain.Dim(), true)
	if s.parts, err = s.classify(s.boundary); err != nil {
		return nil, err
	}
	if err := s.findGeometry(domain.Base(p.Domain)); err != nil {
		return nil, err
	}
	all := s.Parts
	if s.Parts = slices.DeleteFunc(slices.Clone(all), func(p part) bool { return p.Walls == nil && p.Edges == nil }); len(s.Parts) == 0 {
		return nil, errors.New("the problem has no Dirichlet data")
	}
	if err := s.check(all); err != nil {
		return nil, err
	}
	return &Constraint{*s.stored}, nil
}

// partFor lets conditions with one formula share a part.
func (s *survey) partFor(data *models.Expression) int {
	if data == nil {
		return free
	}
	if i := slices.IndexFunc(s.Parts, func(p part) bool { return p.Data.Formula.String() == data.Formula.String() }); i >= 0 {
		return i
	}
	s.Parts = append(s.Parts, part{Data: data})
	return len(s.Parts) - 1
}

func (s *survey) classify(points *quadrature.Points) ([]int, error) {
	parts, err := s.loss.Conditions(points)
	for i, condition := range parts {
		if parts[i] = free; condition >= 0 {
			parts[i] = s.partOf[condition]
		}
	}
	return parts, err
}

func (s *survey) findGeometry(d domain.Domain) error {
	shape, err := s.solidOf(d)
	if err != nil {
		return err
	}
	if shape != nil && (shape.Of == nil || d.Dim() != 2) {
		if err = s.findWalls(shape); err == nil || d.Dim() != 2 {
			return err
		}
	}
	if d.Dim() != 2 {
		return errors.New("there is no distance function for this domain: in other than two dimensions, it must be made of boxes and balls")
	}
	return s.findEdges(outline(body.Of(d)))
}

// findWalls needs each plane and sphere to have one condition.
func (s *survey) findWalls(shape *solid) error {
	walls, found := shape.walls(), map[int]int{}
	for i, p := range s.parts {
		z := s.place(s.boundary.At(i))
		w := slices.IndexFunc(walls, func(w wall) bool {
			return w.distance(z) < onWall && (w.Center != nil || math.Abs(s.boundary.Normal[i*s.boundary.Dim+w.Axis]) > 0.5)
		})
		if earlier, seen := found[w]; w < 0 || seen && earlier != p {
			return fmt.Errorf("the condition changes within one plane or sphere, near %.4g, which is possible only in two dimensions", s.boundary.At(i))
		}
		found[w] = p
	}
	for w, wall := range walls {
		if p, seen := found[w]; seen && p != free {
			s.Parts[p].Walls = append(s.Parts[p].Walls, wall)
		}
	}
	if shape.Of != nil {
		s.Solid, s.Closed = shape, !slices.Contains(s.parts, free)
	}
	return nil
}

func outline(b body.Body) []plane.Curve {
	switch b := b.(type) {
	case *body.Periodic:
		return slices.DeleteFunc(slices.Clone(outline(b.Body)), func(c plane.Curve) bool { return !b.Patches[c.Patch] })
	case interface{ Curves() []plane.Curve }:
		return b.Curves()
	}
	lower, upper := b.Bounds()
	return plane.Rect{Lo: plane.Point(lower), Hi: plane.Point(upper)}.Outline()
}

// spot is a point at a fraction of a curve.
type spot struct {
	curve    *plane.Curve
	fraction float64
}

// classifySpots gives any parameters the values of one sample.
func (s *survey) classifySpots(spots []spot) ([]int, error) {
	points, parameters := &quadrature.Points{Dim: s.interior.Dim}, s.interior.At(0)[2:]
	for _, at := range spots {
		x, normal, _ := at.curve.Along(at.fraction)
		points.X = append(append(points.X, x[:]...), parameters...)
		points.Normal = append(append(points.Normal, normal[:]...), make([]float64, len(parameters))...)
		points.Weight, points.Patch = append(points.Weight, 1), append(points.Patch, float64(at.curve.Patch))
	}
	return s.classify(points)
}

// findEdges cuts the curves where the condition changes.
func (s *survey) findEdges(curves []plane.Curve) error {
	perCurve := max(8, samples/max(len(curves), 1))
	var spots []spot
	for i := range curves {
		for j := range perCurve {
			spots = append(spots, spot{&curves[i], (float64(j) + 0.5) / float64(perCurve)})
		}
	}
	parts, err := s.classifySpots(spots)
	if err != nil {
		return err
	}
	from := 0.0
	for i, at := range spots {
		switch {
		case (i+1)%perCurve == 0:
			s.addEdge(parts[i], at.curve, from, 1)
			from = 0
		case parts[i+1] != parts[i]:
			to, err := s.findChange(at, spots[i+1].fraction, parts[i])
			if err != nil {
				return err
			}
			s.addEdge(parts[i], at.curve, from, to)
			from = to
		}
	}
	count := 0
	for i := range s.Parts {
		s.Parts[i].Edges = joined(s.Parts[i].Edges)
		count += len(s.Parts[i].Edges)
	}
	if count > maxEdges {
		return fmt.Errorf("the Dirichlet boundary has %d edges, and the limit is %d", count, maxEdges)
	}
	return nil
}

// findChange narrows down where a part ends, by many points at a time.
func (s *survey) findChange(low spot, high float64, part int) (float64, error) {
	const count, rounds = 256, 6
	step := high - low.fraction
	for range rounds {
		step /= count
		spots := make([]spot, count-1)
		for i := range spots {
			spots[i] = spot{low.curve, low.fraction + float64(i+1)*step}
		}
		parts, err := s.classifySpots(spots)
		if err != nil {
			return 0, err
		}
		for i := 0; i < len(parts) && parts[i] == part; i++ {
			low = spots[i]
		}
	}
	return low.fraction, nil
}

func (s *survey) addEdge(part int, c *plane.Curve, from, to float64) {
	if part == free {
		return
	}
	at := func(share float64) plane.Point {
		fraction := from + share*(to-from)
		x, _, _ := c.Along(fraction)
		switch fraction { // as the neighbour has it
		case 0:
			x = c.A
		case 1:
			x = c.B
		}
		return plane.Point(s.place(x[:]))
	}
	e := edge{A: at(0), Middle: at(0.5), B: at(1)}
	e.Parabola = !c.Straight() && e.offCircle(at(0.25)) > rounding/10
	s.Parts[part].Edges = append(s.Parts[part].Edges, e)
}
