package piece

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/models"
)

func TestDerivativesInATurnedFrameAreThoseOfFiniteDifferences(t *testing.T) {
	kernel, _ := models.ParseKernel("gaussian", 0, 2)
	activation, _ := models.ParseActivation("tanh", nil)
	kernels, _ := Kernels(kernel)
	networks, _ := Networks(activation, 1)
	rng, derivatives := rand.New(rand.NewPCG(1, 2)), Exponents(2, 2)
	p := Piece{Frame{[]float64{1, 2}, [][]float64{{0.6, 0.8}, {-0.4, 0.3}}}, 5, [][]float64{make([]float64, Count(2, 5))}}
	for i := range p.Coefficients[0] {
		p.Coefficients[0][i] = rng.NormFloat64()
	}
	const h = 1e-5
	for _, family := range []Family{Polynomials{}, kernels, networks, Extruded{kernels, 1}} {
		at := func(dx, dy float64) []float64 { return p.At(family, derivatives, []float64{1.2 + dx, 2.1 + dy}) }
		jet, right, left, up, down := at(0, 0), at(h, 0), at(-h, 0), at(0, h), at(0, -h)
		differences := []float64{right[0] - left[0], up[0] - down[0], right[1] - left[1], up[1] - down[1], up[2] - down[2]}
		if floats.Scale(0.5/h, differences); !floats.EqualApprox(jet[1:], differences, 1e-6) {
			t.Errorf("%T: %v, not %v", family, jet[1:], differences)
		}
		table := p.Tabulate(family, 5, derivatives, []float64{1.2, 2.1})
		if value := floats.Dot(mat.Col(nil, 4, table), p.Coefficients[0]); math.Abs(value-jet[4]) > 1e-10*math.Abs(value) {
			t.Errorf("%T: the table gives %v, and the sum %v", family, value, jet[4])
		}
	}
}

func TestABasisIsOrthonormalOnATriangle(t *testing.T) {
	const count, degree = 2000, 11
	rng, points, weights := rand.New(rand.NewPCG(3, 4)), make([]float64, 2*count), make([]float64, count)
	for p := range count {
		x, y := 2*rng.Float64()-1, 2*rng.Float64()-1
		points[p], points[count+p], weights[p] = max(x, y), min(x, y), 1
	}
	table := Polynomials{}.Tabulate(2, degree, [][]int{nil}, points)
	basis := Orthonormal(2, degree, mat.DenseCopyOf(table), weights)
	values := basis.Apply(table)
	var gram mat.Dense
	gram.Mul(values, values.T())
	for i := range basis.Degrees {
		gram.Set(i, i, gram.At(i, i)-count)
	}
	if off := mat.Norm(&gram, math.Inf(1)) / count; off > 1e-6 || basis.Size(8) != Count(2, 8) {
		t.Errorf("%d functions, %.2g from orthonormal", len(basis.Degrees), off)
	}
}

func TestAFactoredTableIsThePlainOne(t *testing.T) {
	const degree, count = 5, 700
	rng := rand.New(rand.NewPCG(5, 6))
	random := func(n int) []float64 {
		values := make([]float64, n)
		for i := range values {
			values[i] = 2*rng.Float64() - 1
		}
		return values
	}
	turned := Frame{[]float64{0, 0}, [][]float64{{0.6, 0.8}, {-0.4, 0.3}}}
	var factored Factored
	for _, c := range []struct {
		frame Frame
		dim   int
	}{
		{turned, 2},
		{Frame{[]float64{0}, [][]float64{{2}}}, 1},
		{turned.Extruded([]float64{0}, []float64{1}), 3},
		{turned.Extruded([]float64{0, 1}, []float64{1, 4}), 2},
	} {
		inputs, derivatives := len(c.frame.Center), Exponents(c.dim, 2)
		points := random(inputs * count)
		table := c.frame.Tabulate(Polynomials{}, degree, derivatives, points)
		n, width := table.Dims()
		factored.Set(c.frame, degree, derivatives, c.frame.Reference(points))
		same := func(name string, got []float64, want mat.Matrix) {
			if w := mat.DenseCopyOf(want).RawMatrix().Data; floats.Distance(got, w, 2) > 1e-12*floats.Norm(w, 2) {
				t.Errorf("%s differs in %d inputs", name, inputs)
			}
		}
		coefficients, weights := random(n), random(width)
		factors, combined, plain := make([][]float64, len(derivatives)), mat.NewDense(n, count, nil), mat.NewDense(n, count, nil)
		for j := range factors {
			factors[j] = weights[j*count:][:count]
			plain.Apply(func(i, q int, v float64) float64 { return v + factors[j][q]*table.At(i, j*count+q) }, plain)
		}
		factored.Combine(combined, factors)
		same("Combine", combined.RawMatrix().Data, plain)
		var values, moments mat.VecDense
		values.MulVec(table.T(), mat.NewVecDense(n, coefficients))
		moments.MulVec(table, mat.NewVecDense(width, weights))
		sums, tested := make([]float64, width), make([]float64, n)
		factored.Evaluate(sums, coefficients)
		same("Evaluate", sums, &values)
		factored.Test(tested, weights)
		same("Test", tested, &moments)
	}
}
