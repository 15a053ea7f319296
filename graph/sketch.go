package graph

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Sketch stands in for a [Gram] matrix G that is too large to form. It gives a random matrix S of few
// columns, for which S S^T is G on average. The weighted Jacobians are added into those columns with
// random signs (a CountSketch), so the work is linear in the number of variables. Directions in which
// a density is not convex are left out.
type Sketch struct {
	size, variables int
	programs        []*Program
	sets            []int
}

// NewSketch compiles the sketch of the sum of some per-point densities.
func NewSketch(variables []*Variable, densities ...Expr) (*Sketch, error) {
	s := &Sketch{variables: len(variables)}
	for _, v := range variables {
		s.size += len(v.data)
	}
	for _, density := range densities {
		if outputs := gramOutputs(density, variables); len(outputs) > 0 {
			program, err := Compile(Compiled, outputs...)
			if err != nil {
				return nil, err
			}
			s.programs, s.sets = append(s.programs, program), append(s.sets, density.n.Set)
		}
	}
	return s, nil
}

// sketchPoints are taken at once: one tile, so that their Jacobians stay in the cache.
const sketchPoints = 64

// Run returns S, with a row for each entry of the variables.
func (s *Sketch) Run(ctx context.Context, columns int, seed uint64, sources ...Source) (*mat.Dense, error) {
	sum := &sketchSum{Dense: mat.NewDense(s.size, columns, nil), random: rand.New(rand.NewPCG(seed, 0))}
	for i, program := range s.programs {
		if err := program.checkSources(sources); err != nil {
			return nil, err
		}
		source, some, width := sources[s.sets[i]], slices.Clone(sources), min(sketchPoints, columns)
		for first := 0; first < source.Len(); first += width {
			count := min(width, source.Len()-first)
			some[s.sets[i]] = window{source, first, count}
			results, err := program.Run(some...)
			if err = cmp.Or(err, ctx.Err()); err != nil {
				return nil, err
			}
			var jacobians, weights [][][]float64
			for row := range slices.Chunk(results, s.variables+1) {
				jacobians, weights = append(jacobians, row[:s.variables]), append(weights, slices.Collect(slices.Chunk(row[s.variables], count)))
			}
			sum.add(jacobians, weights, count)
		}
	}
	return sum.Dense, nil
}

type sketchSum struct {
	*mat.Dense
	random *rand.Rand
	// next is the column at which the next run of points goes.
	next int
}

// add factors each point's weights in place, by Cholesky's method, and adds the Jacobians times
// each column of that factor.
func (s *sketchSum) add(jacobians, weights [][][]float64, count int) {
	scales := make([]float64, count)
	for j := range jacobians {
		if !slices.ContainsFunc(weights[j][j], func(w float64) bool { return w > 0 }) {
			continue
		}
		for k, pivot := range weights[j][j] {
			if scales[k] = 0; pivot > 0 {
				scales[k] = float64(2*s.random.IntN(2)-1) / math.Sqrt(pivot)
			}
		}
		if s.next+count > s.RawMatrix().Cols {
			s.next = 0
		}
		for a := j; a < len(jacobians); a++ {
			factor := weights[a][j]
			if !slices.ContainsFunc(factor, func(w float64) bool { return w != 0 }) {
				continue
			}
			floats.Mul(factor, scales)
			for b := j + 1; b <= a; b++ {
				for k, f := range factor {
					weights[a][b][k] -= f * weights[b][j][k]
				}
			}
			s.addRows(jacobians[a], factor)
		}
		s.next += count
	}
}

func (s *sketchSum) addRows(jacobian [][]float64, factor []float64) {
	i := 0
	for _, rows := range jacobian {
		for ; len(rows) > 0; rows, i = rows[len(factor):], i+1 {
			out, in := s.RawRowView(i)[s.next:][:len(factor)], rows[:len(factor)]
			for k, f := range factor {
				out[k] += f * in[k]
			}
		}
	}
}
