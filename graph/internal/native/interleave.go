package native

import "slices"

// value is one vector, from the step that makes it to the last that reads it.
type value struct {
	// uses lists the steps that have yet to read it.
	uses []int
	// home is memory that holds it, if any: all of it, or if repeated one lane.
	home     location
	repeated bool
	held     bool
	register register
}

// form is the kind of a step. Each processor has more.
type form uint8

const (
	store form = 128 + iota // a write to the tile
	addToSum
	mend // see Body.Mend
)

// step is one instruction, before it has registers.
type step struct {
	op     Op
	args   []*value
	result *value
	// to is where a step without a result writes.
	to    location
	exact func(a, b float64) float64
}

// interleaver repeats a body for several vectors that lie side by side.
type interleaver struct {
	frame   *frame
	vectors int
	steps   []step
	// early holds the early steps of each group of vectors.
	early [][]step
	// loads are the values that start in the tile.
	loads []*value
}

// earlyGroup vectors share the numbers that their early steps load.
const earlyGroup = 4

func interleave(b *Body, f *frame, vectors int) (steps []step, loads []*value) {
	for _, n := range slices.Backward(b.nodes) {
		if n.live = n.live || n.kind == stored || n.kind == totalled; n.live {
			for _, a := range n.args {
				a.live = true
			}
		}
	}
	w := interleaver{frame: f, vectors: vectors, early: make([][]step, (vectors+earlyGroup-1)/earlyGroup)}
	for _, n := range b.nodes {
		if n.live {
			f.pauses = f.pauses || n.kind == mended
			w.repeat(n)
		}
	}
	for i, early := range w.early {
		steps = append(append(steps, early...), w.steps[i*len(w.steps)/len(w.early):(i+1)*len(w.steps)/len(w.early)]...)
	}
	for i, s := range steps {
		for _, a := range s.args {
			a.uses = append(a.uses, i)
		}
	}
	return steps, w.loads
}

func (w *interleaver) repeat(n *node) {
	switch n.kind {
	case static:
		n.lanes = slices.Repeat([]*value{{home: w.frame.static(n.place), repeated: true}}, w.vectors)
	case constant:
		n.lanes = slices.Repeat([]*value{{home: w.frame.constant(n.place), repeated: true}}, w.vectors)
	case loaded:
		for i := range w.vectors {
			n.lanes = append(n.lanes, &value{home: w.frame.row(n.place, i)})
		}
		w.loads = append(w.loads, n.lanes...)
	case totalled:
		w.total(n)
	case computed, stored, mended:
		for i := range w.vectors {
			if n.uniform && i > 0 {
				n.lanes = append(n.lanes, n.lanes[0])
				continue
			}
			s := step{op: n.op, args: lane(n.args, i), result: &value{}, exact: n.exact}
			if n.kind == stored {
				s = step{op: Op{form: store}, args: s.args, to: w.frame.row(n.place, i)}
			}
			if n.lanes = append(n.lanes, s.result); n.early {
				w.early[i/earlyGroup] = append(w.early[i/earlyGroup], s)
			} else {
				w.steps = append(w.steps, s)
			}
		}
	}
}

func lane(nodes []*node, i int) []*value {
	values := make([]*value, len(nodes), len(nodes)+1)
	for k, n := range nodes {
		values[k] = n.lanes[i]
	}
	return values
}

func (w *interleaver) apply(op Op, args ...*value) *value {
	s := step{op: op, args: args, result: &value{}}
	w.steps = append(w.steps, s)
	return s.result
}

// total sums the vectors in two chains, and then the lanes.
func (w *interleaver) total(n *node) {
	var chains [2]*value
	for i := range w.vectors {
		switch factors, sum := lane(n.args, i), &chains[i%2]; {
		case *sum == nil && len(factors) == 1:
			*sum = factors[0]
		case *sum == nil:
			*sum = w.apply(Mul, factors...)
		case len(factors) == 1:
			*sum = w.apply(Add, *sum, factors[0])
		default:
			*sum = w.apply(MulAdd, append(factors, *sum)...)
		}
	}
	sum := w.addLanes(w.apply(Add, chains[0], chains[1]))
	w.steps = append(w.steps, step{op: Op{form: addToSum}, args: []*value{sum}, to: w.frame.sum(n.place)})
}
