package train_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/formula"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train"
)

// timed turns formulas, which may use t, into densities.
type timed struct {
	*testing.T
	clock  *losses.Clock
	fields []formula.Field
	ansatz train.Ansatz
}

func inTime(t *testing.T, fields ...formula.Field) timed {
	return timed{t, losses.NewClock(), fields, train.Ansatz{Type: train.Local}}
}

func (c timed) of(text string) losses.Density {
	parsed, err := formula.Parse(text)
	if err != nil {
		c.Fatal(err)
	}
	return func(p losses.Point) graph.Expr {
		value, err := parsed.Build(formula.Scope{X: p.X, U: p.U, Normal: p.Normal, Fields: c.fields, Names: map[string]graph.Expr{"t": c.clock.At(p)}})
		if err != nil {
			return p.X.Graph().Fail(err)
		}
		return value.Entries
	}
}

func (c timed) box(corners ...float64) domain.Domain {
	d, err := domain.Box(corners[:len(corners)/2], corners[len(corners)/2:])
	if err != nil {
		c.Fatal(err)
	}
	return d
}

func (c timed) held(text string) []losses.Condition {
	return []losses.Condition{{Dirichlet: c.of(text)}}
}

func (c timed) from(initial string, end float64) *losses.Time {
	return &losses.Time{End: end, Initial: c.of(initial), Clock: c.clock}
}

func (c timed) try(p losses.Problem, s train.Settings) (*train.Result, error) {
	for _, f := range c.fields {
		p.Fields = append(p.Fields, losses.Field(f))
	}
	loss, err := losses.Nitsche(p)
	if err != nil {
		return nil, err
	}
	return train.Solve(c.Context(), loss, c.ansatz, s)
}

func (c timed) solve(p losses.Problem, s train.Settings) *train.Result {
	c.Helper()
	r, err := c.try(p, s)
	if err != nil {
		c.Fatal(err)
	}
	return r
}

func (c timed) at(m models.Model, point ...float64) (u, gradient []float64) {
	evaluator, err := models.NewEvaluator(m, len(point))
	if err != nil {
		c.Fatal(err)
	}
	if u, gradient, err = evaluator.At(point); err != nil {
		c.Fatal(err)
	}
	return u, gradient
}

func (c timed) near(name string, got, want, tolerance float64) {
	c.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		c.Errorf("%s is %.10g, want %.10g to within %g", name, got, want, tolerance)
	}
}

// worst is the largest error of an evolution in one dimension, on a lattice in x and t.
func (c timed) worst(e *models.Evolution, component int, exact func(x, t float64) float64) (worst float64) {
	var points []float64
	for i := range 21 * 41 {
		points = append(points, float64(i%21)/20, float64(i/21)/40*e.Last().Time)
	}
	evaluator, err := models.NewEvaluator(e, 2)
	if err != nil {
		c.Fatal(err)
	}
	u, _, err := evaluator.At(points)
	if err != nil {
		c.Fatal(err)
	}
	for i := range len(points) / 2 {
		worst = max(worst, math.Abs(u[component*len(points)/2+i]-exact(points[2*i], points[2*i+1])))
	}
	return worst
}

func TestStepsHaveOrderFourAndTheEstimateCoversThem(t *testing.T) {
	t.Parallel()
	c := inTime(t)
	var steps []float64
	for _, tolerance := range []float64{1e-4, 1e-8} {
		time := c.from("sin(pi*x)", 4.3)
		time.Velocity = c.of("0")
		r := c.solve(losses.Problem{Domain: c.box(0, 1), Boundary: c.held("0"), Time: time},
			train.Settings{Tolerance: tolerance, Exact: c.of("sin(pi*x)*cos(pi*t)")})
		if *r.H1 > *r.Estimate || *r.H1 < *r.Estimate/30 || *r.Estimate > tolerance {
			t.Errorf("the error is %.1e and its estimate %.1e, for a tolerance of %g", *r.H1, *r.Estimate, tolerance)
		}
		c.near("the wave", c.worst(r.Evolution, 0, func(x, t float64) float64 { return math.Sin(math.Pi*x) * math.Cos(math.Pi*t) }), 0, tolerance)
		steps = append(steps, float64(r.Steps))
	}
	c.near("the order", 4/math.Log10(steps[1]/steps[0]), 4, 0.6)
}

