package cells

import "slices"

// Split halves a leaf's size along each of the axes, and reports whether it could.
func (t *Tree) Split(leaf int, axes []int) bool {
	if len(axes) == 0 {
		return false
	}
	c, k := &t.Cells[leaf], axes[0]
	width := c.Upper[k] - c.Lower[k]
	switch extent := float64(width) * t.step(k); {
	case width <= 2:
		return t.Split(leaf, axes[1:])
	case c.Size[k] > 1.5*extent:
		c.Size[k] = max(c.Size[k]/2, extent)
		t.Split(leaf, axes[1:])
		return true
	default:
		c.Size[k] = extent / 2
	}
	first, second, child := *c, *c, len(t.Cells)
	first.Upper[k], second.Lower[k] = c.Lower[k]+width/2, c.Lower[k]+width/2
	c.Child, c.Axis = child, k
	t.Cells = append(t.Cells, first, second)
	t.Split(child, axes[1:])
	t.Split(child+1, axes[1:])
	return true
}

// Balance halves leaves until none is more than four times the size of a neighbour along
// any axis. Kernels of very different widths do not work together.
func (t *Tree) Balance() {
	for changed := true; changed; {
		changed = false
		for i := 0; i < len(t.Cells); i++ {
			for side := 0; side < 2*t.Dim() && t.Cells[i].Child == 0; side++ {
				c, k := t.Cells[i], side/2
				beyond := c.Lower
				beyond[k] = []int64{c.Lower[k] - 1, c.Upper[k]}[side%2]
				neighbour := t.LeafAt(beyond)
				var axes []int
				for axis, size := range t.Cells[neighbour].Size[:t.Dim()] {
					if size > 5*c.Size[axis] {
						axes = append(axes, axis)
					}
				}
				changed = t.Split(neighbour, axes) || changed
			}
		}
	}
}

// Sized returns the tree, or a finer or an even one if it has too few or too many
// leaves.
func (t *Tree) Sized(fewest, most int) *Tree {
	if len(t.Leaves()) > most {
		unit := slices.Clone(t.Cells[0].Size[:t.Dim()])
		for k := range unit {
			unit[k] *= float64(slices.Max(t.Divisions))
		}
		return Even(t.Chart, unit, most)
	}
	finer := t.Clone()
	for round := 0; round < 8 && len(finer.Leaves()) < fewest>>(MaxDim-t.Dim()); round++ {
		for _, leaf := range finer.Leaves() {
			finer.Split(leaf, []int{0, 1, 2}[:t.Dim()])
		}
	}
	return finer
}
