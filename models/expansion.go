package models

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ritz-go/ritz/graph"
)

// Expansion is a sum of kernels around fixed centres. Its parameters are the
// coefficients "c", which start at 0, and for a two-layered kernel the matrix "B".
type Expansion struct {
	// Frame may be set before the model is used. Shape parameters refer to its units.
	Frame
	kernel  Kernel
	centers [][]float64
	shape   float64
	// shapes, if set, replaces shape for each centre and axis.
	shapes [][]float64
	// folds add axes, and heights has a row for each with the centres' coordinates.
	folds        []Fold
	heights      []float64
	coefficients *graph.Variable
	// basis, if set, maps the parameters to the kernels' own coefficients.
	basis  *graph.Variable
	matrix *graph.Variable
}

// NewFlat returns the sum of c_j kernel(shape |x - x_j|).
func NewFlat(kernel Kernel, centers [][]float64, shape float64) (*Expansion, error) {
	switch {
	case kernel.profile == nil:
		return nil, errors.New("the kernel is missing")
	case len(centers) == 0 || len(centers[0]) == 0:
		return nil, errors.New("a kernel model needs at least one centre")
	case !allPositive([]float64{shape}):
		return nil, fmt.Errorf("the shape parameter must be positive, not %v", shape)
	}
	for j, center := range centers {
		if len(center) != len(centers[0]) || !allFinite(center) {
			return nil, fmt.Errorf("centre %d is not a finite point with %d coordinates", j, len(centers[0]))
		}
	}
	return &Expansion{kernel: kernel, centers: centers, shape: shape, coefficients: graph.NewVariable("c", len(centers), 1)}, nil
}

// NewTwoLayer returns the sum of c_j kernel(shape |B (x - x_j)|), where the
// trainable matrix B starts as the identity.
func NewTwoLayer(kernel Kernel, centers [][]float64, shape float64) (*Expansion, error) {
	m, err := NewFlat(kernel, centers, shape)
	if err != nil {
		return nil, err
	}
	dim := len(centers[0])
	m.matrix = graph.NewVariable("B", dim, dim)
	for k := range dim {
		m.matrix.Data()[k*dim+k] = 1
	}
	return m, nil
}

// NewLocal returns a flat kernel model in which each centre has a shape parameter
// of its own along each axis, and then for each of the folds.
func NewLocal(kernel Kernel, centers, shapes [][]float64, folds ...Fold) (*Expansion, error) {
	m, err := NewFlat(kernel, centers, 1)
	if err != nil {
		return nil, err
	}
	wrong := func(row []float64) bool { return len(row) != len(centers[0])+len(folds) || !allPositive(row) }
	if len(shapes) != len(centers) || slices.ContainsFunc(shapes, wrong) {
		return nil, errors.New("each centre needs a positive shape parameter for each axis")
	}
	if m.shapes, m.folds = shapes, folds; len(folds) > 0 {
		if m.heights, err = heightsAt(folds, centers); err != nil {
			return nil, err
		}
	}
	return m, nil
}

func allFinite(values []float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return math.IsNaN(v - v) })
}

func allPositive(values []float64) bool {
	return allFinite(values) && !slices.ContainsFunc(values, func(v float64) bool { return v <= 0 })
}

// Centers returns the centres.
func (m *Expansion) Centers() [][]float64 { return m.centers }

// Parameters returns c, and then B if there is one.
func (m *Expansion) Parameters() []*graph.Variable {
	if m.matrix == nil {
		return []*graph.Variable{m.coefficients}
	}
	return []*graph.Variable{m.coefficients, m.matrix}
}

// Value builds the sum.
func (m *Expansion) Value(x graph.Expr) graph.Expr {
	return m.Output(graph.MatMul(graph.Transpose(m.plainCoefficients(x.Graph())), m.features(x)))
}

func (m *Expansion) plainCoefficients(g *graph.Graph) graph.Expr {
	if m.basis == nil {
		return g.Use(m.coefficients)
	}
	return graph.MatMul(g.Use(m.basis), g.Use(m.coefficients))
}

// features has a row for each centre, with its kernel at x.
func (m *Expansion) features(x graph.Expr) graph.Expr {
	g, count, dim := x.Graph(), len(m.centers), len(m.centers[0])
	m.accepts(x, dim)
	centers := graph.Transpose(g.Matrix(count, dim, slices.Concat(m.centers...)))
	if m.shapes != nil {
		return m.localFeatures(x, centers)
	}
	place := func(points graph.Expr) graph.Expr {
		points = m.stretched(points, m.kernel.stretch*m.shape)
		if m.matrix != nil {
			return graph.MatMul(g.Use(m.matrix), points)
		}
		return points
	}
	return m.kernel.profile.Of(graph.SquaredDistances(place(x), graph.Transpose(place(centers))))
}

func (m *Expansion) localFeatures(x, centers graph.Expr) graph.Expr {
	g, count, stretch := x.Graph(), len(m.centers), m.kernel.stretch*m.shape
	factors := append(m.factors(centers.Rows(), stretch), slices.Repeat([]float64{stretch}, len(m.folds))...)
	weights := make([]float64, 0, count*len(factors))
	for _, shapes := range m.shapes {
		for k, shape := range shapes {
			weights = append(weights, shape*shape*factors[k]*factors[k])
		}
	}
	points, centers := m.warped(x), m.warped(centers)
	if len(m.folds) > 0 {
		points, centers = graph.Stack(points, heights(m.folds, x)), graph.Stack(centers, g.Matrix(len(m.folds), count, m.heights))
	}
	return m.kernel.profile.Of(graph.WeightedSquaredDistances(points, graph.Transpose(centers), g.Matrix(count, len(factors), weights)))
}

// featuresAt returns a row for each centre and a column for each point.
func (m *Expansion) featuresAt(points [][]float64) ([]float64, error) {
	dim := len(m.centers[0])
	program, err := graph.Compile(graph.Compiled, m.features(graph.New().NewPointSet().Input(dim)))
	if err != nil {
		return nil, err
	}
	results, err := program.Run(graph.Points(dim, slices.Concat(points...)))
	if err != nil {
		return nil, err
	}
	return results[0], nil
}
