package amen

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph/tt"
)

// frame is a set of orthonormal functions of the axes on one side of a bond, in which the
// preconditioner is diagonal, with the environments that they make as test functions.
type frame struct {
	levels []float64
	// other belongs to the load, or in an eigenproblem to the identity.
	operator, other *mat.Dense
}

// sweeper always moves from the first axis to the last, and then turns everything round.
type sweeper struct {
	Options
	operator, other Operator
	levels          [][]float64
	shift           float64
	eigenproblem    bool

	// cores[k] holds the vectors when the sweep is at axis k: vector after vector, so that its
	// Left is count times the rank.
	cores []tt.Core
	count int
	// own are the frames of the solution at each bond. The probes are those of a second train
	// of low rank, which follows the preconditioned residual.
	own, probes []frame

	tolerance float64
	values    []float64
	capped    bool
}

// probeRank is by how much a sweep may raise a rank. More takes fewer but dearer sweeps.
func probeRank(rank int) int { return max(4, rank/4) }

func newSweeper(p Problem, start []tt.Core, options Options) (*sweeper, error) {
	s := &sweeper{
		Options: options, operator: p.Operator, other: p.Load, levels: slices.Clone(p.Levels), shift: p.Shift,
		eigenproblem: p.Load == nil, cores: slices.Clone(start), count: start[0].Left, values: []float64{1},
	}
	if s.eigenproblem {
		sizes := make([]int, len(start))
		for k, c := range start {
			sizes[k] = c.Size
		}
		s.other = Identity(sizes)
	}
	s.own = slices.Repeat([]frame{{[]float64{0}, unit(), unit()}}, len(start)+1)
	s.probes = slices.Clone(s.own)
	s.reverse()
	for k := range len(start) - 1 {
		c := s.cores[k]
		var probe *mat.Dense
		if s.Grow {
			probe = Orthonormal(s.smoothNoise(len(s.probes[k].levels), c.Size, probeRank(c.Right)))
		}
		if err := s.advance(k, tall(c), 1, Orthonormal(tall(c)), probe); err != nil {
			return nil, err
		}
	}
	s.reverse()
	return s, nil
}

// smoothNoise is a random tall core that leans to the lowest levels. Without that, its
// product over many axes would be orthogonal to anything.
func (s *sweeper) smoothNoise(left, size, right int) *mat.Dense {
	c := tt.NewCore(0, left, size, right)
	for i := range c.Data {
		c.Data[i] = s.Random.NormFloat64() / float64(4*(1+i/right/size)*(1+i/right%size))
	}
	c.Data[0] = 4
	return tall(c)
}

func (s *sweeper) reverse() {
	s.cores, s.operator, s.other = tt.Reversed(s.cores), s.operator.reversed(), s.other.reversed()
	slices.Reverse(s.levels)
	slices.Reverse(s.own)
	slices.Reverse(s.probes)
}

func (s *sweeper) totalRank() (sum int) {
	for _, c := range s.cores {
		sum += c.Right
	}
	return sum
}

// norm is that of the first vector, between sweeps.
func (s *sweeper) norm() float64 {
	return math.Sqrt(weightedSquare(s.diagonal(0, s.own[0], s.own[1]), s.vector(s.cores[0], 0).Data))
}

func (s *sweeper) vector(block tt.Core, j int) tt.Core {
	size := len(block.Data) / s.count
	block.Left, block.Data = block.Left/s.count, block.Data[j*size:][:size]
	return block
}

// outerSums returns a[i] + b[j], with j running fastest.
func outerSums(a, b []float64) []float64 {
	sums := make([]float64, 0, len(a)*len(b))
	for _, u := range a {
		for _, v := range b {
			sums = append(sums, u+v)
		}
	}
	return sums
}

func (s *sweeper) diagonal(k int, left, right frame) []float64 {
	return outerSums(outerSums(outerSums([]float64{s.shift}, left.levels), s.levels[k]), right.levels)
}

// operand is what the other operator acts on.
func (s *sweeper) operand(x tt.Core) tt.Core {
	if s.eigenproblem {
		return x
	}
	return tt.Core{Left: 1, Size: 1, Right: 1, Data: []float64{1}}
}

// sweep returns the norm of the changes that it made.
func (s *sweeper) sweep(ctx context.Context) (float64, error) {
	squares, last := 0.0, len(s.cores)-1
	for k := range s.cores {
		square, err := s.solveCore(ctx, k)
		if err == nil && k < last {
			err = s.move(k)
		}
		if squares += square; err != nil {
			return 0, err
		}
	}
	// The index of the vectors goes to the far end, which is about to be the near one.
	c := s.cores[last]
	s.cores[last] = tt.Core{Axis: c.Axis, Left: c.Left / s.count, Size: c.Size, Right: s.count, Data: swapped(c.Data, s.count, len(c.Data)/s.count, 1)}
	s.reverse()
	if math.IsNaN(squares - squares) {
		return 0, ErrNotFinite
	}
	return math.Sqrt(squares), nil
}

// share is the part of the tolerance for one core.
func (s *sweeper) share() float64 { return s.tolerance / math.Sqrt(float64(len(s.cores))) }

