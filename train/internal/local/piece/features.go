package piece

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/models"
)

// features is a family whose functions are the rows of a graph. The affine functions come first,
// as is usual beside kernels: without them, smaller cells would not bring a smaller error.
type features struct {
	// build returns count rows. They are wide, so that they come near the polynomials of the degree.
	build func(x graph.Expr, degree, count int) graph.Expr

	lock sync.Mutex
	idle map[string][]*graph.Program
}

// independence is about the size of the last function's part that the others do not span. Wider
// functions approximate better, until rounding hides that part.
const independence = 1e-8

// Kernels returns the translates of a smooth kernel, on Leja points in and around the cell.
func Kernels(kernel models.Kernel) (Family, error) {
	return newFeatures(func(x graph.Expr, degree, count int) graph.Expr {
		// Centres within the cell would need narrow kernels to stay independent.
		const spread = 12
		// On the cell, a Gaussian's part of degree k has the size (spread shape^2 / 2)^k / k!.
		square := 2 * math.Pow(independence*math.Gamma(float64(degree+1)), 1/float64(degree)) / spread
		g, centers := x.Graph(), leja(x.Rows(), degree)
		places := graph.Scale(spread, g.Matrix(len(centers), x.Rows(), slices.Concat(centers...)))
		atCenter := kernel.Of(graph.Scale(square, graph.Transpose(graph.Sum(graph.Transpose(graph.Square(places))))))
		kernels := graph.Div(kernel.Of(graph.Scale(square, graph.SquaredDistances(x, places))), atCenter)
		first := len(centers) - count
		return graph.Sub(graph.Slice(kernels, first, count), graph.MatMul(g.Matrix(count, first, barycentric(centers)), graph.Slice(kernels, 0, first)))
	})
}

// barycentric has a row of coordinates for each point after the first simplex. They make the
// kernels' coefficients orthogonal to the affine functions, as interpolation with such a tail asks.
func barycentric(points [][]float64) []float64 {
	n := len(points[0]) + 1
	affine := mat.NewDense(n, len(points), nil)
	for j, point := range points {
		affine.SetCol(j, append([]float64{1}, point...))
	}
	var coordinates mat.Dense
	_ = coordinates.Solve(affine.Slice(0, n, 0, n), affine.Slice(0, n, n, len(points))) // Leja points make a wide simplex
	return mat.DenseCopyOf(coordinates.T()).RawMatrix().Data
}

// Networks returns the neurons of a network's hidden layer, whose weights are drawn once.
func Networks(activation models.Activation, seed uint64) (Family, error) {
	return newFeatures(func(x graph.Expr, degree, count int) graph.Expr {
		// With tanh and a weight of length w, the part of degree k has the size (w/pi)^k.
		length := math.Pi * math.Pow(independence, 1/float64(degree))
		rng, weights, biases := rand.New(rand.NewPCG(seed, 0x7069656365)), make([]float64, count*x.Rows()), make([]float64, count)
		for i := range biases {
			row := weights[i*x.Rows():][:x.Rows()]
			for k := range row {
				row[k] = rng.NormFloat64()
			}
			floats.Scale(length/floats.Norm(row, 2), row)
			biases[i] = 2*rng.Float64() - 1
		}
		g := x.Graph()
		return activation.Of(graph.Add(graph.MatMul(g.Matrix(count, x.Rows(), weights), x), g.Vector(biases...)))
	})
}

func newFeatures(build func(x graph.Expr, degree, count int) graph.Expr) (Family, error) {
	f, x := &features{build: build, idle: map[string][]*graph.Program{}}, graph.New().NewPointSet().Input(1)
	if graph.Smoothness(build(x, 3, 2), x, f.MaxDegree()) < f.MaxDegree() {
		return nil, errors.New("has jumps in its derivatives, and a piece must be smooth: Gauss rules integrate its cell")
	}
	return f, x.Graph().Err()
}

func (f *features) MaxDegree() int { return 9 }

func (f *features) Tabulate(inputs, degree int, derivatives [][]int, points []float64) *mat.Dense {
	count, size := len(points)/inputs, Count(inputs, degree)
	table := mat.NewDense(size, len(derivatives)*count, nil)
	key := fmt.Sprint(inputs, degree, derivatives)
	program := f.take(key, inputs, degree, derivatives)
	results, _ := program.Run(Source(points, count)) // its one set has a source
	table.Copy(Polynomials{}.Tabulate(inputs, 1, derivatives, points))
	for j := range derivatives {
		for i := inputs + 1; i < size; i++ {
			copy(table.RawRowView(i)[j*count:], results[j][(i-inputs-1)*count:][:count])
		}
	}
	f.lock.Lock()
	defer f.lock.Unlock()
	f.idle[key] = append(f.idle[key], program)
	return table
}

// take returns a program that no other goroutine uses.
func (f *features) take(key string, inputs, degree int, derivatives [][]int) *graph.Program {
	f.lock.Lock()
	defer f.lock.Unlock()
	if idle := f.idle[key]; len(idle) > 0 {
		f.idle[key] = idle[:len(idle)-1]
		return idle[len(idle)-1]
	}
	set, size := graph.New().NewPointSet(), Count(inputs, degree)-inputs-1
	x, coefficients := set.Input(inputs), set.Input(size)
	rows := f.build(x, degree, size)
	// A derivative of the sum is linear in the coefficients, with those of the functions as its slopes.
	var outputs []graph.Expr
	for _, index := range derivatives {
		sum := graph.Dot(coefficients, rows)
		for k, power := range index {
			for range power {
				sum = graph.Row(graph.Grad(sum, x), k)
			}
		}
		outputs = append(outputs, graph.Grad(sum, coefficients))
	}
	program, err := graph.Compile(graph.Compiled, outputs...)
	if err != nil {
		panic(err) // newFeatures has built these rows before
	}
	return program
}

// Source gives a program points that are stored axis by axis, with no weights.
func Source(points []float64, count int) graph.Source { return columns{points, count} }

type columns struct {
	points []float64
	count  int
}

func (c columns) Len() int { return c.count }

func (c columns) Fill(first, count int, dst []float64, stride int) {
	for k := range len(c.points) / c.count {
		copy(dst[(k+1)*stride:][:count], c.points[k*c.count+first:])
	}
}

// leja returns points of the reference cell, of which the first Count(inputs, p) determine a
// polynomial of degree p: the pivots of Gaussian elimination on a Chebyshev grid.
func leja(inputs, degree int) [][]float64 {
	side := degree + 2
	count := int(math.Pow(float64(side), float64(inputs)))
	grid := make([]float64, inputs*count)
	for p := range count {
		for k, rest := 0, p; k < inputs; k, rest = k+1, rest/side {
			grid[k*count+p] = math.Cos(math.Pi * float64(rest%side) / float64(side-1))
		}
	}
	table := Polynomials{}.Tabulate(inputs, degree, [][]int{nil}, grid)
	points := make([][]float64, Count(inputs, degree))
	for i := range points {
		row, pivot := table.RawRowView(i), 0
		for p, v := range row {
			// Symmetry makes ties, which rounding must not decide: stored models depend on the order.
			if math.Abs(v) > (1+1e-6)*math.Abs(row[pivot]) {
				pivot = p
			}
		}
		for k := range inputs {
			points[i] = append(points[i], grid[k*count+pivot])
		}
		for later := i + 1; later < len(points); later++ {
			floats.AddScaled(table.RawRowView(later), -table.At(later, pivot)/row[pivot], row)
		}
	}
	return points
}
