package body

import (
	"cmp"
	"slices"

	"github.com/ritz-go/ritz/losses/internal/cell"
)

// boxTree finds which of many boxes in space hold a point. It is a bounding
// volume hierarchy stored as a heap, so graded meshes cost no more than even ones.
type boxTree struct {
	bounds [][2][3]float64 // of node i, whose children are 2i and 2i+1
	items  []int32         // of the leaves, which are the second half of the nodes
}

// newBoxTree indexes the boxes, each grown by margin.
func newBoxTree(boxes []cell.Box, margin float64) *boxTree {
	leaves := 1
	for leaves < len(boxes) {
		leaves *= 2
	}
	t := &boxTree{bounds: make([][2][3]float64, 2*leaves), items: make([]int32, leaves)}
	order := make([]int32, len(boxes))
	for i := range order {
		order[i] = int32(i)
	}
	t.build(1, order, boxes, margin)
	return t
}

func (t *boxTree) build(node int, order []int32, boxes []cell.Box, margin float64) {
	all := cell.Empty()
	for _, i := range order {
		all.Include(boxes[i].Lo)
		all.Include(boxes[i].Hi)
	}
	for k := range 3 {
		t.bounds[node][0][k], t.bounds[node][1][k] = all.Lo[k]-margin, all.Hi[k]+margin
	}
	switch {
	case len(order) == 0:
	case node >= len(t.items):
		t.items[node-len(t.items)] = order[0]
	default:
		size := all.Size()
		k := slices.Index(size[:], slices.Max(size[:]))
		slices.SortFunc(order, func(i, j int32) int { return cmp.Compare(boxes[i].Lo[k]+boxes[i].Hi[k], boxes[j].Lo[k]+boxes[j].Hi[k]) })
		t.build(2*node, order[:len(order)/2], boxes, margin)
		t.build(2*node+1, order[len(order)/2:], boxes, margin)
	}
}

// any reports whether test holds for one of the boxes under node that hold x.
func (t *boxTree) any(node int, x *cell.Vec, test func(box int32) bool) bool {
	b := &t.bounds[node]
	if !(x[0] >= b[0][0] && x[0] <= b[1][0] && x[1] >= b[0][1] && x[1] <= b[1][1] && x[2] >= b[0][2] && x[2] <= b[1][2]) {
		return false
	}
	if node >= len(t.items) {
		return test(t.items[node-len(t.items)])
	}
	return t.any(2*node, x, test) || t.any(2*node+1, x, test)
}
