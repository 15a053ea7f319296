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

// boxTable returns the table of a whole cell at some points, and their digest.
func (f *Form) boxTable(e *element, derivatives [][]int, points []float64) (table, digest) {
	xi := snapped(e.frame.Reference(points))
	key := digest(0).with(float64(e.degree), float64(len(derivatives))).with(xi...)
	return table{scales: e.frame.Scales(derivatives), Dense: f.boxTables.get(key, func() (*mat.Dense, int) {
		t := e.basis.Apply(f.Family.Tabulate(f.Inputs(), e.degree, derivatives, xi))
		return t, 8 * len(t.RawMatrix().Data)
	})}, key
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
		inputs := f.Inputs() - 1
		table := piece.Polynomials{}.Tabulate(inputs, degree, [][]int{nil}, chart)
		basis := piece.Orthonormal(inputs, degree, table, shares)
		return faceBasis{basis.Apply(table), basis.Degrees, key}, 8 * len(table.RawMatrix().Data)
	})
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
