package amen

import (
	"cmp"
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/graph/tt"
)

// ErrNotFinite is returned when numbers overflow, or were not finite to begin with.
var ErrNotFinite = errors.New("the system or its solution is not finite")

// MeanField is the sum of one-axis operators that Hartree's method puts in the place of
// an operator. It is exact for one that is such a sum already.
type MeanField struct {
	// Lowest is the lowest eigenvalue.
	Lowest float64
	// Levels are each axis's eigenvalues above its lowest, and Vectors has a column for each.
	Levels  [][]float64
	Vectors []*mat.Dense
}

// MeanField starts from a unit vector on each axis, and lets the first free axes relax.
func (o Operator) MeanField(start [][]float64, free int) (MeanField, error) {
	const passes = 2
	field := MeanField{Levels: make([][]float64, len(o)), Vectors: make([]*mat.Dense, len(o))}
	states, backwards := slices.Clone(start), o.reversed()
	across := func(l Link, environment *mat.Dense, state []float64) *mat.Dense {
		c := tt.Core{Left: 1, Size: len(state), Right: 1, Data: state}
		return product(tall(c).T(), l.half(environment, c))
	}
	for range passes {
		left, rights := unit(), []*mat.Dense{unit()}
		for j, l := range backwards {
			rights = append(rights, across(l, rights[j], states[len(o)-1-j]))
		}
		for k, l := range o {
			if field.Levels[k], field.Vectors[k] = eigen(l.between(entries(left), entries(rights[len(o)-1-k]))); field.Levels[k] == nil {
				return field, ErrNotFinite
			}
			if floats.AddConst(-field.Levels[k][0], field.Levels[k]); k < free {
				states[k] = mat.Col(nil, 0, field.Vectors[k])
			}
			left = across(l, left, states[k])
		}
		field.Lowest = left.At(0, 0)
	}
	return field, nil
}

// between is the link's matrix between two environments of rank one.
func (l Link) between(left, right []float64) *mat.Dense {
	sum := mat.NewDense(l.Rows, l.Cols, nil)
	for _, b := range l.blocks {
		weight := left[b.left] * right[b.right]
		if b.matrix != nil {
			floats.AddScaled(entries(sum), weight, entries(b.matrix))
			continue
		}
		for i := range l.Rows {
			entries(sum)[i*l.Cols+i] += weight * b.scale
		}
	}
	return sum
}

// LowestStates returns the lowest eigenvectors of a mean field in its own basis, or all if
// there are fewer than count.
func LowestStates(levels [][]float64, count int) []tt.Core {
	var found []state
	for open := []state{{index: make([]int, len(levels))}}; len(found) < count && len(open) > 0; {
		slices.SortStableFunc(open, func(a, b state) int { return cmp.Compare(a.level, b.level) })
		s := open[0]
		found, open = append(found, s), open[1:min(len(open), count)]
		for k := s.raised; k < len(levels); k++ { // in this order each state turns up once
			if i := s.index[k]; i+1 < len(levels[k]) {
				next := state{slices.Clone(s.index), s.level + levels[k][i+1] - levels[k][i], k}
				next.index[k]++
				open = append(open, next)
			}
		}
	}
	cores := make([]tt.Core, len(levels))
	for k := range cores {
		cores[k] = tt.NewCore(k, len(found), len(levels[k]), len(found))
		if k == len(cores)-1 {
			cores[k] = tt.NewCore(k, len(found), len(levels[k]), 1)
		}
		for j, s := range found {
			cores[k].Row(j, s.index[k])[min(j, cores[k].Right-1)] = 1
		}
	}
	return cores
}

// state is a product of one eigenvector of each axis. The last that is not the lowest is raised.
type state struct {
	index  []int
	level  float64
	raised int
}
