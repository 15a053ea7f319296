package losses

import (
	"fmt"
	"slices"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/losses/quadrature"
)

// Sources returns the points of a rule for a Form's graph. Sharpness may be nil, or
// hold for each boundary point one over the model's resolution along the normal,
// which an automatic penalty then follows.
func (l *Loss) Sources(rule quadrature.Rule, sharpness []float64) []graph.Source {
	dim := l.problem.Domain.Dim()
	sources := []graph.Source{interiorSource{rule.Interior, dim}, boundarySource{rule.Boundary, dim, sharpness}}
	for _, points := range l.points() {
		sources = append(sources, pointSource{points})
	}
	return sources
}

// Points returns the places of the integrals that are taken At some.
func (l *Loss) Points() []*Points { return l.points() }

// points lists the point sites.
func (l *Loss) points() (all []*Points) {
	for _, integral := range slices.Concat(l.integrals, l.extra().Integrals) {
		if integral.At != nil && !slices.Contains(all, integral.At) {
			all = append(all, integral.At)
		}
	}
	return all
}

// Source returns the points with the rows weight, point and columns. The weights add up to 1.
func (p *Points) Source() graph.Source { return pointSource{p} }

type pointSource struct{ *Points }

func (s pointSource) Len() int { return len(s.X) }

func (s pointSource) Fill(first, count int, dst []float64, stride int) {
	for i, x := range s.X[first:][:count] {
		dst[i] = 1 / float64(len(s.X))
		for k, v := range x {
			dst[(1+k)*stride+i] = v
		}
		for k := range s.columns() {
			dst[(1+len(x)+k)*stride+i] = s.Columns[first+i][k]
		}
	}
}

func (p *Points) columns() int {
	if len(p.Columns) == 0 {
		return 0
	}
	return len(p.Columns[0])
}

// check takes a point within rounding of the boundary as inside.
func (p *Points) check(d domain.Domain) error {
	if len(p.X) == 0 || p.Columns != nil && len(p.Columns) != len(p.X) {
		return fmt.Errorf("there are %d points, and %d rows of further values", len(p.X), len(p.Columns))
	}
	for i, x := range p.X {
		switch {
		case len(x) != d.Dim():
			return fmt.Errorf("the point %s needs %d numbers, one for each input", formatPoint(x), d.Dim())
		case !d.Contains(x):
			return fmt.Errorf("the point %s is outside the domain", formatPoint(x))
		case p.Columns != nil && len(p.Columns[i]) != p.columns():
			return fmt.Errorf("the point %s has %d further values, and the first has %d", formatPoint(x), len(p.Columns[i]), p.columns())
		}
	}
	return nil
}

// interiorSource has the rows weight and point.
type interiorSource struct {
	quadrature.Set
	dim int
}

func (s interiorSource) Fill(first, count int, dst []float64, stride int) {
	s.Set.Fill(first, quadrature.Block{Count: count, Stride: stride, Weight: dst, X: dst[stride:]})
}

// boundarySource has the rows weight, point, normal, patch and sharpness.
type boundarySource struct {
	quadrature.Set
	dim       int
	sharpness []float64
}

func (s boundarySource) Fill(first, count int, dst []float64, stride int) {
	s.Set.Fill(first, quadrature.Block{
		Count: count, Stride: stride, Weight: dst, X: dst[stride:], Normal: dst[(1+s.dim)*stride:], Patch: dst[(1+2*s.dim)*stride:],
	})
	row := dst[(2+2*s.dim)*stride:][:count]
	if s.sharpness == nil {
		clear(row)
	} else {
		copy(row, s.sharpness[first:])
	}
}
