package sparse

import (
	"cmp"
	"slices"
)

const (
	// leafPivots is the number of unknowns that are not worth parting: it trades
	// zeros in the factor against the overhead of a front.
	leafPivots = 24
	// leastShare of a part's elements go to either side, which bounds the tree's depth.
	leastShare = 8
	// hubElements is the number of elements above which a block says nothing of who is near whom.
	hubElements = 32
)

// dissection is the state of a nested dissection. The elements of a part fill
// the same range of each of the orders.
type dissection struct {
	sizes []int
	// blocks has the distinct blocks of each element that no separator has taken yet.
	blocks [][]int
	// users lists the elements of each block.
	users   [][]int
	weights []float64
	// orders has the elements sorted along each axis.
	orders [][]int
	parts  []*part

	// An entry of met or visited holds for the present pass if it is the stamp.
	stamp        int
	met, visited []int
	count        []int
	queue, spare []int
	growth       growth
}

func dissect(p Pattern) []*part {
	n, m := len(p.Elements), len(p.Sizes)
	d := &dissection{
		sizes: p.Sizes, blocks: make([][]int, n), users: make([][]int, m), weights: make([]float64, n),
		met: make([]int, m), count: make([]int, m), visited: make([]int, n), queue: make([]int, n), spare: make([]int, n),
	}
	pairs := make([]int, 2*m)
	for b := range d.users {
		d.users[b] = pairs[2*b : 2*b : 2*b+2]
	}
	for e, blocks := range p.Elements {
		d.stamp++
		d.blocks[e], d.weights[e] = make([]int, 0, len(blocks)), 1
		for _, b := range blocks {
			if d.meet(b) && p.Sizes[b] > 0 {
				d.blocks[e], d.users[b] = append(d.blocks[e], b), append(d.users[b], e)
				d.weights[e] += float64(p.Sizes[b])
			}
		}
	}
	d.growth = growth{listed: make([]int, n), gain: make([]int, n)}
	d.orders = axisOrders(n, p.Centers)
	d.split(0, n)
	return d.parts
}

// axisOrders sorts the elements along each axis, and ties along the next ones.
func axisOrders(n int, centers [][]float64) [][]int {
	plain := make([]int, n)
	for e := range plain {
		plain[e] = e
	}
	if len(centers) == 0 || len(centers[0]) == 0 {
		return [][]int{plain}
	}
	orders := make([][]int, len(centers[0]))
	for axis := range orders {
		orders[axis] = slices.Clone(plain)
		slices.SortFunc(orders[axis], func(e, f int) int {
			if c := cmp.Compare(centers[e][axis], centers[f][axis]); c != 0 {
				return c
			}
			return cmp.Or(slices.Compare(centers[e], centers[f]), e-f)
		})
	}
	return orders
}

// meet reports whether this pass meets the block for the first time.
func (d *dissection) meet(b int) bool {
	if d.met[b] == d.stamp {
		return false
	}
	d.met[b], d.count[b] = d.stamp, 0
	return true
}

// split makes the part of the elements from first up to end in the orders.
func (d *dissection) split(first, end int) *part {
	t, elements := &part{}, d.orders[0][first:end]
	if len(elements) <= 1 || d.fewUnknowns(elements) {
		t.elements = elements
		d.stamp++
		for _, e := range elements {
			for _, b := range d.blocks[e] {
				if d.meet(b) {
					t.own = append(t.own, b)
				}
			}
		}
	} else {
		side := d.bestCut(first, end)
		t.own = d.separate(side)
		d.partition(first, end, side)
		middle := first + len(side)
		t.children = []*part{d.split(first, middle), d.split(middle, end)}
	}
	t.index, d.parts = len(d.parts), append(d.parts, t)
	return t
}

func (d *dissection) fewUnknowns(elements []int) bool {
	d.stamp++
	unknowns, touched := 0, 0.0
	for _, e := range elements {
		for _, b := range d.blocks[e] {
			if d.meet(b) {
				unknowns += d.sizes[b]
			}
		}
		// Elements that share little would make one needlessly wide front.
		if touched += d.weights[e]; unknowns > leafPivots || touched > 8*leafPivots {
			return false
		}
	}
	return true
}

// separate takes out the blocks that the side shares with other elements.
func (d *dissection) separate(side []int) (separator []int) {
	d.stamp++
	for _, e := range side {
		for _, b := range d.blocks[e] {
			d.meet(b)
			d.count[b]++
		}
	}
	for _, e := range side {
		for _, b := range d.blocks[e] {
			if d.count[b] < len(d.users[b]) {
				d.count[b], separator = len(d.users[b]), append(separator, b)
			}
		}
	}
	for _, b := range separator {
		for _, e := range d.users[b] {
			i := slices.Index(d.blocks[e], b)
			d.blocks[e] = slices.Delete(d.blocks[e], i, i+1)
		}
	}
	return separator
}

// partition moves the side to the front of each order, which stays sorted on either side.
func (d *dissection) partition(first, end int, side []int) {
	d.stamp++
	for _, e := range side {
		d.visited[e] = d.stamp
	}
	for _, order := range d.orders {
		near, far := order[first:first], d.spare[:0]
		for _, e := range order[first:end] {
			if d.visited[e] == d.stamp {
				near = append(near, e)
			} else {
				far = append(far, e)
			}
		}
		copy(order[first+len(near):], far)
	}
}
