package graph_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph"
)

func randomVariable(rng *rand.Rand, name string, rows, cols int) *graph.Variable {
	v := graph.NewVariable(name, rows, cols)
	for i := range v.Data() {
		v.Data()[i] = rng.NormFloat64() / 2
	}
	return v
}

func TestGramAndGradientMatchFiniteDifferences(t *testing.T) { checkGramAndGradient(t, engines...) }

// A two-layered kernel plus a network has every kind of edge from a variable to a point.
func checkGramAndGradient(t *testing.T, engines ...graph.Engine) {
	for _, engine := range engines {
		rng := rand.New(rand.NewPCG(1, 2))
		b, c := randomVariable(rng, "B", 2, 2), randomVariable(rng, "c", 5, 1)
		w, bias := randomVariable(rng, "W", 5, 2), randomVariable(rng, "b", 5, 1)
		variables := []*graph.Variable{b, c, w, bias}
		const points = 131
		source := graph.Points(2, randomVariable(rng, "x", points, 2).Data())

		g := graph.New()
		set := g.NewPointSet()
		x := set.Input(2)
		centers := graph.MatMul(g.Use(randomVariable(rng, "z", 5, 2)), graph.Transpose(g.Use(b)))
		features := graph.ExponentialRadial("matern", 1, 1, 1.0/3).Of(graph.SquaredDistances(graph.MatMul(g.Use(b), x), centers))
		features = graph.Add(features, graph.GELU(graph.Add(graph.MatMul(g.Use(w), x), g.Use(bias))))
		coefficients := graph.MatMul(g.Use(randomVariable(rng, "T", 5, 5)), g.Use(c))
		u := graph.Field(graph.MatMul(graph.Transpose(coefficients), features))
		slope := graph.Grad(u, x)
		fields := graph.Stack(graph.Add(u, graph.Row(slope, 0)), slope)
		density := graph.Scale(0.5, graph.Dot(fields, fields))

		program, err := graph.Compile(engine, append(graph.Gradient(set.Integral(density), variables), fields)...)
		if err != nil {
			t.Fatal(err)
		}
		run := func() (gradient []float64, values *mat.VecDense) {
			results, err := program.Run(source)
			if err != nil {
				t.Fatal(err)
			}
			for _, r := range results[:len(variables)] {
				gradient = append(gradient, r...)
			}
			return gradient, mat.VecDenseCopyOf(mat.NewVecDense(3*points, results[len(variables)]))
		}
		gradient, values := run()
		jacobian, row := mat.NewDense(len(gradient), 3*points, nil), 0
		for _, v := range variables {
			for i, kept := range v.Data() {
				const h = 1e-5
				v.Data()[i] = kept + h
				_, above := run()
				v.Data()[i] = kept - h
				_, below := run()
				v.Data()[i] = kept
				above.SubVec(above, below)
				above.ScaleVec(0.5/h, above)
				jacobian.SetRow(row, above.RawVector().Data)
				if want := mat.Dot(above, values); math.Abs(gradient[row]-want) > 1e-6*(1+math.Abs(want)) {
					t.Errorf("%s: gradient in %s[%d] = %v, want %v", engine, v.Name(), i, gradient[row], want)
				}
				row++
			}
		}

		gram, err := graph.NewGram(engine, variables, density)
		if err != nil {
			t.Fatal(err)
		}
		lower := mat.DenseCopyOf(mat.NewTriDense(row, mat.Lower, randomVariable(rng, "L", row, row).Data()))
		for _, basis := range []*mat.Dense{nil, lower} {
			got, err := gram.Run(t.Context(), basis, source)
			if err != nil {
				t.Fatal(err)
			}
			if basis != nil {
				jacobian.Mul(basis, mat.DenseCopyOf(jacobian))
			}
			var want mat.Dense
			want.Mul(jacobian, jacobian.T())
			if !mat.EqualApprox(got, &want, 1e-6) {
				t.Errorf("%s, basis %v: the Gram matrix differs from J J^T", engine, basis != nil)
			}
		}
	}
}
