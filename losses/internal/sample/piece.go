package sample

import (
	"sort"
	"sync"
)

// Block is a tile of points, stored axis by axis as quadrature.Block is.
type Block struct {
	Count, Stride            int
	Weight, X, Normal, Patch []float64
}

// Axis returns the coordinates along one axis.
func (b *Block) Axis(k int) []float64 { return b.X[k*b.Stride:][:b.Count] }

// NormalAxis returns the normals' components along one axis.
func (b *Block) NormalAxis(k int) []float64 { return b.Normal[k*b.Stride:][:b.Count] }

// Slice returns count points of the block, from the given one on.
func (b *Block) Slice(from, count int) Block {
	part := Block{Count: count, Stride: b.Stride, Weight: b.Weight[from:], X: b.X[from:]}
	if b.Normal != nil {
		part.Normal, part.Patch = b.Normal[from:], b.Patch[from:]
	}
	return part
}

// Put stores point i; an interior block ignores the normal and the patch.
func (b *Block) Put(i int, x, normal []float64, patch int) {
	for k, v := range x {
		b.X[k*b.Stride+i] = v
	}
	if b.Normal != nil {
		for k, v := range normal {
			b.Normal[k*b.Stride+i] = v
		}
		b.Patch[i] = float64(patch)
	}
}

// Set writes one value all over dst.
func Set(dst []float64, value float64) {
	for i := range dst {
		dst[i] = value
	}
}

// Piece is a part of a domain or of its boundary that can be sampled uniformly.
type Piece struct {
	Measure float64
	Axes    int // how many of a stream's axes it reads
	// Fill writes the points from index first on. It may use the weights as
	// scratch space: the caller sets them afterwards.
	Fill func(s Stream, first int, b Block)
	// Formula is nil for a piece whose points have no closed form.
	Formula func() Formula
	// Accepts is nil, or says whether a selective piece keeps a proposal.
	Accepts func(s Stream, index int) bool
}

// Prepare returns the stream from which to fill count points. For a selective
// piece a Sobol stream skips the rejected indices, which keeps it evenly spread.
func (p *Piece) Prepare(s Stream, count int) Stream {
	if p.Accepts == nil || !s.sobol {
		return s
	}
	s.even = 0
	picks := make([]uint32, 0, count)
	for index := uint32(0); len(picks) < count; index++ {
		if p.Accepts(s, int(index)) {
			picks = append(picks, index)
		}
	}
	s.picks = picks
	return s
}

// Proposal writes a candidate into a block of one point, and says whether to keep it.
type Proposal func(s Stream, index int, b Block) (patch int, keep bool)

// Selective returns the piece that draws proposals until it can keep one.
func Selective(measure float64, axes, dim int, propose Proposal) Piece {
	scratch := sync.Pool{New: func() any {
		return &Block{1, 1, make([]float64, 1), make([]float64, dim), make([]float64, dim), make([]float64, 1)}
	}}
	fill := func(s Stream, first int, b Block) {
		one := scratch.Get().(*Block)
		defer scratch.Put(one)
		for i := range b.Count {
			patch, keep := propose(s, first+i, *one)
			for attempt := 0; !keep; attempt++ {
				patch, keep = propose(Random(s.key, uint64(attempt)), first+i, *one)
			}
			b.Put(i, one.X, one.Normal, patch)
		}
	}
	accepts := func(s Stream, index int) bool {
		one := scratch.Get().(*Block)
		defer scratch.Put(one)
		_, keep := propose(s, index, *one)
		return keep
	}
	return Piece{Measure: measure, Axes: axes, Fill: fill, Accepts: accepts}
}

// Shares picks one of several items in proportion to their sizes.
type Shares []float64 // running totals

// Add appends an item.
func (s *Shares) Add(size float64) { *s = append(*s, s.Total()+size) }

// Total returns the sum of the sizes.
func (s Shares) Total() float64 {
	if len(s) == 0 {
		return 0
	}
	return s[len(s)-1]
}

// Pick returns the item that u in (0, 1) falls on, and where in it u falls.
func (s Shares) Pick(u float64) (item int, within float64) {
	u *= s.Total()
	item = min(sort.SearchFloat64s(s, u), len(s)-1)
	start := s[:item].Total()
	return item, min(max((u-start)/(s[item]-start), 0x1p-40), 1-0x1p-40)
}

// Apportion shares count points among pieces in proportion to their measures.
// But a small piece gets an eighth of an equal share, since the end of a thin
// rod can decide a solution, and a piece that is a single point gets just one.
func Apportion(pieces []Piece, count int) []int {
	counts, order, owed := make([]int, len(pieces)), make([]int, len(pieces)), make([]float64, len(pieces))
	total, left := 0.0, count
	for _, p := range pieces {
		total += p.Measure
	}
	for i, p := range pieces {
		share := float64(count) * (p.Measure / total)
		counts[i] = max(int(share+1e-6), count/(8*len(pieces)), 1)
		order[i], owed[i] = i, share-float64(counts[i])
		left -= counts[i]
	}
	sort.SliceStable(order, func(a, b int) bool { return owed[order[a]] > owed[order[b]]+1e-6 })
	for _, i := range order[:min(max(left, 0), len(order))] {
		counts[i]++
	}
	for left < 0 && count >= len(pieces) {
		largest := 0
		for i := range counts {
			if counts[i] > counts[largest] {
				largest = i
			}
		}
		taken := min(-left, 1+counts[largest]/64)
		counts[largest], left = counts[largest]-taken, left+taken
	}
	for i, p := range pieces {
		if p.Axes == 0 {
			counts[i] = 1
		}
	}
	return counts
}
