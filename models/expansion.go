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
	m.matrix = identity(len(centers[0]))
	return m, nil
}

func identity(dim int) *graph.Variable {
	matrix := graph.NewVariable("B", dim, dim)
	for k := range dim {
		matrix.Data()[k*dim+k] = 1
	}
	return matrix
}

// UseFrame sets the frame. B starts afresh, with a row and a column for each feature.
func (m *Expansion) UseFrame(frame Frame) {
	if m.Frame = frame; m.matrix != nil {
		m.matrix = identity(frame.Width(len(m.centers[0])))
	}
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

// NewLocalTwoLayer is NewTwoLayer with a shape parameter for each centre and each row of B.
func NewLocalTwoLayer(kernel Kernel, centers, shapes [][]float64) (*Expansion, error) {
	m, err := NewLocal(kernel, centers, shapes)
	if err != nil {
		return nil, err
	}
	m.matrix = identity(len(centers[0]))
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
	if m.accepts(x, m.Width(dim)); g.Err() != nil {
		return g.Vector(make([]float64, count)...)
	}
	centers := graph.Transpose(g.Matrix(count, dim, slices.Concat(m.centers...)))
	if m.shapes != nil && m.matrix == nil {
		return m.localFeatures(x, centers)
	}
	stretched := func(points graph.Expr) graph.Expr { return m.stretched(points, m.kernel.stretch*m.shape) }
	if x = stretched(x); m.Features == nil {
		centers = stretched(centers)
	} else {
		centers = m.atCenters(g, stretched)
	}
	if m.matrix != nil {
		x, centers = graph.MatMul(g.Use(m.matrix), x), graph.MatMul(g.Use(m.matrix), centers)
	}
	if m.shapes != nil {
		if m.Features != nil {
			return g.Fail(errors.New("a two-layered kernel with a shape parameter for each axis takes no features"))
		}
		weights := graph.Square(g.Matrix(count, dim, slices.Concat(m.shapes...)))
		return m.kernel.profile.Of(graph.WeightedSquaredDistances(x, graph.Transpose(centers), weights))
	}
	return m.kernel.profile.Of(graph.SquaredDistances(x, graph.Transpose(centers)))
}

// atCenters returns a constant with the features of each centre in a column.
func (m *Expansion) atCenters(g *graph.Graph, features func(graph.Expr) graph.Expr) graph.Expr {
	values, err := evaluate(features, len(m.centers[0]), slices.Concat(m.centers...))
	if err != nil {
		return g.Fail(err)
	}
	if !allFinite(values) {
		return g.Fail(errors.New("the features are not finite at all centres"))
	}
	return g.Matrix(len(values)/len(m.centers), len(m.centers), values)
}

func (m *Expansion) localFeatures(x, centers graph.Expr) graph.Expr {
	g, count, stretch := x.Graph(), len(m.centers), m.kernel.stretch*m.shape
	if f := m.Features; f != nil && (f.Formula != nil || len(f.Waves) > 0) {
		return g.Fail(errors.New("centres with a shape parameter for each axis take no other features than circles"))
	}
	dim := centers.Rows()
	factors := append(m.withCircles(m.factors(dim, stretch)), slices.Repeat([]float64{stretch}, len(m.folds))...)
	weights := make([]float64, 0, count*len(factors))
	for _, shapes := range m.shapes {
		for k, shape := range append(slices.Clip(m.withCircles(shapes[:dim])), shapes[dim:]...) {
			weights = append(weights, shape*shape*factors[k]*factors[k])
		}
	}
	points, centers := m.bent(m.warped(x)), m.bent(m.warped(centers))
	if len(m.folds) > 0 {
		points, centers = graph.Stack(points, heights(m.folds, x)), graph.Stack(centers, g.Matrix(len(m.folds), count, m.heights))
	}
	return m.kernel.profile.Of(graph.WeightedSquaredDistances(points, graph.Transpose(centers), g.Matrix(count, len(factors), weights)))
}

// featuresAt returns a row for each centre and a column for each point.
func (m *Expansion) featuresAt(points [][]float64) ([]float64, error) {
	return evaluate(m.features, len(m.centers[0]), slices.Concat(points...))
}
