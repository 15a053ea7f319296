package solid

import (
	"math"

	"github.com/ritz-go/ritz/losses/partition/internal/cut"
	"github.com/ritz-go/ritz/losses/partition/internal/mapped"
	"github.com/ritz-go/ritz/losses/quadrature"
)

// fillOctants handles a box that holds whole octants of one ball and nothing
// else. In spherical coordinates that is one cell, where columns would need dozens.
func (l *layout) fillOctants() bool {
	round, _ := l.sheets[0].surface.(*sphere)
	if len(l.sheets) > 1 || round == nil || !l.inside(1) || l.inside(0) {
		return false
	}
	octants := []cut.Vec{{}}
	for k, c := range round.center {
		var next []cut.Vec
		for end, reach := range [...]float64{c - l.box.Lo[k], l.box.Hi[k] - c} {
			if math.Abs(reach) > l.noise() && reach < round.radius-l.noise() {
				return false
			}
			for i := 0; i < len(octants) && reach > l.noise(); i++ {
				next = append(next, moved(octants[i], k, float64(2*end-1)))
			}
		}
		octants = next
	}
	var cones []mapped.Tile
	for _, signs := range octants {
		surface := round.octant(signs)
		l.leaf.Facets = append(l.leaf.Facets, l.boundaryFacets([]mapped.Tile{{Map: surface}}, l.view.ends, 0, l.spherePatch(round))...)
		cones = append(cones, mapped.Tile{Map: cone(surface, round.center), Cone: true})
	}
	part := mapped.Part(resolved(cones, l.box), l.box)
	if len(octants) == 8 {
		part.Rule, part.Thinned = round.rule, nil
	}
	l.leaf.Parts, l.partOf[1] = []cut.Part{part}, 0
	return true
}

// octant maps the polar angle and the azimuth onto an eighth of the sphere.
func (s *sphere) octant(signs cut.Vec) mapped.Map {
	return func(u, v float64) mapped.Spot {
		sinPolar, cosPolar := math.Sincos(u * math.Pi / 2)
		sin, cos := math.Sincos(v * math.Pi / 2)
		normal := cut.Vec{signs[0] * sinPolar * cos, signs[1] * sinPolar * sin, signs[2] * cosPolar}
		return mapped.Spot{X: s.center.Plus(s.radius, normal), Normal: normal, Density: s.radius * s.radius * sinPolar * math.Pi * math.Pi / 4}
	}
}

// cone returns the solid between a surface and a point behind it.
func cone(surface mapped.Map, apex cut.Vec) mapped.Map {
	return func(u, v float64) mapped.Spot {
		s := surface(u, v)
		return mapped.Spot{X: s.X, Foot: apex, Density: s.Density * s.Normal.Dot(s.X.Plus(-1, apex)) / 3}
	}
}

// rule appends the product rule that is exact on the whole ball.
func (s *sphere) rule(degree int, to *quadrature.Points) {
	radii, heights, turns := cut.Gauss(degree/2+2), cut.Gauss(degree/2+1), degree+1
	for i, along := range radii.At {
		r := s.radius * (1 + along) / 2
		for j, z := range heights.At {
			weight := radii.Weight[i] * heights.Weight[j] * s.radius * r * r * math.Pi / float64(turns)
			for k := range turns {
				sin, cos := math.Sincos(2 * math.Pi * (float64(k) + 0.5) / float64(turns))
				x := s.center.Plus(r, cut.Vec{cos * math.Sqrt(1-z*z), sin * math.Sqrt(1-z*z), z})
				to.X, to.Weight = append(to.X, x[:]...), append(to.Weight, weight)
			}
		}
	}
}
