package separable

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
)

// box is the domain, with a graph in which data can be written.
type box struct {
	lower, upper []float64
	// dim counts the coordinates. The other axes are parameters.
	dim    int
	volume float64
	domain domain.Domain

	set       graph.PointSet
	x, normal graph.Expr
	u, slope  graph.Expr
}

var errNoBox = errors.New("the domain is no plain box")

func newBox(p losses.Problem) (*box, error) {
	b := &box{dim: p.Domain.Dim() - p.Parameters, volume: 1, domain: p.Domain, set: graph.New().NewPointSet()}
	b.lower, b.upper = p.Domain.Bounds()
	faces := 0.0
	for k := range b.dim {
		b.volume, faces = b.volume*b.length(k), faces+2/b.length(k)
		for end, name := range []string{"min", "max"} {
			if patches, err := p.Domain.Patches(fmt.Sprint("x", k+1, name)); err != nil || !slices.Equal(patches, []int{2*k + end}) {
				return nil, errNoBox
			}
		}
	}
	const rounding = 1e-12
	volume, area := domain.Measure(p.Domain)
	if !(math.Abs(volume/b.volume-1) < rounding && math.Abs(area/(faces*b.volume)-1) < rounding) || domain.PeriodicAxes(p.Domain) != nil {
		return nil, errNoBox
	}
	b.x, b.normal = b.set.Input(len(b.lower)), b.set.Input(len(b.lower))
	// Any function will do for u, unless one of its derivatives is constant.
	b.u = graph.Field(graph.Sum(graph.Exp(b.x)))
	b.slope = graph.Grad(b.u, b.x)
	return b, nil
}

func (b *box) axes() int            { return len(b.lower) }
func (b *box) length(k int) float64 { return b.upper[k] - b.lower[k] }

// coordinate is exact at both ends.
func (b *box) coordinate(k int, unit float64) float64 {
	if unit == 1 {
		return b.upper[k]
	}
	return b.lower[k] + unit*b.length(k)
}

// point is what a density gets.
func (b *box) point(boundary bool) losses.Point {
	p := losses.Point{X: b.x, U: b.u, Dim: b.dim}
	if boundary {
		p.Normal = graph.Slice(b.normal, 0, b.dim)
	}
	return p
}

// faces returns those of a part, or all. Face 2k is the lower end of axis k, and 2k+1 the upper.
func (b *box) faces(part string) ([]int, error) {
	if part != "" {
		return b.domain.Patches(part)
	}
	all := make([]int, 2*b.dim)
	for face := range all {
		all[face] = face
	}
	return all, nil
}

// outward is the normal's entry at an end of its axis.
func outward(face int) float64 { return float64(face%2*2 - 1) }

// on is 1 on the given faces, and 0 on the others.
func (b *box) on(faces []int) graph.Expr {
	g := b.x.Graph()
	sum := g.Scalar(0)
	for _, face := range faces {
		sum = graph.Add(sum, graph.Equal(graph.Row(b.normal, face/2), g.Scalar(outward(face))))
	}
	return sum
}

// quadratic is the density  g . second g / 2 + (mixed u + first) . g + square u^2 / 2 + linear u + constant,
// where g is the gradient of u. The matrix is given by rows.
type quadratic struct {
	second                   []graph.Expr
	mixed, first             graph.Expr
	square, linear, constant graph.Expr
}

// expand reads the coefficients off a density, if it is quadratic in u and its gradient.
func (b *box) expand(density graph.Expr) (q quadratic, ok bool) {
	density = b.set.Each(density)
	fields := graph.Fields(density)
	if graph.Degree(density, fields...) > 2 || slices.ContainsFunc(fields, func(f graph.Expr) bool { return f != b.u && f != b.slope }) {
		return q, false
	}
	zero := b.x.Graph().Scalar(0)
	atZero := func(e graph.Expr) graph.Expr { return graph.Replace(graph.Replace(e, b.slope, zero), b.u, zero) }
	bySlope := func(e graph.Expr) graph.Expr { return graph.Slice(graph.Grad(b.set.Each(e), b.slope), 0, b.dim) }
	flux, byValue := bySlope(density), graph.Grad(density, b.u)
	for k := range b.dim {
		q.second = append(q.second, atZero(bySlope(graph.Row(flux, k))))
	}
	q.mixed, q.first = atZero(bySlope(byValue)), atZero(flux)
	q.square, q.linear, q.constant = atZero(graph.Grad(b.set.Each(byValue), b.u)), atZero(byValue), atZero(density)
	return q, true
}
