package hybrid

import (
	"hash/maphash"
	"math"
	"sync"
	"sync/atomic"
	"unsafe"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/train/internal/local/piece"
)

// Boxes whose faces lie alike have the same tables, and with the same coefficients the same matrices.
// They share them. Each is computed from its key alone, so it does not matter which cell came first.

// digest stands for some numbers.
type digest uint64

var digestSeed = maphash.MakeSeed()

func (d digest) with(values ...float64) digest {
	bytes := unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), 8*len(values))
	return d.and(digest(maphash.Bytes(digestSeed, bytes)))
}

func (d digest) and(other digest) digest {
	return digest(maphash.Comparable(digestSeed, [2]digest{d, other}))
}

// snapped rounds numbers of order one, so that those of congruent cells become equal.
func snapped(values []float64) []float64 {
	const grid = 0x1p46
	for i, v := range values {
		values[i] = math.RoundToEven(v*grid)/grid + 0 // without a negative zero
	}
	return values
}

// shelf keeps values by digest, and forgets them all when they outgrow its room.
type shelf[T any] struct {
	values sync.Map
	bytes  atomic.Int64
}

const shelfBytes = 200 << 20

func (s *shelf[T]) get(key digest, compute func() (value T, bytes int)) T {
	if known, ok := s.values.Load(key); ok {
		return known.(T)
	}
	value, bytes := compute()
	if s.bytes.Add(int64(bytes)) > shelfBytes {
		s.values.Clear()
		s.bytes.Store(0)
	}
	s.values.Store(key, value)
	return value
}

// boxPoints returns some points of a whole cell in the reference cell, and their digest.
func (e *element) boxPoints(derivatives [][]int, points []float64) ([]float64, digest) {
	xi := snapped(e.frame.Reference(points))
	return xi, digest(0).with(float64(e.degree), float64(len(derivatives))).with(xi...)
}

// boxTable returns the table of a whole cell at some points.
func (f *Form) boxTable(e *element, derivatives [][]int, points []float64) table {
	xi, key := e.boxPoints(derivatives, points)
	return table{scales: e.frame.Scales(derivatives), Dense: f.boxTables.get(key, func() (*mat.Dense, int) {
		t := e.basis.Apply(f.Family.Tabulate(f.Inputs(), e.degree, derivatives, xi))
		return t, 8 * len(t.RawMatrix().Data)
	})}
}

// findShape sets what a whole cell has in common with those that are congruent to it.
func (e *element) findShape(f *Form) {
	e.shape = digest(0).with(e.reaches(f)...).with(float64(e.degree))
	for kind, p := range e.patches {
		if kind != inside && p.count > 0 {
			_, points := e.boxPoints(sitesOf(f.Broken)[kind].Derivatives, p.rows[:f.Inputs()*p.count])
			e.shape = e.shape.with(float64(kind)).and(points)
		}
	}
	for _, s := range e.sides {
		e.shape = e.shape.and(s.shape)
	}
}

// faceBasis is the polynomials of a face's held values, at its points.
type faceBasis struct {
	values  *mat.Dense
	degrees []int
	shape   digest
}

func (f *Form) faceBasis(degree int, chart, weights []float64) faceBasis {
	shares := floats.ScaleTo(make([]float64, len(weights)), 1/floats.Sum(weights), weights)
	key := digest(0).with(float64(degree)).with(chart...).with(shares...)
	return f.faceBases.get(key, func() (faceBasis, int) {
		b := newFaceBasis(degree, chart, shares, key)
		return b, 8 * len(b.values.RawMatrix().Data)
	})
}

func newFaceBasis(degree int, chart, shares []float64, shape digest) faceBasis {
	inputs := len(chart) / len(shares)
	table := piece.Polynomials{}.Tabulate(inputs, degree, [][]int{nil}, chart)
	basis := piece.Orthonormal(inputs, degree, mat.DenseCopyOf(table), shares)
	return faceBasis{basis.Apply(table), basis.Degrees, shape}
}

// uniform reports whether the loss has the same tangent in all cells of one shape.
func (f *Form) uniform() bool {
	for _, e := range f.Loss.job(inside, tangentJob).outputs {
		if _, constant := e.Constant(); !constant {
			return false
		}
	}
	return true
}
