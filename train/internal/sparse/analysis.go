package sparse

import "slices"

// Pattern says where a matrix has entries.
type Pattern struct {
	// Sizes has the number of unknowns of each block, which may be zero.
	Sizes []int
	// Elements lists the blocks of each element. A block may stand twice. The
	// matrix is the identity on a block that no element lists.
	Elements [][]int
	// Centers has a point for each element, or is nil. It only guides the ordering.
	Centers [][]float64
}

// Analysis is an order of elimination. It serves any matrix of its pattern,
// which must not change while it is in use.
type Analysis struct {
	pattern Pattern
	// Block b has the unknowns from starts[b] up to starts[b+1].
	starts []int
	// parts lists children before their parent, and the root last.
	parts []*part
}

// part is a set of elements, and a node of the elimination tree.
type part struct {
	index    int
	children []*part
	// elements is empty unless the part is a leaf.
	elements []int
	// places has, for each of the elements, where its unknowns go in the front.
	places [][]run
	// own blocks are eliminated here. They are followed in the front by the border.
	own, border  []int
	pivots, size int
	// inParent is where the border goes in the parent's front.
	inParent []run
	// work and entries count the multiply-adds and the factor's size in the whole subtree.
	work, entries int64
}

// run is a stretch of unknowns that stay neighbours in a front.
type run struct{ at, n int }

// Analyse orders the unknowns by nested dissection of the elements.
func Analyse(p Pattern) *Analysis {
	a := &Analysis{pattern: p, starts: make([]int, len(p.Sizes)+1)}
	for b, n := range p.Sizes {
		a.starts[b+1] = a.starts[b] + n
	}
	a.parts = dissect(p)
	rank, next := make([]int, len(p.Sizes)), 0
	for _, t := range a.parts {
		for _, b := range t.own {
			rank[b] = next
			next++
		}
	}
	seen, at := make([]*part, len(p.Sizes)), make([]int, len(p.Sizes))
	for _, t := range a.parts {
		a.findBorder(t, seen)
		// In the order of elimination, an upper triangle stays one in the parent.
		slices.SortFunc(t.border, func(b, c int) int { return rank[b] - rank[c] })
		a.layOut(t, at)
	}
	return a
}

func (a *Analysis) findBorder(t *part, seen []*part) {
	for _, b := range t.own {
		seen[b] = t
	}
	add := func(blocks []int) {
		for _, b := range blocks {
			if seen[b] != t && a.pattern.Sizes[b] > 0 {
				seen[b], t.border = t, append(t.border, b)
			}
		}
	}
	for _, e := range t.elements {
		add(a.pattern.Elements[e])
	}
	for _, c := range t.children {
		add(c.border)
	}
}

// layOut places the blocks in the front. The slice at is scratch space.
func (a *Analysis) layOut(t *part, at []int) {
	sizes := a.pattern.Sizes
	for _, b := range t.own {
		at[b] = t.size
		t.size += sizes[b]
	}
	t.pivots = t.size
	for _, b := range t.border {
		at[b] = t.size
		t.size += sizes[b]
	}
	place := func(blocks []int) []run {
		runs := make([]run, 0, min(len(blocks), 8))
		for _, b := range blocks {
			if last := len(runs) - 1; last >= 0 && runs[last].at+runs[last].n == at[b] {
				runs[last].n += sizes[b]
			} else if sizes[b] > 0 {
				runs = append(runs, run{at[b], sizes[b]})
			}
		}
		return runs
	}
	for _, e := range t.elements {
		t.places = append(t.places, place(a.pattern.Elements[e]))
	}
	p, n := int64(t.pivots), int64(t.size)
	t.entries, t.work = p*n, (n*n*n-(n-p)*(n-p)*(n-p))/6
	for _, c := range t.children {
		c.inParent = place(c.border)
		t.entries += c.entries
		t.work += c.work
	}
}

func (a *Analysis) root() *part { return a.parts[len(a.parts)-1] }

// Unknowns is the length of a vector.
func (a *Analysis) Unknowns() int { return a.starts[len(a.starts)-1] }

// Work is the number of multiply-adds in a symmetric factor. A General one takes twice as many.
func (a *Analysis) Work() int64 { return a.root().work }

// Bytes is about the most memory that Factor needs, if few pivots are delayed.
func (a *Analysis) Bytes(k Kind) int64 {
	entries := a.root().entries
	if k == General {
		entries *= 2
	}
	var fronts int64
	for _, t := range a.parts {
		alive := int64(t.size) * int64(t.size)
		for _, c := range t.children {
			alive += int64(c.size) * int64(c.size)
		}
		fronts = max(fronts, alive)
	}
	// Other branches of the tree hold fronts at the same time.
	return 8 * (entries + 2*fronts)
}
