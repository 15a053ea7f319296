package compile

import (
	"slices"

	"github.com/ritz-go/ritz/graph/internal/vec"
)

// buffer is a run of rows in a worker's tile memory.
type buffer struct {
	rows int
	// The buffer is in use from time first to time last. Time counts
	// instructions and other steps from 1 on.
	first, last int
	// scratch marks a single row that each turn of its loop writes anew. Only
	// a scratch row that is read needs writing.
	scratch, read bool
	offset        int
}

// span is some of a buffer's rows.
type span struct {
	*buffer
	start, count int
}

func newSpan(rows int) span { return span{&buffer{rows: rows}, 0, rows} }

func (s span) slice(start, count int) span { return span{s.buffer, s.start + start, count} }

func (s span) index() int { return s.offset + s.start*vec.Width }

func (s span) in(tile []float64) []float64 { return tile[s.index():][:s.count*vec.Width] }

// lifetimes records when buffers are in use.
type lifetimes []*buffer

func (l *lifetimes) use(b *buffer, first, last int) {
	if b.first == 0 {
		b.first, *l = first, append(*l, b)
	}
	b.first, b.last = min(b.first, first), max(b.last, last)
}

// allocate sets the buffers' offsets and returns the size of the memory. A
// buffer takes the place of the one with as many rows that was freed last, and
// so is most likely in the cache. Within a loop, that is safe between buffers
// that are only used row by row; the others count as in use for the whole loop.
func (l lifetimes) allocate() (size int) {
	births, deaths := slices.Clone(l), slices.Clone(l)
	slices.SortStableFunc(births, func(a, b *buffer) int { return a.first - b.first })
	slices.SortStableFunc(deaths, func(a, b *buffer) int { return a.last - b.last })
	free := map[int][]int{}
	for _, b := range births {
		for ; deaths[0].last < b.first; deaths = deaths[1:] {
			free[deaths[0].rows] = append(free[deaths[0].rows], deaths[0].offset)
		}
		if places := free[b.rows]; len(places) > 0 {
			b.offset, free[b.rows] = places[len(places)-1], places[:len(places)-1]
		} else {
			b.offset, size = size, size+b.rows*vec.Width
		}
	}
	return size
}

// pool lays out the static values that instructions read.
type pool struct {
	values []float64
	at     map[*node]int
	// nodes are those whose values each run copies in.
	nodes []*node
}

func (p *pool) add(values ...float64) vec.Operand {
	p.values = append(p.values, values...)
	return vec.Operand{Offset: int32(len(p.values) - len(values))}
}

// operand addresses a static node row by row.
func (p *pool) operand(n *node) vec.Operand {
	at, known := p.at[n]
	if !known {
		at = int(p.add(make([]float64, n.Rows*n.Cols)...).Offset)
		p.at[n], p.nodes = at, append(p.nodes, n)
	}
	if n.Rows == 1 {
		return vec.Operand{Offset: int32(at)}
	}
	return vec.Operand{Offset: int32(at), Stride: int32(n.Cols)}
}
