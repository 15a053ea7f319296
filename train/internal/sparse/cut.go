package sparse

import "math"

// bestCut gives the elements on one side of the best cut across an axis or
// across a breadth-first search. The latter follows grading, bends and gaps.
func (d *dissection) bestCut(first, end int) (side []int) {
	best := math.Inf(1)
	try := func(order []int) {
		if n, cost := d.sweep(order); cost < best {
			side, best = order[:n], cost
		}
	}
	for _, order := range d.orders {
		try(order[first:end])
	}
	if elements := d.orders[0][first:end]; len(elements) > 3 {
		far := d.search(d.queue, elements, elements[0])
		far = d.search(d.queue, elements, far[len(far)-1])
		try(far)
		try(d.search(d.spare, elements, far[len(far)-1]))
	}
	return side
}

// sweep finds the leading elements with the least ratio cut.
func (d *dissection) sweep(order []int) (n int, cost float64) {
	total, taken := 0.0, 0.0
	for _, e := range order {
		total += d.weights[e]
	}
	d.stamp++
	least, separator := max(1, len(order)/leastShare), 0
	cost = math.Inf(1)
	for i, e := range order[:len(order)-least] {
		for _, b := range d.blocks[e] {
			if d.meet(b) {
				separator += d.sizes[b]
			}
			if d.count[b]++; d.count[b] == len(d.users[b]) {
				separator -= d.sizes[b]
			}
		}
		taken += d.weights[e]
		if c := (float64(separator) + 0.5) / (taken * (total - taken)); c < cost && i+1 >= least {
			n, cost = i+1, c
		}
	}
	return n, cost
}

// growth is the state of a search.
type growth struct {
	// listed has the stamp for an element that the search has reached, and gain
	// is by how much taking it would shrink the separator.
	listed, gain []int
	// An element waits its turn in slow, and in fast too once it costs nothing.
	slow, fast []int
}

// search lists the elements breadth first, one connected piece after another.
// Those that do not widen the separator go first, which keeps it straight.
func (d *dissection) search(order, elements []int, start int) []int {
	d.stamp++
	g := &d.growth
	order, g.slow, g.fast = order[:0], append(g.slow[:0], start), g.fast[:0]
	for slow, fast, next := 0, 0, 0; len(order) < len(elements); {
		var e int
		switch {
		case fast < len(g.fast):
			e, fast = g.fast[fast], fast+1
		case slow < len(g.slow):
			e, slow = g.slow[slow], slow+1
		default:
			e, next = elements[next], next+1
		}
		if d.visited[e] == d.stamp {
			continue
		}
		d.visited[e], order = d.stamp, append(order, e)
		for _, b := range d.blocks[e] {
			if len(d.users[b]) <= hubElements && d.meet(b) {
				d.reach(b)
			}
		}
	}
	return order
}

// reach queues the elements of a block that has joined the separator.
func (d *dissection) reach(b int) {
	g := &d.growth
	for _, e := range d.users[b] {
		if d.visited[e] == d.stamp {
			continue
		}
		if g.listed[e] != d.stamp {
			g.listed[e], g.gain[e], g.slow = d.stamp, 0, append(g.slow, e)
			for _, c := range d.blocks[e] {
				if len(d.users[c]) > 1 {
					g.gain[e] -= d.sizes[c]
				}
			}
		}
		if g.gain[e] += 2 * d.sizes[b]; g.gain[e] >= 0 {
			g.fast = append(g.fast, e)
		}
	}
}