func TestCapacityAndDiffusionMayDependOnU(t *testing.T) {
	t.Parallel()
	c := inTime(t)
	const exact = "sqrt(1 + 2*(t + x^2/2 + exp(-pi^2*t)*sin(pi*x))) - 1"
	time := c.from(exact, 0.3)
	time.Capacity = c.of("1 + u")
	r := c.solve(losses.Problem{Domain: c.box(0, 1), Diffusion: c.of("1 + u"), Boundary: c.held(exact), Time: time}, train.Settings{})
	c.near("u", c.worst(r.Evolution, 0, func(x, t float64) float64 {
		return math.Sqrt(1+2*(t+x*x/2+math.Exp(-math.Pi*math.Pi*t)*math.Sin(math.Pi*x))) - 1
	}), 0, 1e-4)
}

func TestFieldsOfUnequalSizeEvolveTogether(t *testing.T) {
	t.Parallel()
	c := inTime(t, formula.Field{Name: "a", Size: 1}, formula.Field{Name: "b", Size: 1})
	r := c.solve(losses.Problem{
		Domain: c.box(0, 1), Diffusion: c.of("0.1"), Source: c.of("[-5e-3*b, 5e3*a]"), Time: c.from("[cos(pi*x), 0]", 2),
	}, train.Settings{})
	c.near("a", c.worst(r.Evolution, 0, func(x, t float64) float64 {
		return math.Exp(-0.1*math.Pi*math.Pi*t) * math.Cos(math.Pi*x) * math.Cos(5*t)
	}), 0, 1e-4)
}

func TestBoundaryDataMayJumpInTime(t *testing.T) {
	t.Parallel()
	c := inTime(t)
	r := c.solve(losses.Problem{
		Domain: c.box(0, 1), Boundary: []losses.Condition{{Part: "left", Dirichlet: c.of("if(t < 0.07, 1, 0)")}}, Time: c.from("0", 0.2),
	}, train.Settings{})
	heated := func(x, t float64) float64 {
		u := 1.0
		for k := 0.5; k < 200; k++ {
			u -= 2 / (k * math.Pi) * math.Sin(k*math.Pi*x) * math.Exp(-k*k*math.Pi*math.Pi*t)
		}
		return u
	}
	for _, point := range [][]float64{{0.02, 0.001}, {0.3, 0.069}, {0.02, 0.071}, {0.5, 0.2}} {
		want := heated(point[0], point[1])
		if point[1] > 0.07 {
			want -= heated(point[0], point[1]-0.07)
		}
		u, _ := c.at(r.Evolution, point...)
		c.near("u", u[0], want, 1e-4)
	}
}

func TestAGradientFlowsEnergyFalls(t *testing.T) {
	t.Parallel()
	c := inTime(t)
	r := c.solve(losses.Problem{
		Domain: c.box(0, 1), Energy: c.of("0.002*dot(grad(u), grad(u)) + (1 - u^2)^2/4"), Time: c.from("0.1*cos(3*pi*x) + 0.02", 20),
	}, train.Settings{Tolerance: 1e-3})
	if len(r.History) < 3 {
		t.Fatalf("only %d records", len(r.History))
	}
	// Another pass would start from the top again.
	last := r.History[len(r.History)-3:]
	if !(last[0].Loss > last[1].Loss && last[1].Loss > last[2].Loss && last[2].Loss < 0.25) {
		t.Errorf("the energies end in %v", last)
	}
}

func TestRunsThatCannotGoOnSayWhyAndWhen(t *testing.T) {
	t.Parallel()
	c := inTime(t)
	for want, p := range map[string]losses.Problem{
		"blows up at t = 0.":       {Source: c.of("u^2"), Time: c.from("2", 1)},
		"diffusion turns negative": {Diffusion: c.of("1 - u"), Source: c.of("2"), Time: c.from("0", 1)},
	} {
		p.Domain = c.box(0, 1)
		_, err := c.try(p, train.Settings{Tolerance: 1e-6})
		ended, ok := errors.AsType[*train.EndedError](err)
		if !ok || !strings.Contains(err.Error(), want) {
			t.Fatalf("got %v, want %q", err, want)
		}
		c.near("the time", ended.Time, 0.5, 1e-3)
		c.near("the last good time", ended.Result.Evolution.Last().Time, 0.49, 0.011)
	}
}

