package body

import (
	"slices"

	"github.com/ritz-go/ritz/losses/internal/sample"
)

// measureBySampling makes pieces that draw points on the primitives and keep
// those that belong to the solid. Their measures come from the share kept.
func (s *Solid) measureBySampling() {
	covering, _ := s.tree.covering(s.primitives)
	for place, i := range covering {
		inside, _ := s.primitives[i].Pieces()
		s.interiorPieces = s.addSelective(s.interiorPieces, inside[0], 1<<22, func(x, _ []float64) (int, bool) {
			counted := slices.ContainsFunc(covering[:place], func(j int) bool { return s.primitives[j].depth(x) > 0 })
			return 0, !counted && s.inside(x, 0)
		})
	}
	for i, p := range s.primitives {
		_, faces := p.Pieces()
		for _, face := range faces {
			s.boundaryPieces = s.addSelective(s.boundaryPieces, face, 1<<21/len(faces), func(x, normal []float64) (int, bool) {
				sign, patch := s.classify(i, x, normal)
				for k := range normal {
					normal[k] *= sign
				}
				return patch, sign != 0
			})
		}
	}
	for _, p := range s.interiorPieces {
		s.volume += p.Measure
	}
	for _, p := range s.boundaryPieces {
		s.boundary += p.Measure
	}
}

// addSelective appends the part of a piece that keep accepts, if there is any.
// Measuring it takes about the given number of operations.
func (s *Solid) addSelective(pieces []sample.Piece, whole sample.Piece, work int, keep func(x, normal []float64) (int, bool)) []sample.Piece {
	dim := len(s.lower)
	part := sample.Selective(0, whole.Axes, dim, func(stream sample.Stream, index int, b sample.Block) (int, bool) {
		whole.Fill(stream, index, b)
		return keep(b.X, b.Normal)
	})
	trials, kept := 32, 0
	for trials < 1<<16 && 2*trials*dim*len(s.primitives) <= work {
		trials *= 2
	}
	for i := range trials {
		if part.Accepts(sample.Sobol(0), i) {
			kept++
		}
	}
	if kept == 0 {
		return pieces
	}
	part.Measure = whole.Measure * float64(kept) / float64(trials)
	return append(pieces, part)
}

// covering returns primitives that together hold the tree's result, chosen for
// a small total volume.
func (t *Tree) covering(primitives []primitive) (chosen []int, volume float64) {
	if t.Operation == single {
		volume, _ = primitives[t.body].Measure()
		return []int{t.body}, volume
	}
	chosen, volume = t.Operands[0].covering(primitives)
	for i := 1; i < len(t.Operands) && t.Operation != Difference; i++ {
		if others, size := t.Operands[i].covering(primitives); t.Operation == Union {
			chosen, volume = append(chosen, others...), volume+size
		} else if size < volume {
			chosen, volume = others, size
		}
	}
	return chosen, volume
}
