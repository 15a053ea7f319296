// Package scale finds a problem's own units by a pilot solve, so that the user's do not matter.
package scale

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/cells"
	"github.com/ritz-go/ritz/train/internal/finite"
	"github.com/ritz-go/ritz/train/internal/global"
	"github.com/ritz-go/ritz/train/internal/objective"
	"github.com/ritz-go/ritz/train/internal/rules"
)

// Scales are those units. Gob matches the fields by name.
type Scales struct {
	// Dim is the number of coordinates, which the parameters follow.
	Dim         int
	Logarithmic []int
	// Unit is the length along each axis over which the solution changes by about its
	// amplitude.
	Unit              []float64
	Offset, Amplitude float64
	// Offsets and Amplitudes are those of each component, if there are several. The components of a
	// field have one amplitude.
	Offsets, Amplitudes []float64
	// Magnitude is the size of the loss's terms near the solution, or 0.
	Magnitude float64
}

// Of returns the scales of one component.
func (s Scales) Of(component int) Scales {
	if s.Offsets != nil {
		s.Offset, s.Amplitude = s.Offsets[component], s.Amplitudes[component]
	}
	return s
}

// measureFields takes each component's moments.
func (s *Scales) measureFields(fields []losses.Field, moments [][]float64) {
	for _, field := range fields {
		var variance, square float64
		for _, own := range moments[len(s.Offsets):][:field.Size] {
			s.Offsets, variance, square = append(s.Offsets, own[0]), variance+own[1], square+own[0]*own[0]
		}
		amplitude := cmp.Or(2*math.Sqrt(max(variance, 1e-18*square)/float64(field.Size)), 1)
		s.Amplitudes = append(s.Amplitudes, slices.Repeat([]float64{amplitude}, field.Size)...)
	}
}

// wideRange is the ratio of a parameter's ends from which its logarithm is tried.
const wideRange = 4

// bestChart takes the logarithm of each parameter for which that lowers the pilot's
// loss.
func bestChart(ctx context.Context, loss *losses.Loss) cells.Chart {
	d := loss.Problem().Domain
	best := cells.NewChart(d, nil)
	lower, upper := d.Bounds()
	for k := d.Dim() - loss.Problem().Parameters; k < d.Dim(); k++ {
		if lower[k] <= 0 || upper[k] < wideRange*lower[k] {
			continue
		}
		charts := []cells.Chart{best, cells.NewChart(d, append(slices.Clone(best.Logarithmic), k))}
		var solved []models.Model
		penalty := 0.0
		for _, c := range charts {
			if t, err := solvePilot(ctx, loss, c); err == nil {
				solved, penalty = append(solved, t.Model), max(penalty, t.Penalty.Factor())
			}
		}
		if values, err := pilotLosses(loss, charts[1], solved, penalty); err == nil && len(values) == 2 && values[1] < values[0] {
			best = charts[1]
		}
	}
	return best
}

// pilotLosses uses one rule and one penalty for all the models.
func pilotLosses(loss *losses.Loss, c cells.Chart, solved []models.Model, penalty float64) (values []float64, err error) {
	var tree *cells.Tree
	if len(c.Length) <= cells.MaxDim {
		tree = cells.Even(c, c.Length, 64)
	}
	sources, err := rules.On(loss, tree).Sources(1)
	if err != nil {
		return nil, err
	}
	for _, model := range solved {
		value, err := objective.LossOf(loss.Consistent(), model, penalty, sources)
		if err != nil {
			return nil, err
		}
		values = append(values, value)
	}
	return values, nil
}

// Measure solves the problem with a polynomial of low degree. If that fails,
// the domain's size must do, and training reports the cause.
func Measure(ctx context.Context, loss *losses.Loss, normalize bool) (Scales, error) {
	d := loss.Problem().Domain
	owned := objective.Parameters(loss.Parameters())
	defer owned.Set(owned.Get())
	c := cells.NewChart(d, nil)
	if normalize {
		c = bestChart(ctx, loss)
	}
	s, lengths := Scales{Dim: d.Dim() - loss.Problem().Parameters, Logarithmic: c.Logarithmic, Amplitude: 1}, c.Length
	longest := slices.Max(lengths[:s.Dim])
	s.Unit = append(slices.Repeat([]float64{longest}, s.Dim), lengths[s.Dim:]...)
	all, magnitude, err := pilot(ctx, loss, c)
	if err != nil || !finite.All(slices.Concat(all...)...) {
		return s, ctx.Err()
	}
	if len(all) > 1 {
		s.Magnitude = magnitude
		s.measureFields(loss.Problem().Fields, all)
		return s, nil
	}
	moments := all[0]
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

func solvePilot(ctx context.Context, loss *losses.Loss, c cells.Chart) (*global.Training, error) {
	const steps, tolerance = 20, 1e-4
	points := rules.Settings{Interior: 1024, Boundary: 1024}
	if len(c.Length) <= cells.MaxDim {
		points = rules.Settings{Interior: 2000}
	}
	polynomials := make([]models.Model, loss.Components())
	for k := range polynomials {
		polynomials[k] = newPolynomial(c)
	}
	t, err := global.New(ctx, loss.Consistent(), models.Stacked(polynomials), global.Options{Rules: points, Tolerance: tolerance})
	if err != nil {
		return nil, err
	}
	return t, t.Solve(steps)
}

// Unbounded reports whether the pilot finds a reaction so negative that the energy has no minimum.
func Unbounded(ctx context.Context, loss *losses.Loss) bool {
	_, err := solvePilot(ctx, loss, cells.NewChart(loss.Problem().Domain, nil))
	cause, ok := errors.AsType[*losses.Error](err)
	return ok && cause.Term == losses.TermReaction
}

// pilot returns each component's mean, variance and mean squared derivatives.
func pilot(ctx context.Context, loss *losses.Loss, c cells.Chart) (moments [][]float64, magnitude float64, err error) {
	t, err := solvePilot(ctx, loss, c)
	if err != nil {
		return nil, 0, err
	}
	sources, err := t.Rules.Sources(0)
	if err != nil {
		return nil, 0, err
	}
	mean, err := t.Means(sources, t.Form.Interior.U)
	if err != nil {
		return nil, 0, err
	}
	for k, own := range mean {
		u := graph.Row(t.Form.Interior.U, k)
		squares, err := t.Means(sources, graph.Square(graph.Stack(graph.Shift(-own, u), graph.Grad(u, t.Form.Interior.X))))
		if err != nil {
			return nil, 0, err
		}
		moments = append(moments, append([]float64{own}, squares...))
	}
	magnitude, err = t.Magnitude(sources)
	return moments, magnitude, err
}