func (s *sweeper) solveCore(ctx context.Context, k int) (square float64, err error) {
	left, right, shape := s.own[k], s.own[k+1], s.vector(s.cores[k], 0)
	problem := local{diagonal: s.diagonal(k, left, right), apply: func(x []float64) []float64 {
		shape.Data = x
		return s.operator[k].apply(left.operator, right.operator, shape)
	}}
	x := slices.Clone(s.cores[k].Data)
	s.cores[k].Data = x
	if !s.eigenproblem {
		return problem.solve(ctx, x, s.other[k].apply(left.other, right.other, s.operand(shape)), s.share()/4)
	}
	s.values, square, err = problem.lowest(ctx, mat.NewDense(s.count, len(x)/s.count, x), s.share()/4)
	return square, err
}

// move cuts core k to the rank that it needs, widens it, and hands the vectors on.
func (s *sweeper) move(k int) error {
	c := s.cores[k]
	rows := c.Left / s.count * c.Size
	block := mat.NewDense(rows, s.count*c.Right, swapped(c.Data, s.count, rows, c.Right))
	basis := singularVectors(block)
	if basis == nil {
		return ErrNotFinite
	}
	weights := product(basis.T(), block)
	rank := s.neededRank(k, basis, weights)
	basis = firstColumns(basis, rank)
	block = product(basis, weights.Slice(0, rank, 0, s.count*c.Right))
	if !s.Grow {
		return s.advance(k, block, s.count, basis, nil)
	}
	c.Data = swapped(entries(block), rows, s.count, c.Right)
	extra, probe := s.residuals(k, c, s.own[k], probeRank(rank)), s.residuals(k, c, s.probes[k], probeRank(rank))
	if extra == nil || probe == nil {
		return ErrNotFinite
	}
	return s.advance(k, block, s.count, Orthonormal(beside(basis, extra)), probe)
}

// neededRank drops singular vectors while the error stays within the core's share.
func (s *sweeper) neededRank(k int, basis, weights *mat.Dense) int {
	rows, rank := basis.Dims()
	_, cols := weights.Dims()
	right := frame{levels: slices.Repeat(s.own[k+1].levels, s.count)}
	diagonal, dropped := s.diagonal(k, s.own[k], right), make([]float64, rows*cols)
	for ; rank > 1; rank-- {
		for i := range rows {
			floats.AddScaled(dropped[i*cols:][:cols], basis.At(i, rank-1), weights.RawRowView(rank-1))
		}
		if weightedSquare(diagonal, dropped) > s.share()*s.share() {
			if rank <= s.MaxRank {
				break
			}
			s.capped = true
		}
	}
	return rank
}

// residuals returns the main directions of the preconditioned residuals between a left
// frame and the right probe.
func (s *sweeper) residuals(k int, block tt.Core, left frame, wanted int) *mat.Dense {
	right := s.probes[k+1]
	diagonal, rows, cols := s.diagonal(k, left, right), len(left.levels)*block.Size, len(right.levels)
	var all []float64
	for j := range s.count {
		x := s.vector(block, j)
		r := s.operator[k].apply(left.operator, right.operator, x)
		floats.AddScaled(r, -s.values[j], s.other[k].apply(left.other, right.other, s.operand(x)))
		floats.Div(r, diagonal)
		all = append(all, r...)
	}
	directions := singularVectors(mat.NewDense(rows, s.count*cols, swapped(all, s.count, rows, cols)))
	if directions == nil {
		return nil
	}
	if _, found := directions.Dims(); found < wanted {
		return Orthonormal(beside(directions, s.smoothNoise(len(left.levels), block.Size, wanted-found)))
	}
	return firstColumns(directions, wanted)
}

// advance makes a basis core k, and moves the rest of a block of count vectors into the next.
func (s *sweeper) advance(k int, block *mat.Dense, count int, basis, probe *mat.Dense) error {
	c, next := &s.cores[k], &s.cores[k+1]
	levels, basis := s.diagonalised(k, s.own[k], basis)
	if levels == nil {
		return ErrNotFinite
	}
	rank := len(levels)
	weights := swapped(entries(product(basis.T(), block)), rank, count, c.Right)
	next.Data = entries(product(mat.NewDense(count*rank, c.Right, weights), wide(*next)))
	c.Left, c.Right, c.Data, next.Left = c.Left/count, rank, entries(basis), count*rank
	s.own[k+1] = s.nextFrame(k, s.own[k], levels, basis)
	if probe == nil {
		return nil
	}
	if levels, probe = s.diagonalised(k, s.probes[k], probe); levels == nil {
		return ErrNotFinite
	}
	s.probes[k+1] = s.nextFrame(k, s.probes[k], levels, probe)
	return nil
}

// diagonalised rotates a tall orthonormal core to the eigenvectors of the preconditioner.
func (s *sweeper) diagonalised(k int, left frame, basis *mat.Dense) ([]float64, *mat.Dense) {
	scaled := mat.DenseCopyOf(basis)
	for i, level := range outerSums(left.levels, s.levels[k]) {
		floats.Scale(level, scaled.RawRowView(i))
	}
	levels, rotation := eigen(product(basis.T(), scaled))
	if levels == nil {
		return nil, nil
	}
	for i := range levels {
		levels[i] = max(levels[i], 0)
	}
	return levels, product(basis, rotation)
}

func (s *sweeper) nextFrame(k int, left frame, levels []float64, tests *mat.Dense) frame {
	return frame{
		levels:   levels,
		operator: product(tests.T(), s.operator[k].half(left.operator, s.cores[k])),
		other:    product(tests.T(), s.other[k].half(left.other, s.operand(s.cores[k]))),
	}
}