func TestARunInTimeResumesWithTheSameBits(t *testing.T) {
	t.Parallel()
	c := inTime(t)
	loss, err := losses.Nitsche(losses.Problem{
		Domain: c.box(-1, 1), Diffusion: c.of("0.01"), Convection: c.of("u"), Boundary: c.held("0"), Time: c.from("-sin(pi*x)", 1),
	})
	if err != nil {
		t.Fatal(err)
	}
	encoded := func(s train.Settings) []byte {
		r, err := train.Solve(t.Context(), loss, train.Ansatz{}, s)
		if err != nil {
			t.Fatal(err)
		}
		data, _ := models.Encode(r.Evolution)
		return data
	}
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	var saved []byte
	_, err = train.Solve(ctx, loss, train.Ansatz{}, train.Settings{
		Save: func(checkpoint []byte) error { saved = slices.Clone(checkpoint); return nil },
		OnStep: func(p train.Progress) {
			if p.Time > 0.4 {
				stop()
			}
		},
	})
	if !errors.Is(err, context.Canceled) || saved == nil {
		t.Fatalf("got %v, and a checkpoint of %d bytes", err, len(saved))
	}
	if !slices.Equal(encoded(train.Settings{Resume: saved}), encoded(train.Settings{})) {
		t.Error("the resumed run differs")
	}
}

func TestEquationsWithoutAnEnergy(t *testing.T) {
	t.Parallel()
	c := inTime(t)
	ends := []losses.Condition{{Part: "left", Dirichlet: c.of("1")}, {Part: "right", Dirichlet: c.of("0")}}
	for name, k := range map[string]struct {
		losses.Problem
		x, want float64
	}{
		"a layer of a millionth": {losses.Problem{Diffusion: c.of("1e-6"), Convection: c.of("1"), Boundary: ends}, 1 - 1e-6, 1 - 1/math.E},
		"a conductivity in u":    {losses.Problem{Diffusion: c.of("1 + 99*u"), Boundary: ends}, 0.5, (math.Sqrt(5000.5) - 1) / 99},
		"radiation": {
			losses.Problem{Source: c.of("1e5"), Diffusion: c.of("u - 250"), Boundary: []losses.Condition{{Neumann: c.of("5e-8*(300^4 - u^4)")}}},
			0, math.Pow(1e12+81e8, 0.25),
		},
	} {
		k.Domain = c.box(0, 1)
		u, _ := c.at(c.solve(k.Problem, train.Settings{Tolerance: 1e-6}).Model, k.x)
		c.near(name, u[0]/k.want, 1, 1e-6)
	}
	_, err := c.try(losses.Problem{Domain: c.box(0, 1), Diffusion: c.of("1 - u"), Source: c.of("10"), Boundary: c.held("0")}, train.Settings{})
	if err == nil || !strings.Contains(err.Error(), "turns negative") {
		t.Errorf("a diffusion that turns negative gives %v", err)
	}
}

func TestAVortexDecaysUnderNavierStokes(t *testing.T) {
	t.Parallel()
	c := inTime(t, formula.Field{Name: "u", Size: 2}, formula.Field{Name: "p", Size: 1})
	r := c.solve(losses.Problem{
		Domain: c.box(0, 0, 1, 1), Diffusion: c.of("0.1"), Convection: c.of("u"),
		Constraints: []losses.Constraint{{Multiplier: "p", Value: c.of("-div(u)")}},
		Boundary:    c.held("exp(-0.2*t)*[sin(x)*cos(y), -cos(x)*sin(y)]"), Time: c.from("[sin(x)*cos(y), -cos(x)*sin(y), 0]", 0.5),
	}, train.Settings{})
	values, _ := c.at(r.Model, 0.3, 0.6)
	c.near("u1", values[0], math.Exp(-0.1)*math.Sin(0.3)*math.Cos(0.6), 1e-5)
	c.near("p", values[2], math.Exp(-0.2)*(math.Cos(0.6)+math.Cos(1.2)-math.Sin(2))/4, 1e-3)
}
