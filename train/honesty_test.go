package train_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/formula"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train"
)

// manufactured is a random problem with a known solution, in random units and with a small feature.
type manufactured struct {
	problem losses.Problem
	exact   string
	// probes lie all over the domain and on the feature, so they see what a solver's rule may miss.
	probes [][]float64
}

func densityOf(text string) losses.Density {
	return func(p losses.Point) graph.Expr {
		parsed, err := formula.Parse(text)
		var value graph.Expr
		if err == nil {
			value, err = parsed.Scalar(formula.Scope{X: p.X, Normal: p.Normal})
		}
		if err != nil {
			return p.X.Graph().Fail(err)
		}
		return value
	}
}

// randomDomain lies within a unit of the origin. It may have a tiny hole.
func randomDomain(rng *rand.Rand, origin, unit float64) (domain.Domain, error) {
	at := func(x, y float64) []float64 { return []float64{origin + unit*x, origin + unit*y} }
	switch rng.IntN(5) {
	case 0:
		return domain.Box([]float64{origin - unit}, []float64{origin + unit})
	case 1:
		return domain.Box(at(-1, -math.Pow(10, -2*rng.Float64())), at(1, 0))
	case 2:
		return domain.Ball(at(0, 0), unit)
	}
	var vertices [][]float64
	for k, n := 0, 4+rng.IntN(3); k < n; k++ {
		angle, radius := 2*math.Pi*(float64(k)+0.5*rng.Float64())/float64(n), 0.4+0.6*rng.Float64()
		vertices = append(vertices, at(radius*math.Cos(angle), radius*math.Sin(angle)))
	}
	polygon, err := domain.Polygon(vertices)
	if err != nil || rng.IntN(2) == 0 {
		return polygon, err
	}
	hole, err := domain.Ball(at(0.01, 0.02), unit*math.Pow(10, -1.5-3*rng.Float64()))
	if err != nil {
		return nil, err
	}
	return domain.Difference(polygon, hole)
}

func manufacture(seed uint64) (m manufactured, err error) {
	rng := rand.New(rand.NewPCG(seed, 13))
	power := func(lowest, highest float64) float64 { return math.Pow(10, lowest+(highest-lowest)*rng.Float64()) }
	unit := power(-6, 6)
	origin := unit * 20 * rng.NormFloat64()
	d, err := randomDomain(rng, origin, unit)
	if err != nil {
		return m, err
	}
	lower, upper := d.Bounds()
	draw := func(count int, place func(axis int) float64) {
		for want := len(m.probes) + count; len(m.probes) < want; {
			point := make([]float64, d.Dim())
			for k := range point {
				point[k] = place(k)
			}
			if d.Contains(point) {
				m.probes = append(m.probes, point)
			}
		}
	}
	draw(200, func(k int) float64 { return lower[k] + (upper[k]-lower[k])*rng.Float64() })
	center, width := m.probes[0], unit*power(-3.5, -1)
	draw(20, func(k int) float64 { return center[k] + width*rng.NormFloat64() })
	x, square := fmt.Sprintf("(x - (%.17g))/%.17g", center[0], width), "0"
	for k, c := range center {
		square += fmt.Sprintf(" + ((x%d - (%.17g))/%.17g)^2", k+1, c, width)
	}
	feature := []string{"exp(-(" + square + "))", "1/(1 + " + square + ")", "tanh(" + x + ")", "erf(" + x + ")"}[rng.IntN(4)]
	m.exact = fmt.Sprintf("%.17g*(%.17g + sin(%.17g*sum(X - (%.17g))) + %.17g*%s)", power(-9, 9), power(-1, 3), power(0, 1)/unit, origin, power(-2, 0), feature)
	diffusion := power(-9, 9)
	reaction := float64(rng.IntN(2)) * diffusion * power(-2, 3) / (unit * unit)
	m.problem = losses.Problem{
		Domain: d, Diffusion: losses.Constant(diffusion), Reaction: losses.Constant(reaction),
		Source:   densityOf(fmt.Sprintf("-%.17g*lap(%s) + %.17g*%[2]s", diffusion, m.exact, reaction)),
		Boundary: []losses.Condition{{Dirichlet: densityOf(m.exact)}},
	}
	if robin := diffusion * power(-1, 12) / unit; rng.IntN(3) == 0 {
		m.problem.Boundary[0] = losses.Condition{
			Robin: losses.Constant(robin), Neumann: densityOf(fmt.Sprintf("%.17g*dot(grad(%s), n) + %.17g*%[2]s", diffusion, m.exact, robin)),
		}
	}
	return m, nil
}

// errorOf is the root mean square at the probes, over the solution's spread there.
func (m manufactured) errorOf(model models.Model) (float64, error) {
	dim := m.problem.Domain.Dim()
	x := graph.New().NewPointSet().Input(dim)
	program, err := graph.Compile(graph.Compiled, model.Value(x), densityOf(m.exact)(losses.Point{X: x, Dim: dim}))
	if err != nil {
		return 0, err
	}
	values, err := program.Run(graph.Points(dim, slices.Concat(m.probes...)))
	if err != nil {
		return 0, err
	}
	return floats.Distance(values[0], values[1], 2) / math.Sqrt(float64(len(m.probes))) / stat.StdDev(values[1], nil), nil
}

// checkHonesty demands that the true error is at most ten times the estimate, or that a warning names a cause.
func checkHonesty(t *testing.T, ansatz train.Ansatz, first, count uint64) {
	for seed := first; seed < first+count; seed++ {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			m, err := manufacture(seed)
			if err != nil {
				t.Fatal(err)
			}
			loss, err := losses.Nitsche(m.problem)
			if err != nil {
				t.Fatal(err)
			}
			result, err := train.Solve(t.Context(), loss, ansatz, train.Settings{Tolerance: 1e-3})
			if err != nil {
				t.Fatalf("%v, for %s", err, m.exact)
			}
			truth, err := m.errorOf(result.Model)
			if err != nil {
				t.Fatal(err)
			}
			named := slices.ContainsFunc(result.WarningKinds, func(kind string) bool { return kind != "tolerance" })
			t.Logf("error %.1e, estimate %.1e, %d parameters, %v", truth, *result.Estimate, result.Parameters, result.WarningKinds)
			if !(truth <= 10**result.Estimate) && !named {
				t.Errorf("the error is %.2g and the estimate %.2g, for %s", truth, *result.Estimate, m.exact)
			}
		})
	}
}

func TestNoConfidentWrongAnswer(t *testing.T) {
	t.Parallel()
	checkHonesty(t, train.Ansatz{}, 0, 6)
}
