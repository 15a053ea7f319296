package report

import (
	"bytes"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/ritz-go/ritz/experiments/internal/chart"
	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/models"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func box(lower, upper []float64) domain.Domain { return must(domain.Box(lower, upper)) }

func cube(dim int) domain.Domain { return box(make([]float64, dim), slices.Repeat([]float64{1}, dim)) }

func ball(dim int, radius float64) domain.Domain {
	return must(domain.Ball(make([]float64, dim), radius))
}

// ramp is x1 + 2 x2 + 3 x3 + ..., which tells every input from the others.
func ramp(x graph.Expr) graph.Expr {
	weights := make([]float64, x.Rows())
	for k := range weights {
		weights[k] = float64(k + 1)
	}
	return graph.Dot(x.Graph().Vector(weights...), x)
}

// rampSolution has the error 1/4 everywhere.
func rampSolution(d domain.Domain, parameters ...Parameter) Solution {
	exact := func(x graph.Expr) graph.Expr { return graph.Shift(-0.25, ramp(x)) }
	return Solution{Domain: d, Parameters: parameters, Model: formula(ramp), Exact: exact}
}

// kernelSolution interpolates a wave at the given number of centres.
func kernelSolution(d domain.Domain, count int) Solution {
	centers := domain.GridCenters(d, count)
	model := must(models.NewFlat(must(models.ParseKernel("matern", 2, d.Dim())), centers, 2))
	values := make([]float64, len(centers))
	for i, center := range centers {
		for k, x := range center {
			values[i] += float64(k+1) * x
		}
		values[i] = math.Sin(values[i])
	}
	if err := model.Interpolate(values); err != nil {
		panic(err)
	}
	return Solution{Domain: d, Model: model, Exact: func(x graph.Expr) graph.Expr { return graph.Sin(ramp(x)) }}
}

func maps(figure chart.Figure) (list []chart.Map) {
	for _, panel := range figure.Panels {
		list = append(list, panel.(chart.Map))
	}
	return list
}

// checkField compares a map's values, where it has any, and the area that they cover.
func checkField(t *testing.T, m chart.Map, title string, area float64, want func(a, b float64) float64) {
	t.Helper()
	g, covered := m.Field, 0.0
	for i, v := range g.Values {
		if p := g.Point(i); !math.IsNaN(v) {
			covered += (g.Max[0] - g.Min[0]) * (g.Max[1] - g.Min[1]) / float64(len(g.Values))
			if math.Abs(v-want(p[0], p[1])) > 1e-12 {
				t.Fatalf("%s at %v is %g, want %g", m.Title, p, v, want(p[0], p[1]))
			}
		}
	}
	if m.Title != title || math.Abs(covered/area-1) > 0.02 {
		t.Errorf("%q covers %g, want %q and %g", m.Title, covered, title, area)
	}
}

func constant(v float64) func(_, _ float64) float64 { return func(_, _ float64) float64 { return v } }

func TestPlaneShowsValueErrorAndSlope(t *testing.T) {
	ring := must(domain.Difference(ball(2, 1), ball(2, 0.5)))
	figures := must(rampSolution(ring, Parameter{"k", 0, 20}).Figures())
	const area = 0.75 * math.Pi
	panels := maps(figures[0])
	checkField(t, panels[0], "u", area, func(x, y float64) float64 { return x + 2*y + 30 })
	checkField(t, panels[1], errorTitle, area, constant(0.25))
	checkField(t, panels[2], slopeTitle, area, constant(math.Sqrt(5)))
	checkField(t, maps(figures[1])[2], "u, k = 20", area, func(x, y float64) float64 { return x + 2*y + 60 })
}

func TestSlicesLieWhereTheirTitlesSay(t *testing.T) {
	panels := maps(must(rampSolution(must(domain.Ball([]float64{1, 2, 3}, 1))).Figures())[0])
	checkField(t, panels[0], "u at z = 3", math.Pi, func(x, y float64) float64 { return x + 2*y + 9 })
	checkField(t, panels[1], "u at y = 2", math.Pi, func(x, z float64) float64 { return x + 4 + 3*z })
	checkField(t, panels[2], "u at x = 1", math.Pi, func(y, z float64) float64 { return 1 + 2*y + 3*z })
	length := 0.0
	for _, s := range panels[0].Outline {
		length += math.Hypot(s[1][0]-s[0][0], s[1][1]-s[0][1])
	}
	if math.Abs(length/(2*math.Pi)-1) > 0.005 {
		t.Errorf("the outline is %g long", length)
	}
	figures := must(rampSolution(cube(10)).Figures())
	checkField(t, maps(figures[0])[2], "u", 1, func(a, b float64) float64 { return 18 + 9*a + 10*b })
	if end := figures[1].Panels[0].(chart.XY).Series[0].Y[curvePoints-1]; end != 55 {
		t.Errorf("the diagonal ends at %g", end)
	}
}

func TestWhatTheLossLeavesOpenIsNoError(t *testing.T) {
	insulated := losses.Problem{Domain: cube(2)}
	drum := losses.Problem{Domain: cube(2), Boundary: []losses.Condition{{Dirichlet: losses.Constant(0)}}}
	shifted, scaled, fixed := rampSolution(cube(2)), rampSolution(cube(2)), rampSolution(cube(2))
	shifted.Loss, scaled.Loss, fixed.Loss = must(losses.Nitsche(insulated)), must(losses.Rayleigh(drum)), must(losses.Nitsche(drum))
	scaled.Exact = func(x graph.Expr) graph.Expr { return graph.Scale(-3, ramp(x)) }
	checkField(t, maps(must(shifted.Figures())[0])[1], errorTitle, 1, constant(0))
	checkField(t, maps(must(scaled.Figures())[0])[1], errorTitle, 1, constant(0))
	checkField(t, maps(must(fixed.Figures())[0])[1], errorTitle, 1, constant(0.25))
}

func TestCurves(t *testing.T) {
	figures := must(rampSolution(cube(1), Parameter{"k", 1, 3}).Figures())
	last := figures[1].Panels[0].(chart.XY).Series[4]
	if last.Name != "k = 3" || last.X[curvePoints-1] != 1 || last.Y[curvePoints-1] != 7 {
		t.Errorf("%s ends at (%g, %g)", last.Name, last.X[curvePoints-1], last.Y[curvePoints-1])
	}
}

func TestCentresAreShown(t *testing.T) {
	m := maps(must(kernelSolution(cube(2), 25).Figures())[0])[3]
	if m.Title != "25 centres" || !slices.Contains(m.Layers[0].Points, [2]float64{0.25, 1}) {
		t.Errorf("%s: %v", m.Title, m.Layers[0].Points)
	}
}

func TestCrowdedCentresGetACloseUp(t *testing.T) {
	centers := domain.GridCenters(cube(2), 25)
	centers = append(centers, domain.GridCenters(box([]float64{0.3, 0.6}, []float64{0.301, 0.601}), 49)...)
	model := must(models.NewFlat(must(models.ParseKernel("matern", 2, 2)), centers, 1))
	panels := maps(must(Solution{Domain: cube(2), Model: model}.Figures())[0])
	if last := panels[len(panels)-1]; last.Title != "Close-up with 49 of them" {
		t.Errorf("the last panel is %q", last.Title)
	}
}

const markup = "<blink>a</blink>"

func sampleInput(s Solution) Input {
	facts := []Fact{{Name: markup, Value: markup, Note: markup}}
	return Input{
		Title: markup, Subtitle: markup, Headline: facts, Warnings: []string{markup}, Outputs: facts, Details: facts,
		Choices: facts, Solution: s, Files: []string{markup}, Problem: markup,
		History: []Record{{0, markup, 1, 1, 1, 0}, {1, "lbfgs", math.NaN(), 0, 0, 0}, {2, "lbfgs", -1, 0.1, 0.2, 0.3}},
	}
}

func TestPagesAreSmallAndKeepTextAsText(t *testing.T) {
	for name, s := range map[string]Solution{
		"failed":     {},
		"line":       kernelSolution(cube(1), 9),
		"one centre": kernelSolution(cube(1), 1),
		"sector":     kernelSolution(must(domain.Sector(1.5, 4.7)), 200),
		"thin":       rampSolution(box([]float64{1e6, 0}, []float64{1e6 + 1, 1e-4}), Parameter{markup, 0, 1}),
		"ball":       kernelSolution(ball(3, 1), 100),
		"100-D":      rampSolution(ball(100, 1)),
		"not finite": {Domain: cube(2), Model: formula(func(x graph.Expr) graph.Expr { return graph.Log(graph.Neg(ramp(x))) })},
	} {
		var html bytes.Buffer
		if err := HTML(&html, sampleInput(s)); err != nil {
			t.Errorf("%s: %v", name, err)
		}
		if strings.Contains(html.String(), "<blink") || html.Len() > 400_000 {
			t.Errorf("%s: %d bytes, markup at %d", name, html.Len(), strings.Index(html.String(), "<blink"))
		}
	}
}

func BenchmarkPageAndMesh(b *testing.B) {
	for name, d := range map[string]domain.Domain{"sector": must(domain.Sector(1.5, 4.7)), "ball": ball(3, 1)} {
		s := kernelSolution(d, 500)
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if HTML(io.Discard, sampleInput(s)) != nil || VTU(io.Discard, s) != nil {
					b.Fatal("not written")
				}
			}
		})
	}
}
