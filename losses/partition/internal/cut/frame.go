package cut

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/losses/quadrature"
)

// Frame is the box of the points Center + sum of xi_k Axes[k], for xi in [-1, 1].
type Frame struct {
	Center Vec
	Axes   [3]Vec
	Volume float64
}

// turnBelow is the share of the upright frame's volume below which a turned one is preferred.
const turnBelow = 0.5

// Dot returns the scalar product.
func (v Vec) Dot(w Vec) float64 { return v[0]*w[0] + v[1]*w[1] + v[2]*w[2] }

// Plus returns v + s w.
func (v Vec) Plus(s float64, w Vec) Vec { return Vec{v[0] + s*w[0], v[1] + s*w[1], v[2] + s*w[2]} }

// Frame returns the box as a frame.
func (b Box) Frame(dim int) Frame {
	f := Frame{Center: b.Center(), Volume: b.Volume(dim)}
	for k := range dim {
		f.Axes[k][k] = b.Size(k) / 2
	}
	return f
}

// Fit returns a tight frame around the parts: their bounding box, or one along
// their principal axes if that is much smaller.
func Fit(dim int, parts ...*Part) Frame {
	bounds, volume := parts[0].Bounds, 0.0
	for _, p := range parts {
		bounds, volume = bounds.Union(p.Bounds), volume+p.Volume
	}
	upright := bounds.Frame(dim)
	if volume >= 0.9*turnBelow*upright.Volume {
		return upright
	}
	rule := &quadrature.Points{Dim: dim}
	var hull []Vec
	for _, p := range parts {
		p.Rule(2, rule)
		hull = append(hull, p.Hull...)
		for corner := 0; p.Whole && corner < 1<<dim; corner++ {
			x := p.Bounds.Lo
			for k := range dim {
				if corner>>k&1 == 1 {
					x[k] = p.Bounds.Hi[k]
				}
			}
			hull = append(hull, x)
		}
	}
	directions, found := principalAxes(rule, upright.Center, bounds.Hi.Plus(-1, bounds.Lo))
	if !found || len(hull) == 0 {
		return upright
	}
	turned := Frame{Center: upright.Center, Volume: 1}
	for k, direction := range directions[:dim] {
		low, high := math.Inf(1), math.Inf(-1)
		for _, x := range hull {
			along := direction.Dot(x.Plus(-1, upright.Center))
			low, high = min(low, along), max(high, along)
		}
		turned.Center = turned.Center.Plus((low+high)/2, direction)
		turned.Axes[k] = Vec{}.Plus((high-low)/2, direction)
		turned.Volume *= high - low
	}
	if turned.Volume > 0 && turned.Volume < turnBelow*upright.Volume {
		return turned
	}
	return upright
}

// principalAxes returns the eigenvectors of the points' covariance. That of the
// largest eigenvalue comes first.
func principalAxes(rule *quadrature.Points, center, size Vec) (directions [3]Vec, found bool) {
	dim, scale, total := rule.Dim, 1/max(size[0], size[1], size[2]), 0.0
	offset := func(i int) (x Vec) {
		copy(x[:], rule.At(i))
		return Vec{}.Plus(scale, x.Plus(-1, center))
	}
	for _, w := range rule.Weight {
		total += w
	}
	if !(total > 0) {
		return directions, false
	}
	var mean Vec
	for i, w := range rule.Weight {
		mean = mean.Plus(w/total, offset(i))
	}
	covariance := mat.NewSymDense(dim, nil)
	for i, w := range rule.Weight {
		x := offset(i).Plus(-1, mean)
		for j := range dim {
			for k := j; k < dim; k++ {
				covariance.SetSym(j, k, covariance.At(j, k)+w/total*x[j]*x[k])
			}
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(covariance, true) {
		return directions, false
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	for k := range dim {
		mat.Col(directions[k][:dim], dim-1-k, &vectors)
	}
	return directions, true
}
