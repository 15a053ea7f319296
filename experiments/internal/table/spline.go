package table

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/dense"
)

// maxScattered bounds a dense solve, and the work at each point.
const maxScattered = 3000

// spline is a sum of cubed distances and an affine function. It has two continuous
// derivatives, and no shape parameter to choose.
type spline struct {
	// The centres are in the unit cube, to which lower and scale take a point.
	centres      [][]float64
	lower, scale []float64
	// weights holds one for each centre, one for each axis, and a constant.
	weights []float64
}

func newSpline(rows [][]float64, values []float64) (*spline, error) {
	count, dim := len(rows), len(rows[0])
	if count > maxScattered {
		return nil, fmt.Errorf("the %d rows form no lattice, and the limit for scattered ones is %d: "+
			"give a row for each combination of the axes' values, or fewer rows", count, maxScattered)
	}
	s, upper := &spline{lower: slices.Clone(rows[0])}, slices.Clone(rows[0])
	for _, row := range rows {
		for k, v := range row {
			s.lower[k], upper[k] = min(s.lower[k], v), max(upper[k], v)
		}
	}
	for k := range dim {
		s.scale = append(s.scale, 1/(upper[k]-s.lower[k]))
	}
	for _, row := range rows {
		s.centres = append(s.centres, s.scaled(row))
	}
	size := count + dim + 1
	system := mat.NewDense(size, size, nil)
	for i, a := range s.centres {
		row := system.RawRowView(i)
		for j, b := range s.centres {
			r := floats.Distance(a, b, 2)
			row[j] = r * r * r
		}
		copy(row[count:], a)
		row[size-1] = 1
		for j := count; j < size; j++ {
			system.Set(j, i, row[j])
		}
	}
	if !spansSpace(system.Slice(0, count, count, size)) {
		return nil, errors.New("the rows lie on a line or a plane, and say nothing beside it: keep only the coordinates along that")
	}
	factor, err := dense.Condense(dense.General, system, size)
	if err != nil {
		return nil, fmt.Errorf("the rows are too close together to be interpolated: %w", err)
	}
	s.weights = append(slices.Clone(values), make([]float64, dim+1)...)
	factor.Forward(s.weights)
	factor.Backward(s.weights)
	return s, nil
}

func spansSpace(affine mat.Matrix) bool {
	const flat = 1e-4
	rows, cols := affine.Dims()
	return rows >= cols && !math.IsNaN(mat.Sum(affine)) && mat.Cond(affine, 2) < 1/flat
}

func (s *spline) scaled(x []float64) []float64 {
	y := floats.SubTo(make([]float64, len(x)), x, s.lower)
	floats.Mul(y, s.scale)
	return y
}

func (s *spline) Of(x graph.Expr) graph.Expr {
	g, count := x.Graph(), len(s.centres)
	y := graph.Mul(graph.Sub(x, g.Vector(s.lower...)), g.Vector(s.scale...))
	cubes := graph.Pow(graph.SquaredDistances(y, g.Matrix(count, x.Rows(), slices.Concat(s.centres...))), g.Scalar(1.5))
	affine := graph.Shift(s.weights[count+x.Rows()], graph.Dot(g.Vector(s.weights[count:][:x.Rows()]...), y))
	return graph.Add(graph.Dot(g.Vector(s.weights[:count]...), cubes), affine)
}

// Covers compares the distance to the nearest row with the size of that row's neighbourhood.
func (s *spline) Covers(x []float64) bool {
	const reach = 2
	i, gap := nearest(s.centres, s.scaled(x))
	neighbours := 0
	for _, c := range s.centres {
		if reach*floats.Distance(c, s.centres[i], 2) < gap {
			neighbours++
		}
	}
	return neighbours < min(len(s.centres), 4*len(x))
}

func nearest(rows [][]float64, x []float64) (index int, distance float64) {
	distance = math.Inf(1)
	for i, row := range rows {
		if d := floats.Distance(row, x, 2); d < distance {
			index, distance = i, d
		}
	}
	return index, distance
}
