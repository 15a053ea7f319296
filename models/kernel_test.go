package models_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/models"
)

// ok stops the test run if a constructor refuses valid arguments.
func ok[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func randomPoints(seed uint64, count, dim int) [][]float64 {
	rng, points := rand.New(rand.NewPCG(seed, 1)), make([][]float64, count)
	for i := range points {
		for range dim {
			points[i] = append(points[i], rng.Float64())
		}
	}
	return points
}

func randomize[M models.Model](m M) M {
	rng := rand.New(rand.NewPCG(2, 3))
	for _, p := range m.Parameters() {
		for i := range p.Data() {
			p.Data()[i] += rng.Float64() - 0.5
		}
	}
	return m
}

func valuesAt(t testing.TB, m models.Model, points [][]float64) []float64 {
	t.Helper()
	u, _, err := ok(models.NewEvaluator(m, len(points[0]))).At(slices.Concat(points...))
	if err != nil {
		t.Fatal(err)
	}
	return u
}

func requireNear(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if floats.HasNaN(got) || !floats.EqualApprox(got, want, tolerance) {
		t.Fatalf("%s: got %v, want %v", what, got, want)
	}
}

// profile returns a kernel's values at the given distances.
func profile(t *testing.T, kernel models.Kernel, shape float64, distances []float64) []float64 {
	m := ok(models.NewFlat(kernel, [][]float64{{0}}, shape))
	m.Parameters()[0].Data()[0] = 1
	return valuesAt(t, m, slices.Collect(slices.Chunk(distances, 1)))
}

func TestKernelValues(t *testing.T) {
	for _, c := range []struct {
		name            string
		smoothness, dim int
		twin            func(r float64) float64
	}{
		{"gaussian", 0, 2, func(r float64) float64 { return math.Exp(-r * r) }},
		{"matern", 0, 2, func(r float64) float64 { return math.Exp(-r) }},
		{"matern", 1, 2, func(r float64) float64 { return (1 + math.Sqrt(3)*r) * math.Exp(-math.Sqrt(3)*r) }},
		{"matern", 2, 2, func(r float64) float64 { return (1 + math.Sqrt(5)*r + 5*r*r/3) * math.Exp(-math.Sqrt(5)*r) }},
		{"wendland", 0, 1, func(r float64) float64 { return max(1-r, 0) }},
		{"wendland", 1, 3, func(r float64) float64 { return math.Pow(max(1-r, 0), 4) * (4*r + 1) }},
		{"wendland", 2, 2, func(r float64) float64 { return math.Pow(max(1-r, 0), 6) * (35*r*r + 18*r + 3) / 3 }},
		{"wendland", 2, 5, func(r float64) float64 { return math.Pow(max(1-r, 0), 7) * (16*r*r + 7*r + 1) }},
	} {
		distances := []float64{0, 1e-9, 0.1, 0.49, 0.5, 0.7, 30}
		var want []float64
		for _, r := range distances {
			want = append(want, c.twin(2*r))
		}
		got := profile(t, ok(models.ParseKernel(c.name, c.smoothness, c.dim)), 2, distances)
		requireNear(t, fmt.Sprint(c.name, c.smoothness), got, want, 1e-14)
	}
}

// leastSpectrum samples the Fourier transform of a radial function with support
// in the unit ball of even dimension, relative to its value at the first frequency.
func leastSpectrum(t *testing.T, kernel models.Kernel, dim int) float64 {
	radii, weights := make([]float64, 100), make([]float64, 100)
	quad.Legendre{}.FixedLocations(radii, weights, 0, 1)
	values := profile(t, kernel, 1, radii)
	var spectrum []float64
	for frequency := 1.0; frequency < 60; frequency++ {
		sum := 0.0
		for i, r := range radii {
			sum += weights[i] * values[i] * math.Pow(r, float64(dim/2)) * math.Jn(dim/2-1, frequency*r)
		}
		spectrum = append(spectrum, sum)
	}
	return floats.Min(spectrum) / spectrum[0]
}

// By Bochner's theorem, a function is positive definite if its transform is positive.
func TestWendlandIsPositiveDefiniteInItsDimension(t *testing.T) {
	for smoothness := range 3 {
		for _, dim := range []int{2, 4, 10} {
			if least := leastSpectrum(t, ok(models.ParseKernel("wendland", smoothness, dim)), dim); !(least > 0) {
				t.Errorf("p = %d in %d-D: the transform reaches %g", smoothness, dim, least)
			}
		}
		if least := leastSpectrum(t, ok(models.ParseKernel("wendland", smoothness, 2)), 10); least > 0 {
			t.Errorf("p = %d: the check passes the 2-D function in 10-D", smoothness)
		}
	}
}

var matern = ok(models.ParseKernel("matern", 1, 2))

func maternAt(r float64) float64 { return (1 + math.Sqrt(3)*r) * math.Exp(-math.Sqrt(3)*r) }

var frame = models.Frame{Origin: []float64{0.2, -1}, Unit: []float64{2, 0.5}, Offset: 3, Amplitude: -4}

func TestExpansionsMatchTheirSums(t *testing.T) {
	centers, shapes := randomPoints(1, 7, 2), randomPoints(2, 7, 2)
	twoLayer := randomize(ok(models.NewTwoLayer(matern, centers, 1.5)))
	b := twoLayer.Parameters()[1].Data()
	for m, distance := range map[*models.Expansion]func(j int, dx, dy float64) float64{
		randomize(ok(models.NewFlat(matern, centers, 1.5))): func(_ int, dx, dy float64) float64 { return 1.5 * math.Hypot(dx, dy) },
		randomize(ok(models.NewLocal(matern, centers, shapes))): func(j int, dx, dy float64) float64 {
			return math.Hypot(shapes[j][0]*dx, shapes[j][1]*dy)
		},
		twoLayer: func(_ int, dx, dy float64) float64 { return 1.5 * math.Hypot(b[0]*dx+b[1]*dy, b[2]*dx+b[3]*dy) },
	} {
		m.Frame = frame
		requireTwin(t, m, append(randomPoints(3, 5, 2), centers[0]), func(x, y float64) float64 {
			sum := 0.0
			for j, c := range m.Parameters()[0].Data() {
				sum += c * maternAt(distance(j, (x-centers[j][0])/2, (y-centers[j][1])/0.5))
			}
			return 3 - 4*sum
		})
	}
}

// requireTwin compares a model's values and gradients with a function in Go.
func requireTwin(t *testing.T, m models.Model, points [][]float64, twin func(x, y float64) float64) {
	t.Helper()
	evaluator := ok(models.NewEvaluator(m, 2))
	for _, p := range points {
		u, gradient, err := evaluator.At(p)
		if err != nil {
			t.Fatal(err)
		}
		const h = 1e-6
		x, y := p[0], p[1]
		requireNear(t, "value", u, []float64{twin(x, y)}, 1e-13)
		requireNear(t, "gradient", gradient, []float64{(twin(x+h, y) - twin(x-h, y)) / (2 * h), (twin(x, y+h) - twin(x, y-h)) / (2 * h)}, 1e-7)
	}
}

func TestLagrangeBasisAndInterpolation(t *testing.T) {
	centers, points := randomPoints(1, 40, 2), randomPoints(2, 9, 2)
	m := randomize(ok(models.NewFlat(matern, centers, 3)))
	m.Frame = frame
	before, atCenters := valuesAt(t, m, points), valuesAt(t, m, centers)
	if err := m.UseLagrangeBasis(); err != nil {
		t.Fatal(err)
	}
	requireNear(t, "the function after the change", valuesAt(t, m, points), before, 1e-9)

	c := m.Parameters()[0].Data()
	clear(c)
	c[5] = 1
	cardinal := slices.Repeat([]float64{3}, len(centers))
	cardinal[5] = 3 - 4
	requireNear(t, "a cardinal function", valuesAt(t, m, centers), cardinal, 1e-9)

	if m.Interpolate(atCenters) == nil {
		t.Error("interpolation took the Lagrange basis for the plain one")
	}
	m = ok(models.NewFlat(matern, centers, 3))
	m.Frame = frame
	if err := m.Interpolate(atCenters); err != nil {
		t.Fatal(err)
	}
	requireNear(t, "the interpolant of a function in the span", valuesAt(t, m, points), before, 1e-9)
}

func TestUseBasis(t *testing.T) {
	centers, points := randomPoints(1, 3, 2), randomPoints(2, 9, 2)
	plain, m := ok(models.NewFlat(matern, centers, 1)), ok(models.NewFlat(matern, centers, 1))
	if err := m.UseBasis(mat.NewDense(3, 2, []float64{1, 2, 3, 4, 5, 6})); err != nil {
		t.Fatal(err)
	}
	copy(m.Parameters()[0].Data(), []float64{10, 1})
	copy(plain.Parameters()[0].Data(), []float64{12, 34, 56})
	requireNear(t, "values", valuesAt(t, m, points), valuesAt(t, plain, points), 1e-14)
}

func TestASingularKernelMatrixIsReportedWithItsCondition(t *testing.T) {
	m := ok(models.NewFlat(ok(models.ParseKernel("gaussian", 0, 2)), randomPoints(1, 100, 2), 0.1))
	var singular *models.SingularError
	if err := m.UseLagrangeBasis(); !errors.As(err, &singular) || singular.Condition < 1e15 {
		t.Errorf("got %v", err)
	}
}

// squaredPower is the squared power function of the centres at x, by its definition.
func squaredPower(t *testing.T, centers [][]float64, x []float64) float64 {
	n := len(centers)
	matrix, column := mat.NewDense(n, n, nil), mat.NewVecDense(n, nil)
	for i, a := range centers {
		column.SetVec(i, maternAt(floats.Distance(a, x, 2)))
		for j, b := range centers {
			matrix.Set(i, j, maternAt(floats.Distance(a, b, 2)))
		}
	}
	var solved mat.VecDense
	if err := solved.SolveVec(matrix, column); err != nil {
		t.Fatal(err)
	}
	return 1 - mat.Dot(column, &solved)
}

func TestGreedyTakesTheLargestPowerFunction(t *testing.T) {
	pool := randomPoints(4, 80, 2)
	chosen := ok(ok(models.NewFlat(matern, pool, 1)).Greedy(15))
	if len(chosen) != 15 {
		t.Fatalf("got %d centres", len(chosen))
	}
	for k := 1; k < len(chosen); k++ {
		taken := squaredPower(t, chosen[:k], chosen[k])
		for _, x := range pool {
			if other := squaredPower(t, chosen[:k], x); other > taken+1e-10 {
				t.Fatalf("centre %d has the squared power %g, but %v has %g", k, taken, x, other)
			}
		}
	}
	twice := slices.Concat(pool[:6], pool[:6])
	if got := ok(ok(models.NewFlat(matern, twice, 1)).Greedy(1000)); len(got) != 6 {
		t.Errorf("6 distinct points gave %d centres", len(got))
	}
}
