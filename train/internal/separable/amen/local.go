package amen

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// ErrIndefinite is returned for a linear system that is not positive definite.
var ErrIndefinite = errors.New("the system is not positive definite")

const (
	// localSteps bounds the iterations on one core. Later sweeps make up for the rest.
	localSteps = 100
	// localGain is the fall of a core's residual that is enough for one sweep, since its
	// neighbours are about to change as well.
	localGain = 1e-3
)

// local is the problem for one core, with the diagonal that preconditions it.
type local struct {
	apply    func(x []float64) []float64
	diagonal []float64
}

func (l local) precondition(r []float64) []float64 {
	return floats.DivTo(make([]float64, len(r)), r, l.diagonal)
}

// weightedSquare is the squared norm of the preconditioner.
func weightedSquare(diagonal, x []float64) (sum float64) {
	for i, v := range x {
		sum += diagonal[i] * v * v
	}
	return sum
}

// solve improves x by conjugate gradients, and returns the squared norm of the change.
func (l local) solve(ctx context.Context, x, load []float64, tolerance float64) (float64, error) {
	r := floats.SubTo(make([]float64, len(x)), load, l.apply(x))
	direction, change := l.precondition(r), make([]float64, len(x))
	square := floats.Dot(r, direction)
	enough := max(tolerance*tolerance, localGain*localGain*square)
	for step := 0; step < localSteps && (square > enough || (step == 0 && square > 0)) && ctx.Err() == nil; step++ {
		image := l.apply(direction)
		curvature := floats.Dot(direction, image)
		if curvature < 0 {
			return 0, ErrIndefinite
		}
		if curvature == 0 { // by underflow
			break
		}
		floats.AddScaled(change, square/curvature, direction)
		floats.AddScaled(r, -square/curvature, image)
		z := l.precondition(r)
		next := floats.Dot(r, z)
		direction, square = floats.AddScaledTo(direction, z, next/square, direction), next
	}
	floats.Add(x, change)
	return weightedSquare(l.diagonal, change) + square, ctx.Err()
}

// lowest turns the rows of x into the lowest eigenvectors, by Davidson's method. It returns
// their values, and the largest squared residual that they had at the start.
func (l local) lowest(ctx context.Context, x *mat.Dense, tolerance float64) (values []float64, first float64, err error) {
	count, size := x.Dims()
	space := subspace{local: l, size: size}
	for j := range count {
		space.extend(slices.Clone(x.RawRowView(j)))
	}
	for i := 0; space.len() < count && i < size; i++ { // the start had too few directions
		e := make([]float64, size)
		e[i] = 1
		space.extend(e)
	}
	for step := 0; ; step++ {
		var rotation *mat.Dense
		if values, rotation = eigen(product(space.matrix(space.vectors), space.matrix(space.images).T())); len(values) < count {
			return nil, 0, ErrNotFinite
		}
		// A restart keeps some more vectors than are wanted, which carry most of the progress.
		kept := firstColumns(rotation, min(len(values), 2*count+4)).T()
		space.vectors, space.images = entries(product(kept, space.matrix(space.vectors))), entries(product(kept, space.matrix(space.images)))
		copy(entries(x), space.vectors)
		before := space.len()
		for j := range count {
			r := floats.AddScaledTo(make([]float64, size), space.images[j*size:][:size], -values[j], x.RawRowView(j))
			z := l.precondition(r)
			square := floats.Dot(r, z)
			if step == 0 {
				first = max(first, square)
			}
			if step == 0 || square > max(tolerance*tolerance, localGain*localGain*first) {
				space.extend(z)
			}
		}
		if space.len() == before || step == localSteps || ctx.Err() != nil {
			return values[:count], first, ctx.Err()
		}
	}
}

// subspace holds orthonormal vectors and their images, one after another.
type subspace struct {
	local
	size            int
	vectors, images []float64
}

func (s *subspace) len() int { return len(s.vectors) / s.size }

func (s *subspace) matrix(rows []float64) *mat.Dense { return mat.NewDense(s.len(), s.size, rows) }

// extend adds what is new in v, and overwrites it.
func (s *subspace) extend(v []float64) {
	const novel = 1e-10
	before := floats.Norm(v, 2)
	for range 2 {
		for old := range slices.Chunk(s.vectors, s.size) {
			floats.AddScaled(v, -floats.Dot(old, v), old)
		}
	}
	if after := math.Sqrt(floats.Dot(v, v)); after > novel*before {
		floats.Scale(1/after, v)
		s.vectors, s.images = append(s.vectors, v...), append(s.images, s.apply(v)...)
	}
}
