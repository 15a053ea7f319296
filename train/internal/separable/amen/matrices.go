package amen

import (
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph/dense"
	"github.com/ritz-go/ritz/graph/tt"
)

// Every matrix in this package lies in one piece, so that it can change its shape.
func entries(m *mat.Dense) []float64 { return m.RawMatrix().Data }

func tall(c tt.Core) *mat.Dense { return mat.NewDense(c.Left*c.Size, c.Right, c.Data) }
func wide(c tt.Core) *mat.Dense { return mat.NewDense(c.Left, c.Size*c.Right, c.Data) }

func product(a, b mat.Matrix) *mat.Dense {
	rows, _ := a.Dims()
	_, cols := b.Dims()
	c := mat.NewDense(rows, cols, nil)
	dense.Mul(c, a, b)
	return c
}

// swapped transposes a matrix whose entries are runs of numbers.
func swapped(data []float64, rows, cols, run int) []float64 {
	result := make([]float64, len(data))
	for i := range rows {
		for j := range cols {
			copy(result[(j*rows+i)*run:], data[(i*cols+j)*run:][:run])
		}
	}
	return result
}

func firstColumns(m *mat.Dense, count int) *mat.Dense {
	rows, _ := m.Dims()
	return mat.DenseCopyOf(m.Slice(0, rows, 0, count))
}

func beside(a, b *mat.Dense) *mat.Dense {
	var both mat.Dense
	both.Augment(a, b)
	return &both
}

// Orthonormal returns Q of the thin factors a = Q R.
func Orthonormal(a mat.Matrix) *mat.Dense {
	// LAPACK's routines for rows are the faster ones on a matrix that is stored by rows.
	t := mat.DenseCopyOf(a.T())
	factors := t.RawMatrix()
	rank := min(factors.Rows, factors.Cols)
	const blockSize = 64
	tau, work := make([]float64, rank), make([]float64, blockSize*factors.Rows)
	lapack64.Gelqf(factors, tau, work, len(work))
	lapack64.Orglq(blas64.General{Rows: rank, Cols: factors.Cols, Stride: factors.Stride, Data: factors.Data}, tau, work, len(work))
	return mat.DenseCopyOf(t.Slice(0, rank, 0, factors.Cols).T())
}

// singularVectors returns the left ones, or nil if a is not finite.
func singularVectors(a *mat.Dense) *mat.Dense {
	if sum := mat.Sum(a); sum-sum != 0 {
		return nil
	}
	q := Orthonormal(a)
	var svd mat.SVD
	if !svd.Factorize(product(q.T(), a), mat.SVDThinU) {
		return nil
	}
	var u mat.Dense
	svd.UTo(&u)
	return product(q, &u)
}

// eigen decomposes the symmetric part of a, with rising values. They are nil if a is not finite.
func eigen(a *mat.Dense) ([]float64, *mat.Dense) {
	size, _ := a.Dims()
	var both mat.Dense
	both.Add(a, a.T())
	both.Scale(0.5, &both)
	var decomposition mat.EigenSym
	if sum := mat.Sum(a); sum-sum != 0 || !decomposition.Factorize(mat.NewSymDense(size, entries(&both)), true) {
		return nil, nil
	}
	var vectors mat.Dense
	decomposition.VectorsTo(&vectors)
	return decomposition.Values(nil), &vectors
}

// shift makes core k orthonormal, and moves the rest of it into the next.
func shift(cores []tt.Core, k int) {
	q := Orthonormal(tall(cores[k]))
	_, rank := q.Dims()
	next := product(product(q.T(), tall(cores[k])), wide(cores[k+1]))
	cores[k].Right, cores[k].Data = rank, entries(q)
	cores[k+1].Left, cores[k+1].Data = rank, entries(next)
}

// Orthogonalised returns the same train with orthonormal rows in all cores but the first.
// A small difference of large trains then shows in that core, free of cancellation.
func Orthogonalised(cores []tt.Core) []tt.Core {
	cores = tt.Reversed(cores)
	for k := range len(cores) - 1 {
		shift(cores, k)
	}
	return tt.Reversed(cores)
}

// Fibres returns for each axis a matrix whose columns are functions of that axis. The
// train is the sum of their products with orthonormal functions of the other axes.
func Fibres(cores []tt.Core) []*mat.Dense {
	cores = Orthogonalised(cores)
	fibres := make([]*mat.Dense, len(cores))
	for k := range cores {
		c := cores[k]
		fibres[k] = mat.NewDense(c.Size, c.Left*c.Right, swapped(c.Data, c.Left, c.Size, c.Right))
		if k+1 < len(cores) {
			shift(cores, k)
		}
	}
	return fibres
}

// Mapped applies a matrix to each axis of a train.
func Mapped(cores []tt.Core, matrix func(axis int) mat.Matrix) []tt.Core {
	cores = slices.Clone(cores)
	for k, c := range cores {
		mapped := product(matrix(k), mat.NewDense(c.Size, c.Left*c.Right, swapped(c.Data, c.Left, c.Size, c.Right)))
		cores[k].Size, _ = mapped.Dims()
		cores[k].Data = swapped(entries(mapped), cores[k].Size, c.Left, c.Right)
	}
	return cores
}

// Combined returns the train whose vectors are a matrix times those of the given one.
func Combined(weights mat.Matrix, cores []tt.Core) []tt.Core {
	cores = slices.Clone(cores)
	cores[0].Data = entries(product(weights, wide(cores[0])))
	cores[0].Left, _ = weights.Dims()
	return cores
}

// Difference returns x - y, vector by vector and orthogonalised.
func Difference(x, y []tt.Core) []tt.Core {
	// With the vectors as one more axis, this is an ordinary sum.
	withIndex := func(factor float64, cores []tt.Core) tt.Train {
		count := cores[0].Left
		index := tt.NewCore(-1, 1, count, count)
		for j := range count {
			index.Row(0, j)[j] = 1
		}
		return tt.Train{Factor: factor, Cores: append([]tt.Core{index}, cores...)}
	}
	joined := tt.Join(withIndex(1, x), withIndex(-1, y)).Cores
	return Orthogonalised(Combined(tall(joined[0]), joined[1:]))
}
