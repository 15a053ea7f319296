package sparse

import (
	"math"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph/dense"
)

// krylov is a basis that is orthonormal under the shifted K. That is an inner
// product even where M is not, and needs no product with K, since each vector
// comes from a solve.
type krylov struct {
	Pencil
	// q has the size vectors as rows, and kq and mq their products with the shifted K and with M.
	q, kq, mq    *mat.Dense
	size, solves int
	// projected is M in the basis.
	projected *mat.Dense
}

func newKrylov(p Pencil, block int) *krylov {
	rows := func() *mat.Dense { return mat.NewDense(basisBlocks*block, max(p.Size, 1), nil) }
	return &krylov{
		Pencil: p, q: rows(), kq: rows(), mq: rows(),
		projected: mat.NewDense(basisBlocks*block, basisBlocks*block, nil),
	}
}

func rowsOf(m *mat.Dense, first, end int) *mat.Dense {
	return m.Slice(first, end, 0, m.RawMatrix().Cols).(*mat.Dense)
}

func each(n int, task func(i int)) {
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i := range n {
		group.Go(func() error { task(i); return nil })
	}
	_ = group.Wait() // no task fails
}

// extend solves for the n rows of kq that follow the basis, and adds those that
// bring something new. It returns the norms of all n.
func (s *krylov) extend(n int) (norms []float64, err error) {
	first := s.size
	each(n, func(i int) {
		x, kx := s.q.RawRowView(first+i), s.kq.RawRowView(first+i)
		// What cancels before the solve does not part x from kx.
		if first > 0 {
			weights := make([]float64, first)
			dense.AddMulVec(weights, 1, rowsOf(s.q, 0, first), kx)
			dense.AddMulVecT(kx, -1, rowsOf(s.kq, 0, first), weights)
		}
		copy(x, kx)
		s.Solve(x)
	})
	s.solves += n
	for i := first; i < first+n; i++ {
		x, kx := s.q.RawRowView(s.size), s.kq.RawRowView(s.size)
		copy(x, s.q.RawRowView(i))
		copy(kx, s.kq.RawRowView(i))
		square := floats.Dot(x, kx)
		if !(square >= 0) {
			return nil, ErrIndefinite
		}
		norms = append(norms, math.Sqrt(square))
		rest := s.orthogonalise(x, kx, square)
		if rest < -dependent*dependent*square {
			return nil, ErrIndefinite
		}
		if rest > dependent*dependent*square {
			floats.Scale(1/math.Sqrt(rest), x)
			floats.Scale(1/math.Sqrt(rest), kx)
			s.size++
		}
	}
	each(s.size-first, func(i int) { s.Mass(s.mq.RawRowView(first+i), s.q.RawRowView(first+i)) })
	if s.size > first {
		dense.Mul(s.projected.Slice(0, s.size, first, s.size).(*mat.Dense), rowsOf(s.q, 0, s.size), rowsOf(s.mq, first, s.size).T())
	}
	return norms, nil
}

// orthogonalise takes the basis out of x, twice if that cancels much, and returns its new squared norm.
func (s *krylov) orthogonalise(x, kx []float64, square float64) float64 {
	for pass := 0; pass < 2 && s.size > 0; pass++ {
		q, kq, weights := rowsOf(s.q, 0, s.size), rowsOf(s.kq, 0, s.size), make([]float64, s.size)
		dense.AddMulVec(weights, 1, q, kx)
		dense.AddMulVecT(x, -1, q, weights)
		dense.AddMulVecT(kx, -1, kq, weights)
		before := square
		if square = floats.Dot(x, kx); square > before/2 {
			break
		}
	}
	return square
}

// ritz gives at most n of the largest Ritz values of M, which are 1/(λ - Shift),
// and their vectors in the basis as rows.
func (s *krylov) ritz(n int) (values []float64, vectors *mat.Dense) {
	if s.size == 0 {
		return nil, nil
	}
	small := mat.NewSymDense(s.size, nil)
	for i := range s.size {
		for j := i; j < s.size; j++ {
			small.SetSym(i, j, s.projected.At(i, j))
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(small, true) {
		return nil, nil
	}
	values = eigen.Values(nil)
	slices.Reverse(values)
	values = values[:min(n, s.size)]
	// What is left of M's null space stands for no eigenvalue.
	least := massless * values[0]
	values = slices.DeleteFunc(values, func(v float64) bool { return !(v > least) })
	if len(values) == 0 {
		return nil, nil
	}
	vectors = mat.NewDense(len(values), s.size, nil)
	for i := range values {
		mat.Col(vectors.RawRowView(i), s.size-1-i, eigen.RawQ())
	}
	return values, vectors
}

// combine gives combinations of the first rows of m.
func combine(weights, m *mat.Dense) *mat.Dense {
	rows, cols := weights.Dims()
	out := mat.NewDense(rows, m.RawMatrix().Cols, nil)
	dense.Mul(out, weights, rowsOf(m, 0, cols))
	return out
}

// residuals writes those of the Ritz pairs that are not resting after the basis in kq.
func (s *krylov) residuals(block int, resting []bool) (values []float64, active []int) {
	if s.size+block > basisBlocks*block {
		s.restart(2 * block)
	}
	values, vectors := s.ritz(block)
	for i, value := range values {
		if !resting[i] {
			r := s.kq.RawRowView(s.size + len(active))
			clear(r)
			dense.AddMulVecT(r, 1, rowsOf(s.mq, 0, s.size), vectors.RawRowView(i))
			dense.AddMulVecT(r, -value, rowsOf(s.kq, 0, s.size), vectors.RawRowView(i))
			active = append(active, i)
		}
	}
	return values, active
}

// restart keeps the best n Ritz vectors.
func (s *krylov) restart(n int) {
	values, vectors := s.ritz(n)
	s.size = len(values)
	s.projected.Zero()
	for i, value := range values {
		s.projected.Set(i, i, value)
	}
	for _, m := range []*mat.Dense{s.q, s.kq, s.mq} {
		if vectors != nil {
			m.Copy(combine(vectors, m))
		}
	}
}
