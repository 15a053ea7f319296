package rules

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/losses/quadrature"
	"github.com/ritz-go/ritz/train/internal/cells"
)

// Focus is the mean and the standard deviation, along each axis, of where points are needed.
type Focus struct{ Center, Spread []float64 }

// CanFocus reports whether the domain is a box in many dimensions.
func (r *Rules) CanFocus() bool {
	d := r.loss.Problem().Domain
	volume, _ := domain.Measure(d)
	return r.HighDimensional() && math.Abs(volume/floats.Prod(cells.Extents(d))-1) < 1e-12
}

// logisticScale makes the points' standard deviation a quarter more than the Spread.
const logisticScale = 0.7

// focused moves three quarters of a box's even points into a logistic distribution. The rest
// stay, so that no part of the box is left to the model's fancy.
type focused struct {
	quadrature.Set
	axes []logistic
}

// logistic is cut to an axis, on which its distribution function runs from start over mass.
type logistic struct{ lower, length, center, scale, start, mass float64 }

func (l logistic) below(x float64) float64 { return 1 / (1 + math.Exp((l.center-x)/l.scale)) }

// on returns a rule with the focus, which may be nil.
func (f *Focus) on(d domain.Domain, rule quadrature.Rule) quadrature.Rule {
	if f == nil {
		return rule
	}
	set := focused{Set: rule.Interior}
	lower, upper := d.Bounds()
	for k := range lower {
		l := logistic{lower: lower[k], length: upper[k] - lower[k], center: f.Center[k], scale: logisticScale * f.Spread[k]}
		l.start, l.mass = l.below(lower[k]), l.below(upper[k])-l.below(lower[k])
		set.axes = append(set.axes, l)
	}
	rule.Interior = set
	return rule
}

func (f focused) Fill(first int, b quadrature.Block) {
	f.Set.Fill(first, b)
	even := f.Len() / 4
	share := float64(even) / float64(f.Len())
	for i := range b.Count {
		density := 1.0 // over that of even points
		for k, l := range f.axes {
			x := &b.X[k*b.Stride+i]
			p := l.start + l.mass*(*x-l.lower)/l.length
			if first+i < even {
				p = l.below(*x)
			} else {
				*x = min(max(l.center+l.scale*math.Log(p/(1-p)), l.lower), l.lower+l.length)
			}
			density *= p * (1 - p) / (l.scale * l.mass) * l.length
		}
		b.Weight[i] /= share + (1-share)*density
	}
}
