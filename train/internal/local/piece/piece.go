// Package piece has the functions that a local model uses on one cell: polynomials, kernels or a
// network's features, and their values and derivatives at points.
//
// The functions of every family come in a fixed order, and a degree is a count: degree p means
// as many functions as there are polynomials of total degree p. The first is the constant 1.
// Points are stored axis by axis.
package piece

import (
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph/dense"
)

// Family makes the functions on the reference cell [-1, 1]^inputs. It is safe for concurrent use.
type Family interface {
	// Tabulate returns a row for each function of a degree, in which each of the derivatives has a
	// column for each point. A derivative is a multi-index, which may leave out the last axes.
	Tabulate(inputs, degree int, derivatives [][]int, points []float64) *mat.Dense
	// MaxDegree is the highest degree at which float64 still tells the functions apart.
	MaxDegree() int
}

// Count returns the number of functions of a degree.
func Count(inputs, degree int) int {
	if degree < 0 {
		return 0
	}
	n := 1
	for k := 1; k <= inputs; k++ {
		n = n * (degree + k) / k
	}
	return n
}

// Order returns the order of a derivative, or the degree of a monomial.
func Order(index []int) (order int) {
	for _, power := range index {
		order += power
	}
	return order
}

// Piece is a function on one cell.
type Piece struct {
	Frame
	// Degree is that of the family's functions, of which each component has Coefficients for the first few.
	Degree       int         `json:"degree"`
	Coefficients [][]float64 `json:"coefficients"`
}

// At returns a row for each component and derivative, component by component. With each derivative,
// the list must hold all of its order.
func (p Piece) At(family Family, derivatives [][]int, points []float64) []float64 {
	inputs, xi := len(p.Center), p.Reference(points)
	count := len(points) / inputs
	sums := mat.NewDense(len(p.Coefficients), len(derivatives)*count, nil)
	if _, polynomial := family.(Polynomials); polynomial {
		t, degree := spareTables.Get().(*Factored), p.Degree
		defer spareTables.Put(t)
		for degree > 0 && !slices.ContainsFunc(p.Coefficients, func(own []float64) bool { return len(own) > Count(inputs, degree-1) }) {
			degree--
		}
		t.Set(p.Frame, degree, derivatives, xi)
		for c, coefficients := range p.Coefficients {
			t.Evaluate(sums.RawRowView(c), coefficients)
		}
		return sums.RawMatrix().Data
	}
	table := family.Tabulate(inputs, p.Degree, derivatives, xi)
	for c, coefficients := range p.Coefficients {
		dense.AddMulVecT(sums.RawRowView(c), 1, table.Slice(0, len(coefficients), 0, len(derivatives)*count).(*mat.Dense), coefficients)
	}
	return p.fromReference(sums, derivatives).RawMatrix().Data
}

var spareTables = sync.Pool{New: func() any { return new(Factored) }}
