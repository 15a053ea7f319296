package train

import (
	"context"
	"math"
	"slices"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/models"
)

// scales are a problem's own units, so that the user's do not matter.
// Its fields are exported for checkpoints.
type scales struct {
	// Dim is the number of coordinates, which the parameters follow.
	Dim         int
	Logarithmic []int
	// Unit is the length along each axis over which the solution changes by about its
	// amplitude.
	Unit              []float64
	Offset, Amplitude float64
	// Magnitude is the size of the loss's terms near the solution, or 0.
	Magnitude float64
}

// wideRange is the ratio of a parameter's ends from which its logarithm is tried.
const wideRange = 4

// bestChart takes the logarithm of each parameter for which that lowers the pilot's
// loss.
func bestChart(ctx context.Context, loss *losses.Loss) chart {
	d := loss.Problem().Domain
	best := newChart(d, nil)
	lower, upper := d.Bounds()
	for k := d.Dim() - loss.Problem().Parameters; k < d.Dim(); k++ {
		if lower[k] <= 0 || upper[k] < wideRange*lower[k] {
			continue
		}
		charts := []chart{best, newChart(d, append(slices.Clone(best.logarithmic), k))}
		var solved []models.Model
		penalty := 0.0
		for _, c := range charts {
			if t, err := solvePilot(ctx, loss, c); err == nil {
				solved, penalty = append(solved, t.model), max(penalty, t.state.Penalty)
			}
		}
		if values, err := pilotLosses(loss, charts[1], solved, penalty); err == nil && len(values) == 2 && values[1] < values[0] {
			best = charts[1]
		}
	}
	return best
}

// pilotLosses uses one rule and one penalty for all the models.
func pilotLosses(loss *losses.Loss, c chart, solved []models.Model, penalty float64) (values []float64, err error) {
	common := &rules{loss: loss, settings: Settings{Quadrature: Sobol}}
	if len(c.length) <= lowDim {
		common.tree, common.settings.Quadrature = evenTree(c, c.length, 64), Gauss
	}
	sources, err := common.sources(1)
	if err != nil {
		return nil, err
	}
	for _, model := range solved {
		value, err := lossOf(loss.Consistent(), model, penalty, sources)
		if err != nil {
			return nil, err
		}
		values = append(values, value)
	}
	return values, nil
}

// measureScales solves the problem with a polynomial of low degree. If that fails,
// the domain's size must do, and training reports the cause.
func measureScales(ctx context.Context, loss *losses.Loss, normalize bool) (scales, error) {
	d := loss.Problem().Domain
	c := newChart(d, nil)
	if normalize {
		c = bestChart(ctx, loss)
	}
	s, lengths := scales{Dim: d.Dim() - loss.Problem().Parameters, Logarithmic: c.logarithmic, Amplitude: 1}, c.length
	longest := slices.Max(lengths[:s.Dim])
	s.Unit = append(slices.Repeat([]float64{longest}, s.Dim), lengths[s.Dim:]...)
	moments, magnitude, err := pilot(ctx, loss, c)
	if err != nil || !allFinite(moments) {
		return s, ctx.Err()
	}
	s.Offset, s.Magnitude = moments[0], magnitude
	if spread := math.Sqrt(moments[1]); spread > 1e-9*math.Abs(s.Offset) {
		s.Amplitude = 2 * spread
	}
	// A thin axis gets a unit of its own only as far as the solution changes across it.
	changes := make([]float64, s.Dim)
	for k := range changes {
		changes[k] = math.Sqrt(moments[2+k]) * lengths[k]
	}
	for k, change := range changes {
		if unit := lengths[k] * max(1, slices.Max(changes)/change/3); unit < longest/3 {
			s.Unit[k] = unit
		}
	}
	return s, nil
}

func solvePilot(ctx context.Context, loss *losses.Loss, c chart) (*trainer, error) {
	d := loss.Problem().Domain
	settings := Settings{Quadrature: Sobol, Interior: 1024, Boundary: 1024, Steps: []int{20}}
	if d.Dim() > gramDim {
		settings.Methods = []Method{LBFGS}
	}
	if d.Dim() <= lowDim {
		settings = Settings{Quadrature: Gauss, Interior: 2000, Steps: []int{20}}
	}
	return solveQuietly(ctx, loss.Consistent(), newPolynomial(c), nil, nil, settings)
}

// pilot returns the mean, the variance and the mean squared derivatives.
func pilot(ctx context.Context, loss *losses.Loss, c chart) (moments []float64, magnitude float64, err error) {
	t, err := solvePilot(ctx, loss, c)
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
