package compile

import (
	"slices"

	"github.com/ritz-go/ritz/graph/internal/ir"
	"github.com/ritz-go/ritz/graph/internal/vec"
)

// layOutSums gives each sum over points its place, and returns the size of them
// all. The terms of a sum of such sums share one place, even across point sets,
// so that there is less to add up at the end.
func layOutSums(order, roots []*node) (size int) {
	isTerm := func(n *node) bool {
		return n.summed && len(n.users) == 1 && n.users[0].Shape == n.Shape && !slices.Contains(roots, n)
	}
	for _, n := range order {
		n.summed = n.reduces() || n.op == ir.Add && isTerm(n.args[0]) && isTerm(n.args[1])
	}
	for _, n := range slices.Backward(order) {
		if n.merged() {
			n.sumsAt = n.users[0].sumsAt
		} else if n.summed {
			n.sumsAt, size = size, size+n.Rows*n.sumsStride()
		}
	}
	return size
}

// merged reports whether n is summed only as a term of its user.
func (n *node) merged() bool { return n.summed && len(n.users) == 1 && n.users[0].summed }

func (n *node) sumsStride() int {
	if n.Cols == 1 {
		return 1
	}
	return vec.OuterStride(n.Cols)
}

// chunk is a run of tiles that one worker adds up.
type chunk struct{ set, first, tiles int }

func tilesFor(points int) int { return (points + vec.Width - 1) / vec.Width }

// cut divides the tiles into chunks. Each takes a fixed fraction of the work
// that is left, so that the last ones are short and workers finish together.
func cut(routines []*routine, points []int, sums int) (chunks []chunk) {
	work := 0
	for set, r := range routines {
		if r != nil {
			work += r.cost * tilesFor(points[set])
		}
	}
	// More chunks suit more cores, but each has its own sums to clear and add.
	const (
		workPerSum  = 600
		mostSums    = 1 << 20
		fewestParts = 3
		mostParts   = 64
	)
	parts := max(fewestParts, min(work/workPerSum/(sums+16), mostSums/(sums+1), mostParts))
	smallest := work / parts / 32
	for set, r := range slices.Backward(routines) {
		for first, all := 0, tilesFor(points[set]); r != nil && first < all; {
			tiles := min(all-first, max(work/parts, smallest)/r.cost+1)
			chunks = append(chunks, chunk{set, first, tiles})
			first, work = first+tiles, work-tiles*r.cost
		}
	}
	return chunks
}
