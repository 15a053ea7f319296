package separable

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph"
)

// sampler evaluates a datum at nodes of a grid, which are given by an index on each axis.
type sampler struct {
	datum      *datum
	grid       grid
	x, normal  graph.Axes
	cumulative [][]float64
	random     *rand.Rand
	program    *graph.Program
}

var errNotFinite = errors.New("is not finite throughout the box")

func (b *box) newSampler(g grid, d *datum, value graph.Expr) (s *sampler, err error) {
	s = &sampler{datum: d, grid: g, random: rand.New(rand.NewPCG(0, 0x63726f7373))}
	s.x, s.normal = b.inputs(g, d)
	for _, r := range g {
		s.cumulative = append(s.cumulative, floats.CumSum(make([]float64, r.size()-2), r.weights[:r.size()-2]))
	}
	s.program, err = graph.Compile(graph.Compiled, value)
	return s, err
}

// draw returns a node at random, evenly spread over where the datum is needed.
func (s *sampler) draw() []int {
	index := make([]int, len(s.grid))
	for k, sums := range s.cumulative {
		index[k] = sort.SearchFloat64s(sums, s.random.Float64()*sums[len(sums)-1])
	}
	if faces := s.datum.faces; len(faces) > 0 && (!s.datum.inside || s.random.IntN(2) == 0) {
		face := faces[s.random.IntN(len(faces))]
		index[face/2] = s.grid[face/2].end(face)
	}
	return index
}

// lines is a graph.Source of all nodes along an axis through each of some nodes.
type lines struct {
	*sampler
	axis    int
	through [][]int
}

// noAxis stands for the nodes themselves.
const noAxis = -1

func (l lines) length() int {
	if l.axis == noAxis {
		return 1
	}
	return l.grid[l.axis].size()
}

func (l lines) Len() int { return len(l.through) * l.length() }

func (l lines) Fill(first, count int, dst []float64, stride int) {
	length := l.length()
	for p := range count {
		dst[p] = 1
		line, along := (first+p)/length, (first+p)%length
		for k, i := range l.through[line] {
			if k == l.axis {
				i = along
			}
			dst[(1+k)*stride+p], dst[(1+len(l.grid)+k)*stride+p] = l.x.Values[k][i], l.normal.Values[k][i]
		}
	}
}

// along returns the values row after row, and in each line after line.
func (s *sampler) along(axis int, through [][]int) ([]float64, error) {
	results, err := s.program.Run(lines{s, axis, through})
	if err != nil {
		return nil, err
	}
	if sum := floats.Sum(results[0]); math.IsNaN(sum - sum) {
		return nil, errNotFinite
	}
	return slices.Clone(results[0]), nil
}

func (s *sampler) drawMany(count int) [][]int {
	nodes := make([][]int, count)
	for i := range nodes {
		nodes[i] = s.draw()
	}
	return nodes
}

// sampledFibres stands in for fibres, with the datum along some random lines.
func (b *box) sampledFibres(g grid, d *datum) ([][]*mat.Dense, error) {
	const count = 16
	s, err := b.newSampler(g, d, d.value)
	if err != nil {
		return nil, err
	}
	fibres := make([]*mat.Dense, len(g))
	for k, r := range g {
		values, err := s.along(k, s.drawMany(count))
		if err != nil {
			return nil, fmt.Errorf("%s %w", d.name, err)
		}
		fibres[k] = mat.DenseCopyOf(mat.NewDense(len(values)/r.size(), r.size(), values).T())
	}
	return [][]*mat.Dense{fibres}, nil
}
