package train

import (
	"context"
	"math"
	"slices"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
)

// scales are a problem's own units, so that the user's do not matter.
type scales struct {
	// dim is the number of coordinates, which the parameters follow.
	dim int
	// origin is the middle of the domain, and unit the length along each axis over
	// which the solution changes by about its amplitude.
	origin, unit      []float64
	offset, amplitude float64
	// magnitude is the size of the loss's terms near the solution, or 0.
	magnitude float64
}

// polynomial is the small linear model of a pilot solve. Unlike a kernel it needs
// no scale, and is exactly constant along an axis where it should be.
type polynomial struct {
	origin, inverse []float64
	powers          [][]int // nil above lowDim, where it has 1, each x and each x^2
	coefficients    *graph.Variable
}

const pilotDegree = 4

func newPolynomial(origin, lengths []float64) *polynomial {
	p := &polynomial{origin: origin}
	for _, length := range lengths {
		p.inverse = append(p.inverse, 2/length)
	}
	size := 1 + 2*len(origin)
	if len(origin) <= lowDim {
		for _, powers := range lattice(slices.Repeat([]int{pilotDegree + 1}, len(origin))) {
			if sumOf(powers) <= pilotDegree {
				p.powers = append(p.powers, powers)
			}
		}
		size = len(p.powers)
	}
	p.coefficients = graph.NewVariable("c", size, 1)
	return p
}

func sumOf(values []int) (sum int) {
	for _, v := range values {
		sum += v
	}
	return sum
}

// lattice lists all indices below the counts, the first axis fastest.
func lattice(counts []int) [][]int {
	indices := [][]int{nil}
	for _, count := range counts {
		var longer [][]int
		for i := range count {
			for _, index := range indices {
				longer = append(longer, append(slices.Clone(index), i))
			}
		}
		indices = longer
	}
	return indices
}

func (p *polynomial) Parameters() []*graph.Variable { return []*graph.Variable{p.coefficients} }

func (p *polynomial) Value(x graph.Expr) graph.Expr {
	g := x.Graph()
	t := graph.Mul(graph.Sub(x, g.Vector(p.origin...)), g.Vector(p.inverse...))
	terms := []graph.Expr{g.Scalar(1), t, graph.Square(t)}
	if p.powers != nil {
		terms = nil
	}
	for _, powers := range p.powers {
		term := g.Scalar(1)
		for k, power := range powers {
			term = graph.Mul(term, graph.Pow(graph.Row(t, k), g.Scalar(float64(power))))
		}
		terms = append(terms, term)
	}
	return graph.MatMul(graph.Transpose(g.Use(p.coefficients)), graph.Stack(terms[0], terms[1:]...))
}

// measureScales solves the problem with a polynomial of low degree. If that fails,
// the domain's size must do, and training reports the cause.
func measureScales(ctx context.Context, loss *losses.Loss) (scales, error) {
	d := loss.Problem().Domain
	lengths := extents(d)
	s := scales{dim: d.Dim() - loss.Problem().Parameters, unit: slices.Clone(lengths), amplitude: 1}
	lower, _ := d.Bounds()
	for k := range lower {
		s.origin = append(s.origin, lower[k]+lengths[k]/2)
	}
	longest := slices.Max(lengths[:s.dim])
	for k := range s.dim {
		s.unit[k] = longest
	}
	moments, magnitude, err := pilot(ctx, loss, newPolynomial(s.origin, lengths))
	if err != nil || !allFinite(moments) {
		return s, ctx.Err()
	}
	s.offset, s.magnitude = moments[0], magnitude
	if spread := math.Sqrt(moments[1]); spread > 1e-9*math.Abs(s.offset) {
		s.amplitude = 2 * spread
	}
	// A thin axis gets a unit of its own only as far as the solution changes across it.
	changes := make([]float64, s.dim)
	for k := range changes {
		changes[k] = math.Sqrt(moments[2+k]) * lengths[k]
	}
	for k, change := range changes {
		if unit := lengths[k] * max(1, slices.Max(changes)/change/3); unit < longest/3 {
			s.unit[k] = unit
		}
	}
	return s, nil
}

// pilot returns the mean, the variance and the mean squared derivatives.
func pilot(ctx context.Context, loss *losses.Loss, model *polynomial) (moments []float64, magnitude float64, err error) {
	d := loss.Problem().Domain
	settings := Settings{Quadrature: Sobol, Interior: 1024, Boundary: 1024, Steps: []int{20}}
	if d.Dim() <= lowDim {
		settings = Settings{Quadrature: Gauss, Interior: 2000, Steps: []int{20}}
	}
	t, err := solveQuietly(ctx, loss.Consistent(), model, nil, nil, settings)
	if err != nil {
		return nil, 0, err
	}
	sources, err := t.rules.sources(0)
	if err != nil {
		return nil, 0, err
	}
	mean, err := t.means(sources, t.form.Interior.U)
	if err != nil {
		return nil, 0, err
	}
	u := t.form.Interior.U
	squares, err := t.means(sources, graph.Square(graph.Stack(graph.Shift(-mean[0], u), graph.Grad(u, t.form.Interior.X))))
	if err != nil {
		return nil, 0, err
	}
	magnitude, err = t.magnitude(sources)
	return append(mean, squares...), magnitude, err
}

func allFinite(values []float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return math.IsNaN(v - v) })
}
