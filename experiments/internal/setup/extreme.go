package setup

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/losses/quadrature"
	"github.com/ritz-go/ritz/models"
)

// pointwise builds a density of a model's first mode in a new graph, whose points have some further columns.
func pointwise(p losses.Problem, model models.Model, density losses.Density, columns int) (graph.PointSet, graph.Expr) {
	set := graph.New().NewPointSet()
	at := losses.Point{X: set.Input(p.Domain.Dim()), Dim: p.Domain.Dim() - p.Parameters}
	if at.U = graph.Field(graph.Slice(model.Value(at.X), 0, p.Components())); columns > 0 {
		at.Columns = set.Input(columns)
	}
	return set, density(at)
}

// meanAt evaluates an integral that is taken at points.
func meanAt(p losses.Problem, model models.Model, integral losses.Integral) (float64, error) {
	columns := 0
	if integral.At.Columns != nil {
		columns = len(integral.At.Columns[0])
	}
	set, density := pointwise(p, model, integral.Density, columns)
	program, err := graph.Compile(graph.Compiled, set.Integral(density))
	if err != nil {
		return 0, err
	}
	results, err := program.Run(integral.At.Source())
	if err != nil {
		return 0, err
	}
	return results[0][0], nil
}

// The search for an extreme value. More of each finds narrower peaks, at a cost in proportion.
const (
	climbs    = 6
	proposals = 48
	// finestStep, as a share of the domain, ends a climb.
	finestStep = 1e-9
)

// peak is a point with its value, and the share of the domain's extent within which a better one may lie.
type peak struct {
	x           []float64
	value, step float64
}

// climber looks for the greatest value of a function on a closed domain. It needs no derivative,
// since a stress jumps between materials and often peaks in a corner.
type climber struct {
	domain  domain.Domain
	extent  []float64
	program *graph.Program
	random  *rand.Rand
}

// extreme starts from the best points of a rule that follows the geometry and the density's data.
func extreme(ctx context.Context, p losses.Problem, model models.Model, density losses.Density, greatest bool) (float64, error) {
	sign := -1.0
	if greatest {
		sign = 1
	}
	set, value := pointwise(p, model, density, 0)
	lower, upper := p.Domain.Bounds()
	c := climber{domain: p.Domain, extent: floats.SubTo(upper, upper, lower), random: rand.New(rand.NewPCG(1, 1))}
	starts, err := startingPoints(p, density)
	if err != nil {
		return 0, err
	}
	if c.program, err = graph.Compile(graph.Compiled, set.Each(graph.Scale(sign, value))); err != nil {
		return 0, err
	}
	if starts = c.ranked(starts); len(starts) == 0 {
		return 0, errors.New("its function is nowhere a number")
	}
	best := math.Inf(-1)
	for range climbs {
		if len(starts) == 0 || ctx.Err() != nil {
			break
		}
		start := starts[0]
		best = max(best, c.climb(start))
		starts = slices.DeleteFunc(starts, func(other peak) bool { return c.distance(other.x, start.x) <= 2*start.step })
	}
	return sign * best, ctx.Err()
}

func startingPoints(p losses.Problem, density losses.Density) ([]peak, error) {
	const sampled = 1 << 14
	dim := p.Domain.Dim()
	sampler, err := quadrature.NewSampler(p.Domain, sampled, sampled/4)
	if err != nil {
		return nil, err
	}
	rules := []quadrature.Rule{sampler.Sobol(0)}
	if loss, err := losses.Custom(p, []losses.Integral{{Density: density}}, nil); err == nil && dim <= 3 {
		if options, err := loss.Probes(); err == nil {
			options.Order, options.Tolerance, options.MaxPoints = 3, 1e-3, 4*sampled
			if rule, err := quadrature.Gauss(p.Domain, options); err == nil {
				rules = append(rules, rule)
			}
		}
	}
	var starts []peak
	for _, rule := range rules {
		for site, set := range []quadrature.Set{rule.Interior, rule.Boundary} {
			for x := range slices.Chunk(quadrature.Collect(set, dim, site > 0).X, dim) {
				starts = append(starts, peak{x: x, step: 2 * math.Pow(sampled, -1/float64(dim))})
			}
		}
	}
	return starts, nil
}

func (c climber) distance(a, b []float64) (largest float64) {
	for k, extent := range c.extent {
		largest = max(largest, math.Abs(a[k]-b[k])/extent)
	}
	return largest
}

// ranked evaluates at the points, and returns those that have a value, from the best on.
func (c climber) ranked(points []peak) []peak {
	var inputs []float64
	for _, p := range points {
		inputs = append(inputs, p.x...)
	}
	results, err := c.program.Run(graph.Points(len(c.extent), inputs))
	if err != nil {
		return nil
	}
	for i := range points {
		points[i].value = results[0][i]
	}
	points = slices.DeleteFunc(points, func(p peak) bool { return math.IsNaN(p.value) })
	slices.SortStableFunc(points, func(a, b peak) int { return cmp.Compare(b.value, a.value) })
	return points
}

// climb is a random search whose step halves unless the best proposal lies far out.
func (c climber) climb(at peak) float64 {
	for rounds := 0; at.step > finestStep && rounds < 200*len(c.extent); rounds++ {
		next := c.ranked(append([]peak{at}, c.propose(at)...))
		if len(next) == 0 {
			break
		}
		if c.distance(next[0].x, at.x) < at.step/2 {
			next[0].step /= 2
		}
		at = next[0]
	}
	return at.value
}

// propose draws points around one. Those outside are pulled back to the boundary, towards one that is inside.
func (c climber) propose(at peak) []peak {
	const bisections = 10
	points, anchor := make([]peak, proposals), at.x
	for i := range points {
		x := slices.Clone(at.x)
		for k, extent := range c.extent {
			x[k] += at.step * extent * (2*c.random.Float64() - 1)
		}
		if c.domain.Contains(x) {
			points[i], anchor = peak{x: x, step: at.step}, x
			continue
		}
		inside, middle := slices.Clone(anchor), make([]float64, len(x))
		for range bisections {
			if floats.Scale(0.5, floats.AddTo(middle, inside, x)); c.domain.Contains(middle) {
				copy(inside, middle)
			} else {
				copy(x, middle)
			}
		}
		points[i] = peak{x: inside, step: at.step}
	}
	return points
}
