//go:build long

package command

import (
	"encoding/csv"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ritz-go/ritz/experiments"
)

// known is what is known about a built-in problem. The error of u counts relative to its spread
// about its mean, so that an offset cannot hide it.
type known struct {
	tolerance float64
	box       [][2]float64 // around the domain
	u         func(p []float64) float64
	numbers   map[string]float64 // outputs, or the eigenvalue
	settings  string             // in place of 150 centres
}

func plane(u func(x, y float64) float64) func([]float64) float64 {
	return func(p []float64) float64 { return u(p[0], p[1]) }
}

func cube(dim int, low, high float64) [][2]float64 {
	return slices.Repeat([][2]float64{{low, high}}, dim)
}

const pi = math.Pi

var knownExamples = map[string]known{
	"anisotropic": {tolerance: 1e-3, box: [][2]float64{{0, 1}, {0, 2}}, u: plane(func(x, y float64) float64 { return math.Exp(x) * math.Sin(y) })},
	"busbar":      {tolerance: 1e-3, box: cube(2, 0, 2e-3), u: plane(func(x, _ float64) float64 { return 293.15 + 1.25e6*x*(2e-3-x) })},
	"charge":      {tolerance: 3e-3, box: cube(3, -1, 1), u: func(p []float64) float64 { return 1 / floats.Distance(p, []float64{3, 0, 0}, 2) }},
	"convection":  {tolerance: 1e-2, box: cube(2, 0, 1), u: plane(func(x, _ float64) float64 { return math.Expm1(10*x) / math.Expm1(10) })},
	"cylinder":    {tolerance: 1e-2, box: cube(2, -2, 2), u: plane(func(x, y float64) float64 { return x * (1 + 0.25/(x*x+y*y)) })},
	// Trefethen and Betcke, "Computed eigenmodes of planar regions".
	"drum": {tolerance: 2e-2, numbers: map[string]float64{"eigenvalue": 9.6397238440219}},
	"fin": {tolerance: 5e-2, box: [][2]float64{{0, 1}, {0, 1}, {0, 20}}, u: func(p []float64) float64 {
		decay := math.Sqrt(pi*pi + p[2])
		return math.Sin(pi*p[1]) * math.Sinh(decay*p[0]) / math.Sinh(decay)
	}},
	"highdim": {
		tolerance: 1e-8, box: cube(10, 0, 1), u: func(p []float64) float64 { return math.Sin(pi / 10 * floats.Sum(p)) },
		settings: "train.tolerance=1e-8",
	},
	"insulated": {tolerance: 1e-3, box: cube(2, 0, 1), u: plane(func(x, y float64) float64 { return math.Cos(pi*x) * math.Cos(pi*y) })},
	"l-shape":   {tolerance: 2e-2, numbers: map[string]float64{"total": 0.2140758, "area": 3, "perimeter": 8}},
	"layers":    {tolerance: 1e-4, box: cube(2, 0, 1), u: plane(func(x, _ float64) float64 { return min(x, 0.45+x/10) / 0.55 })},
	"p-laplace": {tolerance: 3e-3, box: cube(2, -1, 1), u: plane(func(x, y float64) float64 { return math.Sqrt2 / 3 * (1 - math.Pow(x*x+y*y, 0.75)) })},
	// The rims are regular polygons with 32 and 16 sides.
	"ring-mesh": {
		tolerance: 1e-2, box: cube(2, -0.5, 0.5), u: plane(func(x, y float64) float64 { return math.Log(math.Hypot(x, y)) }),
		numbers: map[string]float64{"area": 4*math.Sin(pi/16) - 0.08*math.Sin(pi/8), "inward": -0.16 * math.Sin(pi/8)},
	},
	"robin": {tolerance: 1e-3, box: cube(2, -1, 1), u: plane(func(x, y float64) float64 { return 2 - x*x - y*y + x })},
	"rod":   {tolerance: 1e-4, box: cube(1, 0, 1), u: func(p []float64) float64 { return math.Sin(pi * p[0]) }},
	"singular": {tolerance: 5e-2, box: cube(2, -1.5, 1.5), u: plane(func(x, y float64) float64 {
		return 1 + math.Pow(math.Hypot(x, y), 2/(3*pi))*math.Sin(2/(3*pi)*math.Mod(math.Atan2(y, x)+2*pi, 2*pi))
	})},
	"cook":          {tolerance: 1e-4, numbers: map[string]float64{"tip": 23.96774, "stored": 12.02080}, settings: "train.tolerance=3e-3"},
	"kirsch":        {tolerance: 1e-2, numbers: map[string]float64{"peak": 3}, settings: "train.tolerance=1e-3"},
	"rubber":        {tolerance: 1e-3, numbers: map[string]float64{"corner": 0.3 * math.Sin(1)}, settings: "train.tolerance=1e-3"},
	"clamped-plate": {tolerance: 1e-4, numbers: map[string]float64{"centre": 0.001265319087}, settings: "train.tolerance=1e-3"},
	"plate-modes":   {tolerance: 1e-5, numbers: map[string]float64{"eigenvalue": 4 * math.Pow(pi, 4)}, settings: "train.tolerance=1e-3"},
	"stokes":        {tolerance: 1e-4, numbers: map[string]float64{"drag": 4 * pi}, settings: "train.tolerance=1e-3"},
	"kovasznay":     {tolerance: 1e-3, numbers: map[string]float64{"wake": 1 - math.Exp(5-math.Sqrt(25+pi*pi))}, settings: "train.tolerance=1e-3"},
	"first-order":   {tolerance: 1e-3, numbers: map[string]float64{"peak": 1}, settings: "model.type=local"},
	"cell":          {tolerance: 1e-5, numbers: map[string]float64{"conductivity": 2.415467380187}, settings: "train.tolerance=1e-3"},
	"hot-rod":       {tolerance: 1e-6, numbers: map[string]float64{"heat": 2000 * pi}, settings: "train.tolerance=1e-4"},
	"outflow":       {tolerance: 1e-4, numbers: map[string]float64{"deficit": 1e-3}, settings: "train.tolerance=1e-4"},
	"two-media": {tolerance: 1e-4, box: [][2]float64{{-1, 1}, {0, 0.25}}, settings: "train.tolerance=1e-4", u: plane(func(x, _ float64) float64 {
		return math.Sin(26.7*min(x, 0)) + math.Sin(53.4*max(x, 0))/2
	})},
	// Basdevant and others, "Spectral and finite difference solutions of the Burgers equation".
	"burgers":       {tolerance: 1e-4, numbers: map[string]float64{"slope": -152.00516}, settings: "train.tolerance=1e-4"},
	"membrane":      {tolerance: 1e-2, numbers: map[string]float64{"quarter": math.Cos(2*math.Sqrt2*pi) / 2}, settings: "train.tolerance=1e-2"},
	"phase-front":   {tolerance: 1e-2, numbers: map[string]float64{"middle": math.Tanh(4*math.Sqrt2 - 9)}, settings: "train.tolerance=0.1"},
	"warming-plate": {tolerance: 1e-2, numbers: map[string]float64{"centre": 1}, settings: "train.tolerance=0.1"},
	"recovery":      {tolerance: 2e-2, box: cube(2, 0, 1), u: plane(func(x, y float64) float64 { return math.Sin(pi*x) * math.Sin(pi*y) }), settings: "train.tolerance=1e-2"},
	"slanted":       {tolerance: 1e-3, box: cube(2, 0, 4), u: plane(func(x, y float64) float64 { return x*y + x + 2*y })},
	"smooth":        {tolerance: 1e-4, box: cube(2, 0, 1), u: plane(func(x, y float64) float64 { return 1 - x*x - y*y })},
	"soap-film":     {tolerance: 1e-3, box: cube(2, -1, 1), u: plane(func(x, y float64) float64 { return math.Log(math.Cos(y) / math.Cos(x)) })},
}

