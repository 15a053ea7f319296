package solid

import (
	"slices"

	"github.com/ritz-go/ritz/losses/internal/forest"
	"github.com/ritz-go/ritz/losses/partition/internal/cut"
)

// numberParts joins the signs that differ only by a sphere within the domain. It
// reports false if the points with the same signs are not connected.
func (c *columns) numberParts() (connected bool) {
	var regions groups[uint32, stack] // each with that one layer
	for _, s := range c.stacks {
		for i, layer := range s.layers {
			if layer.volume > 0 && c.inside(layer.signs) {
				regions.add(layer.signs, stack{s.piece, s.layers[i : i+1]})
			}
		}
	}
	joined, material := forest.New(len(regions.keys)), func(l layer) uint32 { return l.signs >> len(c.view.balls) }
	for _, s := range c.stacks {
		for i, upper := range s.layers[1:] {
			a, b := slices.Index(regions.keys, s.layers[i].signs), slices.Index(regions.keys, upper.signs)
			if min(a, b) >= 0 && material(s.layers[i]) == material(upper) {
				joined.Join(a, b)
			}
		}
	}
	var roots []int
	connected = true
	for i, signs := range regions.keys {
		if !slices.Contains(roots, joined.Root(i)) {
			roots = append(roots, joined.Root(i))
		}
		c.partOf[signs], connected = slices.Index(roots, joined.Root(i)), connected && touch(regions.values[signs])
	}
	c.leaf.Parts = make([]cut.Part, len(roots))
	return connected
}

// touch reports whether the pieces under some layers hang together, specks apart.
func touch(stacks []stack) bool {
	const step, speck = 1e-6, 1e-7
	joined, largest := forest.New(len(stacks)), 0
	for i, s := range stacks {
		for probe := range 12 {
			x := [2]float64{0.13 + 0.37*float64(probe/4), [...]float64{-step, 1 + step}[probe%2]}
			u, v, _ := s.piece.At(x[probe/2%2], x[1-probe/2%2])
			for j, other := range stacks {
				if joined.Root(i) != joined.Root(j) && other.piece.Holds(u, v) {
					joined.Join(i, j)
				}
			}
		}
		if s.layers[0].volume > stacks[largest].layers[0].volume {
			largest = i
		}
	}
	for i, s := range stacks {
		if joined.Root(i) != joined.Root(largest) && s.layers[0].volume > speck*stacks[largest].layers[0].volume {
			return false
		}
	}
	return true
}
