package evolve

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/adapt"
)

// ode is u' = f(u, t), or with a velocity u” = f(u, t), as a Space of one unknown.
type ode struct {
	f       func(u, t float64) float64
	initial []float64
	damping float64
	numbers int
}

func (o *ode) Start(context.Context, float64) ([2]State, error) {
	var s State
	for _, v := range o.initial {
		s.Y = append(s.Y, []float64{v})
	}
	return [2]State{s, s}, nil
}

func (o *ode) Solve(_ context.Context, t, weight float64, z, guess []float64, _ float64) ([]float64, error) {
	u := guess[0]
	for range 20 {
		h := 1e-7 * (1 + math.Abs(u))
		slope := weight - (o.f(u+h, t)-o.f(u-h, t))/(2*h)
		change := (weight*(u-z[0]) - o.f(u, t)) / slope
		if u, o.damping = u-change, weight/slope; math.Abs(change) <= 1e-14*math.Abs(u)+1e-300 && slope > 0 {
			return []float64{u}, nil
		}
	}
	return nil, &Failure{errors.New("no root")}
}

func (o *ode) Damp(e []float64) []float64                                 { return []float64{o.damping * e[0]} }
func (o *ode) System(Level) System                                        { return o }
func (o *ode) Norm(y ...[]float64) float64                                { return floats.Norm(slices.Concat(y...), 2) }
func (o *ode) Size(y ...[]float64) float64                                { return o.Norm(y...) }
func (*ode) Adapt(context.Context, State, float64, bool) (*Change, error) { return nil, nil }
func (*ode) Diffusion(context.Context) (float64, error)                   { return 1, nil }
func (*ode) Measure(context.Context, State, bool) (adapt.Stage, error)    { return adapt.Stage{}, nil }
func (*ode) Gain() float64                                                { return 0 }
func (*ode) Floor() [2]float64                                            { return [2]float64{} }
func (*ode) Freeze() bool                                                 { return false }
func (*ode) Resolution() float64                                          { return 0 }
func (*ode) Forget()                                                      {}
func (*ode) Unknowns() int                                                { return 1 }
func (*ode) MarshalBinary() ([]byte, error)                               { return nil, nil }

func (o *ode) Snapshot(_ context.Context, _ float64, u []float64) (models.Model, int, error) {
	return level{u[0]}, o.numbers, nil
}

// level is a constant function.
type level struct{ U float64 }

func (level) Parameters() []*graph.Variable   { return nil }
func (l level) Value(x graph.Expr) graph.Expr { return x.Graph().Scalar(l.U) }

func init() {
	models.RegisterFamily(models.Family[level, level]{
		Name: "level", Describe: func(level) models.Description { return models.Description{} },
		Encode: func(l level) (level, error) { return l, nil }, Decode: func(l level, _ int) (level, error) { return l, nil },
	})
}

func TestSchemesHaveOrderFour(t *testing.T) {
	t.Parallel()
	// Both have the solution 2 + sin(t).
	pull := func(u, t float64) float64 { return math.Pow(2+math.Sin(t), 2) - u*u }
	for _, o := range []*ode{
		{f: func(u, t float64) float64 { return math.Cos(t) + pull(u, t)/4 }, initial: []float64{2}},
		{f: func(u, t float64) float64 { return -math.Sin(t) + pull(u, t)/4 }, initial: []float64{2, 1}},
	} {
		for _, keepRate := range []bool{true, false} {
			var errs, gaps [2]float64
			for k, n := range []int{40, 80} {
				states, _ := o.Start(t.Context(), 0)
				s, h := states[0], 2/float64(n)
				for range n {
					next, gap, err := step(t.Context(), o, s, h, s.T+h, 0)
					if err != nil {
						t.Fatal(err)
					}
					errs[k], gaps[k] = max(errs[k], math.Abs(next.Y[0][0]-2-math.Sin(next.T))), o.Norm(gap...)
					if s = next; !keepRate {
						s.Rate = nil
					}
				}
			}
			if order, local := math.Log2(errs[0]/errs[1]), math.Log2(gaps[0]/gaps[1]); math.Abs(order-4) > 0.25 || math.Abs(local-4) > 0.3 {
				t.Errorf("%d derivatives, rate kept %v: order %.2f, and %.2f of the step's estimate", len(o.initial), keepRate, order, local)
			}
		}
	}
}

func march(t *testing.T, o *ode, options Options, end float64, data Data) (*March, error) {
	t.Helper()
	var err error
	if options.Timeline, err = NewTimeline(end, data, [][]float64{{0}}); err != nil {
		t.Fatal(err)
	}
	options.Inputs = 1
	m, err := New(t.Context(), o, options, 0)
	for done := false; !done && err == nil; {
		done, err = m.Advance(t.Context(), end, math.Inf(1))
	}
	return m, err
}

// worstError compares the stored evolution with a solution, between the steps too.
func worstError(t *testing.T, m *March, exact func(t float64) float64) (worst float64) {
	t.Helper()
	evolution, err := m.Evolution()
	if err != nil {
		t.Fatal(err)
	}
	evaluator, err := models.NewEvaluator(evolution, 2)
	if err != nil {
		t.Fatal(err)
	}
	var points []float64
	for i := range 2001 {
		points = append(points, 0, evolution.Last().Time*float64(i)/2000)
	}
	u, _, err := evaluator.At(points)
	if err != nil {
		t.Fatal(err)
	}
	for i, v := range u {
		worst = max(worst, math.Abs(v-exact(points[2*i+1])))
	}
	return worst
}

