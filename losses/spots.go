package losses

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses/quadrature"
)

// spot is a small region in which the data differ, such as a heater or a narrow Gaussian.
// It can lie between all the points of a rule, but the level of its comparison leads there.
// Its numbers are shares of the bounding box.
type spot struct {
	middle []float64
	width  float64
}

// ridge is a region that is thin but long, so that cells of its own size would be too many.
type ridge struct {
	// datum and level say which of the data's levels bounds it, and outside is that one's sign around it.
	datum, level int
	outside      float64
	across       []float64
}

// guides returns functions whose refinement leads to the ridge. A comparison gets indicators that switch
// along its middle and its edges. An exponential has no edges, and gets a peak whose tails reach everywhere.
func (r ridge) guides(value, x graph.Expr) []graph.Expr {
	comparisons, exponentials := graph.Levels(value)
	if r.level >= len(comparisons) {
		const spread = 36 // keeps the peak as wide as the exponential's
		return []graph.Expr{graph.Div(x.Graph().Scalar(1), graph.Shift(spread, graph.Square(exponentials[r.level-len(comparisons)])))}
	}
	level, zero := comparisons[r.level], x.Graph().Scalar(0)
	beside := graph.Less(zero, graph.Scale(r.outside, level))
	slope := graph.Dot(graph.Grad(level, x), x.Graph().Vector(r.across...))
	half := graph.Less(slope, zero)
	return []graph.Expr{half, graph.If(half, beside, zero), graph.If(half, zero, beside)}
}

// features are what a rule might miss in the data.
type features struct {
	spots  []spot
	ridges []ridge
}

const (
	// widestSpot and widestRidge are found by any rule.
	widestSpot  = 1.0 / 8
	widestRidge = 1.0 / 100
	mostRidges  = 16
	mostSpots   = 64
	mostLevels  = 256
	spotStarts  = 64
)

// startSteps spread the starts evenly, along as many axes as a Gauss rule can have.
var startSteps = []float64{math.Sqrt2, math.Sqrt(3), math.Sqrt(5), math.Sqrt(7)}

// terrain is a level as a function on the unit cube, which stands for the bounding box.
type terrain struct {
	loss          *Loss
	program       *graph.Program
	lower, length []float64
}

// at returns the value at each point, and the gradient.
func (t terrain) at(points [][]float64) (values []float64, gradients [][]float64) {
	dim, count := len(t.lower), len(points)
	set := &quadrature.Points{Dim: dim, Weight: make([]float64, count), Normal: make([]float64, dim*count), Patch: make([]float64, count)}
	for _, p := range points {
		for k, share := range p {
			set.X = append(set.X, t.lower[k]+share*t.length[k])
		}
	}
	results, _ := t.program.Run(t.loss.Sources(quadrature.Rule{Interior: set, Boundary: set}, nil)...) // both sets have a source
	for i := range points {
		gradient := make([]float64, dim)
		for k := range gradient {
			gradient[k] = results[1][k*count+i] * t.length[k]
		}
		gradients = append(gradients, gradient)
	}
	return slices.Clone(results[0]), gradients
}

func (l *Loss) findFeatures() (found features) {
	b, d := l.trialBuilder(), l.problem.Domain
	lower, upper := d.Bounds()
	if len(lower) > len(startSteps) {
		return found
	}
	var known []graph.Expr
	for i, datum := range b.data() {
		s := b.site(datum.boundary)
		for k, level := range slices.Concat(graph.Levels(datum.value)) {
			if level.Rows() != 1 || len(graph.Fields(level)) > 0 || graph.Degree(level, s.X) <= 1 || slices.Contains(known, level) || len(known) == mostLevels {
				continue
			}
			known = append(known, level)
			program, err := graph.Compile(graph.Compiled, s.Each(level), graph.Grad(s.Each(level), s.X))
			if err != nil {
				continue
			}
			var thin ridge
			found.spots, thin = terrain{l, program, lower, floats.SubTo(make([]float64, len(lower)), upper, lower)}.search(found.spots)
			// The sides of an absolute value are among the graph's switches.
			if thin.across != nil && len(found.ridges) < mostRidges && graph.Smoothness(level, s.X, 1) == 1 {
				thin.datum, thin.level = i, k
				found.ridges = append(found.ridges, thin)
			}
		}
	}
	return found
}