// TestEveryExample solves each built-in problem from the file that "ritz examples" prints.
func TestEveryExample(t *testing.T) {
	for _, example := range experiments.Examples() {
		t.Run(example.Name, func(t *testing.T) {
			want, found := knownExamples[example.Name]
			if !found {
				t.Fatal("this example has no known solution in the test")
			}
			if want.settings == "" {
				want.settings = "model.centers=150"
			}
			file := writeTemp(t, "mine.toml", ritz(t.Context(), "examples", example.Name).stdout)
			result := succeed[experiments.Result](t, solveLine(file, t.TempDir(), want.settings)...)
			errors := map[string]float64{}
			for name, value := range want.numbers {
				got := result.Outputs[name]
				if name == "eigenvalue" && result.Eigenvalue != nil {
					got = *result.Eigenvalue
				}
				errors[name] = math.Abs(got/value - 1)
			}
			if want.u != nil {
				errors["u"] = errorOverSpread(t, result.Folder, want)
			}
			for name, e := range errors {
				if t.Logf("%s is off by %.1e", name, e); !(e <= want.tolerance) {
					t.Errorf("that is more than %g", want.tolerance)
				}
			}
		})
	}
}

func errorOverSpread(t *testing.T, run string, want known) float64 {
	t.Helper()
	random, points := rand.New(rand.NewPCG(1, 2)), make([][]float64, 400)
	var text strings.Builder
	for i := range points {
		for _, ends := range want.box {
			points[i] = append(points[i], ends[0]+random.Float64()*(ends[1]-ends[0]))
		}
		text.WriteString(strings.Trim(fmt.Sprint(points[i]), "[]") + "\n")
	}
	r := ritz(t.Context(), "eval", run, "--points", writeTemp(t, "points.txt", text.String()))
	rows, err := csv.NewReader(strings.NewReader(r.stdout)).ReadAll()
	if err != nil || len(rows) != len(points)+1 {
		t.Fatalf("eval: %v, %s", err, r.stderr)
	}
	var got, exact []float64
	for i, row := range rows[1:] {
		if inside, _ := strconv.ParseBool(row[slices.Index(rows[0], "inside")]); inside {
			u, _ := strconv.ParseFloat(row[slices.Index(rows[0], "u")], 64)
			got, exact = append(got, u), append(exact, want.u(points[i]))
		}
	}
	return floats.Distance(got, exact, 2) / math.Sqrt(float64(len(exact))) / stat.PopStdDev(exact, nil)
}