func TestMarchMeetsTheToleranceAtAllTimes(t *testing.T) {
	t.Parallel()
	const width = 1e-3
	pulse := func(t float64) float64 { return math.Exp(-(t - 6.1) * (t - 6.1) / (width * width)) }
	heater := func(t float64) float64 { return 1 - math.Floor(math.Mod(t, 2)) }
	for name, c := range map[string]struct {
		ode
		end   float64
		data  Data
		exact func(t float64) float64
	}{
		"stiff": {
			ode{f: func(u, t float64) float64 { return 1e8*(math.Sin(t)-u) + math.Cos(t) }, initial: []float64{0}}, 20, nil, math.Sin,
		},
		"wave": {ode{f: func(u, _ float64) float64 { return -u }, initial: []float64{1, 0}}, 100, nil, math.Cos},
		"unstable": {
			ode{f: func(u, _ float64) float64 { return u * (1 - u) }, initial: []float64{1e-4}}, 20, nil,
			func(t float64) float64 { return 1 / (1 + 9999*math.Exp(-t)) },
		},
		"pulse": {
			ode{f: func(_, t float64) float64 { return pulse(t) / (width * math.SqrtPi) }, initial: []float64{1}}, 10,
			func(_, t graph.Expr) []graph.Expr {
				return []graph.Expr{graph.Exp(graph.Neg(graph.Square(graph.Scale(1/width, graph.Shift(-6.1, t)))))}
			},
			func(t float64) float64 { return 1.5 + math.Erf((t-6.1)/width)/2 },
		},
		"jumps": {
			ode{f: func(_, t float64) float64 { return heater(t) / 3 }, initial: []float64{0}}, 5.5,
			func(_, t graph.Expr) []graph.Expr { return []graph.Expr{graph.Floor(t)} },
			func(t float64) float64 { return (math.Floor(t/2) + min(math.Mod(t, 2), 1)) / 3 },
		},
	} {
		for _, tolerance := range []float64{1e-3, 1e-7} {
			m, err := march(t, &c.ode, Options{Tolerance: tolerance}, c.end, c.data)
			if err != nil {
				t.Fatal(name, err)
			}
			worst := worstError(t, m, c.exact)
			if estimate := max(m.Estimate, m.Interpolation()); !(worst < 3*estimate+1e-10) || estimate > tolerance {
				t.Errorf("%s: error %.1e and estimate %.1e, for a tolerance of %g", name, worst, m.Estimate, tolerance)
			}
		}
	}
}

func TestBlowUpEndsWithItsTime(t *testing.T) {
	t.Parallel()
	m, err := march(t, &ode{f: func(u, _ float64) float64 { return u * u }, initial: []float64{2}}, Options{Tolerance: 1e-6}, 1, nil)
	b, ok := errors.AsType[*Breakdown](err)
	if !ok || math.Abs(b.Time-0.5) > 1e-5 || b.Good < 0.49 || b.Good >= 0.5 || b.Growth < 100 {
		t.Fatalf("got %v: %+v", err, b)
	}
	evolution, _ := m.Evolution()
	if last := evolution.Last(); last.Time != b.Good || math.Abs(last.Model.(level).U*(0.5-last.Time)-1) > 0.01 {
		t.Errorf("the last state is %v", last)
	}
}

func TestStorageIsBounded(t *testing.T) {
	t.Parallel()
	m, err := march(t, &ode{f: func(u, _ float64) float64 { return -u }, initial: []float64{1, 0}, numbers: maxNumbers / 100}, Options{Tolerance: 1e-4}, 100, nil)
	if n := len(m.archive.Stored); err != nil || n > 100 || m.Interpolation() < 1e-4 {
		t.Errorf("%d states with a misfit of %g: %v", n, m.Interpolation(), err)
	}
}

func TestResumingKeepsTheBits(t *testing.T) {
	t.Parallel()
	o := &ode{f: func(u, t float64) float64 { return math.Sin(3*t) - u*u*u }, initial: []float64{1}}
	whole, err := march(t, o, Options{Tolerance: 1e-6}, 10, nil)
	if err != nil {
		t.Fatal(err)
	}
	m, err := New(t.Context(), o, whole.Options, 0)
	for done := false; !done && err == nil; {
		saved, _ := m.MarshalBinary()
		if m, err = Resume(saved, whole.Options, func([]byte) (Space, error) { return o, nil }); err == nil {
			done, err = m.Advance(t.Context(), m.Now().T+1, math.Inf(1))
		}
	}
	if err != nil {
		t.Fatal(err)
	}
	encoded := func(m *March) json.RawMessage {
		evolution, _ := m.Evolution()
		data, err := models.Encode(evolution)
		if err != nil {
			t.Fatal(err)
		}
		return data
	}
	if !slices.Equal(encoded(m), encoded(whole)) {
		t.Error("the resumed march differs")
	}
}
