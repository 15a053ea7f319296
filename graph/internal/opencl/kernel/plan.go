package kernel

import (
	_ "embed"
	"slices"
	"strings"

	"github.com/ritz-go/ritz/graph/internal/ir"
)

// Width is the number of points in a tile, and the work items in a group of the Library.
const Width = 64

// Library holds the kernels that all jobs share. They take LocalMemory bytes.
//
//go:embed library.cl
var Library string

// LocalMemory is what the kernel "products" declares.
const LocalMemory = 2 * blockSide * 17 * 8

//go:embed functions.cl
var functions string

// Job is an ir.Job with what is known of its matrices.
type Job struct {
	ir.Job
	// Triangular, if set, is a lower-triangular factor. Of the sum Symmetric, only the lower triangle is wanted.
	Triangular, Symmetric *ir.Node
}

// Span is a run of words in the static buffer, or of rows in a tile.
type Span struct{ At, Size int }

// End is where the span stops.
func (s Span) End() int { return s.At + s.Size }

// Plan is a job as kernels.
type Plan struct {
	Source string
	// Size is that of the static buffer.
	Size int
	// Inputs is by slot and Outputs by index, with empty spans for unused inputs and per-point
	// outputs. The inputs start the buffer, in order. Results covers the outputs that are not resident.
	Inputs, Outputs []Span
	Results         Span
	Constants       []Constant
	// Partials must hold zeros before the first batch of points.
	Partials Span
	// Before and After are the launches of the kernel "statics" on either side of the points.
	Before, After []Level
	// Sets has nil for a point set that is not used.
	Sets []*Set
}

// Constant is data for the static buffer.
type Constant struct {
	At   int
	Data []float64
}

// Level is a range of work items that do not depend on each other, and then calls on the host.
type Level struct {
	Items Span
	Calls []Call
}

// Call is an ir.Sample with the places of its operand and result.
type Call struct {
	*ir.Node
	From, To Span
}

// Set is the work on a batch of one set's points.
type Set struct {
	Kernel string
	// Rows is the height of a tile.
	Rows int
	// Calls follow each launch of the kernel, which takes the index of its phase.
	Calls [][]Call
	// Outputs has the rows of the per-point outputs, by index.
	Outputs []Span
	// Table describes the work groups of the Library: first Totals, then Products of them.
	Table            []int64
	Totals, Products int
}

// planner holds what the passes share.
type planner struct {
	Job
	Target
	Plan
	order  []*ir.Node
	users  map[*ir.Node][]*ir.Node
	static map[*ir.Node]*static
	sums   []*sum
}

// Target is what a plan depends on of a device.
type Target struct {
	ComputeUnits int
	// Unroll overlaps the loads of several turns of a loop. A GPU with few points has
	// nothing else to hide their latency, but it takes longer to compile.
	Unroll bool
}

// New plans a job.
func New(job Job, target Target) *Plan {
	p := &planner{Job: job, Target: target, order: ir.Order(job.Outputs), users: map[*ir.Node][]*ir.Node{}, static: map[*ir.Node]*static{}}
	for _, n := range p.order {
		for _, a := range n.Args {
			p.users[a] = append(p.users[a], n)
		}
	}
	p.placeInputs()
	p.findSums()
	var source strings.Builder
	source.WriteString(functions)
	p.writeStatics(&source, p.planStatics())
	p.Sets = make([]*Set, len(job.SetRows))
	for set := range p.Sets {
		if nodes := slices.DeleteFunc(slices.Clone(p.order), func(n *ir.Node) bool { return !n.PerPoint() || n.Set != set }); len(nodes) > 0 {
			p.Sets[set] = p.planSet(&source, set, nodes)
		}
	}
	p.Source = source.String()
	plan := p.Plan
	return &plan
}

func (p *planner) take(size int) Span {
	p.Size += size
	return Span{p.Size - size, size}
}

func entries(n *ir.Node) int { return n.Rows * n.Cols }

func (p *planner) placeInputs() {
	reserve := func(slot, size int) {
		p.Inputs = append(p.Inputs, make([]Span, max(slot+1-len(p.Inputs), 0))...)
		p.Inputs[slot].Size = size
	}
	for _, n := range p.order {
		if n.Op == ir.Input {
			reserve(n.Index, entries(n))
		}
	}
	for _, u := range p.Updates {
		reserve(u.Input, entries(p.Job.Outputs[u.Output]))
	}
	for slot, input := range p.Inputs {
		p.Inputs[slot] = p.take(input.Size)
	}
}
