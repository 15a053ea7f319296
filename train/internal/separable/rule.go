package separable

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/dense"
	"github.com/ritz-go/ritz/graph/tt"
	"github.com/ritz-go/ritz/train/internal/local/piece"
)

// panelNodes is the size of the Gauss rule on a panel. It integrates two pieces of the highest
// degree times data of the degree that a panel must resolve, up to terms far below the error.
const panelNodes = 96

// gauss returns the nodes in [-1, 1], rising, and weights that add up to one.
var gauss = sync.OnceValues(func() (nodes, weights []float64) {
	nodes, weights = make([]float64, panelNodes), make([]float64, panelNodes)
	quad.Legendre{}.FixedLocations(nodes, weights, -1, 1)
	for i := range nodes {
		nodes[i], weights[i] = math.Copysign(nodes[i], float64(2*i+1-panelNodes)), weights[i]/2
	}
	return nodes, weights
})

// legendre has a row for each point, with the orthonormal polynomials that a panel's nodes determine.
func legendre(points []float64) *mat.Dense {
	return mat.DenseCopyOf(piece.Polynomials{}.Tabulate(1, panelNodes-1, [][]int{nil}, points).T())
}

// rule is a composite Gauss rule on [0, 1]. Its last two nodes are the ends, which have no weight.
type rule struct {
	breaks, nodes, weights []float64
}

func newRule(breaks []float64) rule {
	r := rule{breaks: breaks}
	nodes, weights := gauss()
	for panel := range r.panels() {
		for i, t := range nodes {
			r.nodes, r.weights = append(r.nodes, breaks[panel]+r.width(panel)*(t+1)/2), append(r.weights, r.width(panel)*weights[i])
		}
	}
	r.nodes, r.weights = append(r.nodes, 0, 1), append(r.weights, 0, 0)
	return r
}

func (r rule) panels() int             { return len(r.breaks) - 1 }
func (r rule) width(panel int) float64 { return r.breaks[panel+1] - r.breaks[panel] }
func (r rule) size() int               { return len(r.nodes) }

// end is the node of a face.
func (r rule) end(face int) int { return len(r.nodes) - 2 + face%2 }

// interpolation takes values at the nodes to values at another rule's, by a polynomial on each panel.
func (r rule) interpolation(to rule) *mat.Dense {
	nodes, weights := gauss()
	matrix, coefficients := mat.NewDense(to.size(), r.size(), nil), scaledRows(weights, legendre(nodes))
	for i, at := range to.nodes[:to.size()-2] {
		above, _ := slices.BinarySearch(r.breaks, at)
		t := 2*(at-r.breaks[above-1])/r.width(above-1) - 1
		copy(matrix.RawRowView(i)[(above-1)*panelNodes:], times(coefficients, legendre([]float64{t}).RawRowView(0)))
	}
	matrix.Set(to.end(0), r.end(0), 1)
	matrix.Set(to.end(1), r.end(1), 1)
	return matrix
}

// grid is a product of rules.
type grid []rule

func (g grid) sizes() []int {
	sizes := make([]int, len(g))
	for k, r := range g {
		sizes[k] = r.size()
	}
	return sizes
}

// inputs returns the coordinates and normals at the nodes. A datum that is not needed on the
// boundary may be infinite there, and gets a node inside in the place of each end.
func (b *box) inputs(g grid, d *datum) (x, normal graph.Axes) {
	x, normal = graph.Axes{Input: b.x}, graph.Axes{Input: b.normal}
	for k, r := range g {
		coordinates, normals := make([]float64, r.size()), make([]float64, r.size())
		for i, unit := range r.nodes {
			coordinates[i] = b.coordinate(k, unit)
		}
		for face := 2 * k; face < 2*k+2; face++ {
			if slices.Contains(d.faces, face) {
				normals[r.end(face)] = outward(face)
			} else {
				coordinates[r.end(face)] = coordinates[0]
			}
		}
		x.Values, normal.Values = append(x.Values, coordinates), append(normal.Values, normals)
	}
	return x, normal
}

// marginals returns for each axis the mean of a train over all the others, at each node.
func (g grid) marginals(t tt.Train) [][]float64 {
	cores := t.Full(g.sizes()).Cores
	lefts := [][]float64{{t.Factor}}
	for k, c := range cores {
		lefts = append(lefts, times(mat.NewDense(c.Size, c.Right, times(mat.NewDense(c.Left, c.Size*c.Right, c.Data).T(), lefts[k])).T(), g[k].weights))
	}
	marginals, right := make([][]float64, len(g)), []float64{1}
	for k, c := range slices.Backward(cores) {
		fibres := mat.NewDense(c.Left, c.Size, times(mat.NewDense(c.Left*c.Size, c.Right, c.Data), right))
		marginals[k], right = times(fibres.T(), lefts[k]), times(fibres, g[k].weights)
	}
	return marginals
}

func times(a mat.Matrix, x []float64) []float64 {
	rows, _ := a.Dims()
	y := make([]float64, rows)
	dense.MulVec(y, a, x)
	return y
}

func product(a, b mat.Matrix) *mat.Dense {
	rows, _ := a.Dims()
	_, cols := b.Dims()
	c := mat.NewDense(rows, cols, nil)
	dense.Mul(c, a, b)
	return c
}

// scaledRows returns a with row i multiplied by factors[i].
func scaledRows(factors []float64, a mat.Matrix) *mat.Dense {
	scaled := mat.DenseCopyOf(a)
	for i, factor := range factors {
		row := scaled.RawRowView(i)
		for j := range row {
			row[j] *= factor
		}
	}
	return scaled
}

func roots(values []float64) []float64 {
	result := make([]float64, len(values))
	for i, v := range values {
		result[i] = math.Sqrt(v)
	}
	return result
}

// rowSquares is the sum of squares in some rows.
func rowSquares(a *mat.Dense, first, count int) (sum float64) {
	for i := range count {
		for _, v := range a.RawRowView(first + i) {
			sum += v * v
		}
	}
	return sum
}
