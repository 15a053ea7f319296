package quadrature

import (
	"fmt"
	"sort"

	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/losses/internal/body"
	"github.com/ritz-go/ritz/losses/internal/sample"
)

// Sampler draws uniformly distributed points on a domain. Each piece of the
// boundary (a face, an arc, a patch) gets a fixed number of them, in proportion
// to its measure, so the weights add up to the measures exactly.
type Sampler struct{ interior, boundary layout }

// NewSampler prepares rules with the given numbers of points. The boundary gets
// more if it has more pieces than that, and an end of an interval gets just one.
func NewSampler(d domain.Domain, interior, boundary int) (*Sampler, error) {
	if err := checkCounts(interior, boundary); err != nil {
		return nil, err
	}
	inside, outline := body.Of(d).Pieces()
	return &Sampler{newLayout(inside, interior), newLayout(outline, boundary)}, nil
}

func checkCounts(interior, boundary int) error {
	if interior < 1 || interior > maxCount {
		return fmt.Errorf("interior: the number of points must be from 1 to %d, not %d", maxCount, interior)
	}
	if boundary < 0 || boundary > maxCount {
		return fmt.Errorf("boundary: the number of points must be from 0 to %d, not %d", maxCount, boundary)
	}
	return nil
}

// Random returns one batch of pseudo-random points. They are made while they
// are read, from the seed, the batch and their index.
func (s *Sampler) Random(seed, batch uint64) Rule {
	stream := sample.Random(seed, batch)
	return Rule{&drawn{layout: &s.interior, stream: stream.Fork(0)}, &drawn{layout: &s.boundary, stream: stream.Fork(1)}}
}

// Sobol returns scrambled Sobol points, with a sequence of its own on each
// piece. They are most accurate when a piece's count is a power of two.
func (s *Sampler) Sobol(seed uint64) Rule {
	stream := sample.Sobol(seed)
	return Rule{
		s.interior.prepare(func(int) sample.Stream { return stream.Fork(0) }),
		s.boundary.prepare(func(int) sample.Stream { return stream.Fork(1) }),
	}
}

// layout says which indices belong to which piece.
type layout struct {
	pieces []sample.Piece
	starts []int // of each piece, then the total
}

func newLayout(pieces []sample.Piece, count int) layout {
	l := layout{starts: []int{0}}
	if count > 0 {
		l.pieces = pieces
		for i, n := range sample.Apportion(pieces, count) {
			l.starts = append(l.starts, l.starts[i]+n)
		}
	}
	return l
}

// prepare returns the set that gives each piece a fork of the stream for its count.
func (l *layout) prepare(stream func(count int) sample.Stream) Set {
	set := &drawn{layout: l}
	for i := range l.pieces {
		count := l.starts[i+1] - l.starts[i]
		set.prepared = append(set.prepared, l.pieces[i].Prepare(stream(count).Fork(i), count))
	}
	return set
}

// drawn is a Set whose points come from forks of stream, or from prepared ones.
type drawn struct {
	*layout
	stream   sample.Stream
	prepared []sample.Stream
}

func (d *drawn) Len() int { return d.starts[len(d.starts)-1] }

func (d *drawn) Fill(first int, b Block) {
	block := sample.Block(b)
	for done, i := 0, sort.SearchInts(d.starts, first+1)-1; done < b.Count; i++ {
		start, end := d.starts[i], d.starts[i+1]
		part := block.Slice(done, min(b.Count-done, end-first-done))
		stream := d.stream.Fork(i)
		if d.prepared != nil {
			stream = d.prepared[i]
		}
		d.pieces[i].Fill(stream, first+done-start, part)
		sample.Set(part.Weight[:part.Count], d.pieces[i].Measure/float64(end-start))
		done += part.Count
	}
}