// search adds the spots that Newton's method reaches from all over the box, and returns a ridge if it meets one.
func (t terrain) search(spots []spot) (_ []spot, thin ridge) {
	const steps = 60
	points := make([][]float64, spotStarts)
	for i := range points {
		for _, step := range startSteps[:len(t.lower)] {
			points[i] = append(points[i], math.Mod(float64(i+1)*step, 1))
		}
	}
	starts, gradients := t.at(points)
	values := starts
	for range steps {
		for i, p := range points {
			if length := values[i] / floats.Dot(gradients[i], gradients[i]); !math.IsNaN(length - length) {
				floats.AddScaled(p, -length, gradients[i])
			}
		}
		values, gradients = t.at(points)
	}
	for i, edge := range points {
		covers := func(s spot) bool { return floats.Distance(s.middle, edge, math.Inf(1)) < s.width }
		if len(spots) == mostSpots || slices.ContainsFunc(spots, covers) || floats.Min(edge) < -widestSpot || floats.Max(edge) > 1+widestSpot {
			continue
		}
		floats.Scale(-math.Copysign(1, starts[i])/floats.Norm(gradients[i], 2), gradients[i])
		if s, found := t.measure(edge, gradients[i], starts[i]); found {
			spots = append(spots, s)
		} else if s.width > 0 && s.width < widestRidge {
			thin = ridge{outside: math.Copysign(1, starts[i]), across: floats.MulTo(make([]float64, len(edge)), gradients[i], t.length)}
		}
	}
	return spots, thin
}

// measure crosses a region from its edge, and reports whether it is small along every axis.
// The level has the sign of outside around it.
func (t terrain) measure(edge, inwards []float64, outside float64) (s spot, found bool) {
	const narrowest, growth, elongation = 1e-8, 1.25, 8
	var path [][]float64
	var depths []float64
	for depth := narrowest; depth < widestSpot; depth *= growth {
		path, depths = append(path, floats.AddScaledTo(make([]float64, len(edge)), edge, depth, inwards)), append(depths, depth)
	}
	isOutside := func(v float64) bool { return v*outside > 0 }
	values, _ := t.at(path)
	exit := slices.IndexFunc(values, isOutside)
	if exit < 1 {
		return s, false
	}
	s = spot{floats.AddScaledTo(make([]float64, len(edge)), edge, depths[exit]/2, inwards), depths[exit]}
	var around [][]float64
	for k := range 2 * len(edge) {
		around = append(around, slices.Clone(s.middle))
		around[k][k/2] += float64(k%2*2-1) * elongation * s.width
	}
	values, _ = t.at(around)
	return s, !slices.ContainsFunc(values, func(v float64) bool { return !isOutside(v) })
}

// spotLimit is a quadrature.GaussOptions.Limit that gives each spot cells of its own size,
// or nil without any.
func (l *Loss) spotLimit() func(lower, upper, extent []float64) {
	spots := l.features().spots
	if len(spots) == 0 {
		return nil
	}
	first, last := l.problem.Domain.Bounds()
	return func(lower, upper, extent []float64) {
		for _, s := range spots {
			meets := true
			for k, share := range s.middle {
				length := last[k] - first[k]
				meets = meets && lower[k] < first[k]+(share+s.width)*length && upper[k] > first[k]+(share-s.width)*length
			}
			for k := 0; meets && k < len(extent); k++ {
				extent[k] = min(extent[k], s.width*(last[k]-first[k]))
			}
		}
	}
}
