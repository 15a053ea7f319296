package kernel

import (
	"strings"
	"testing"

	"github.com/ritz-go/ritz/graph/internal/ir"
	"github.com/ritz-go/ritz/graph/internal/ir/irtest"
)

func TestARadialKernelIsOneLoopWithoutMemory(t *testing.T) {
	const centres = 1000
	b, x := irtest.NewBuilder(1), irtest.Point(0, 1, 3)
	z := b.Input(centres, 3)
	phi := irtest.Unary(ir.Exp, irtest.Unary(ir.Sqrt, irtest.Op(ir.Distance, ir.Shape{Rows: centres}, ir.Attr{}, x, z)))
	u := irtest.Op(ir.MatMul, ir.Shape{Rows: 1}, ir.Attr{TransA: true}, b.Input(centres, 1), phi)
	plan := New(Job{Job: ir.Job{Outputs: []*ir.Node{u, irtest.Op(ir.Pull, x.Shape, ir.Attr{}, phi, x, z)}, SetRows: []int{4}}}, Target{ComputeUnits: 100})
	if loops := strings.Count(plan.Source, "for ("); loops != 1 || plan.Sets[0].Rows != 4 {
		t.Errorf("%d loops and %d rows in a tile, want 1 and the outputs' 4:\n%s", loops, plan.Sets[0].Rows, plan.Source)
	}
}

func TestLayersShareTheirRows(t *testing.T) {
	const width = 50
	b, x := irtest.NewBuilder(1), irtest.Point(0, 0, width)
	for range 20 {
		x = irtest.Unary(ir.Tanh, irtest.Op(ir.MatMul, x.Shape, ir.Attr{}, b.Input(width, width), x))
	}
	if rows := New(Job{Job: ir.Job{Outputs: []*ir.Node{x}, SetRows: []int{width}}}, Target{ComputeUnits: 100}).Sets[0].Rows; rows != 2*width {
		t.Errorf("a tile has %d rows, want %d", rows, 2*width)
	}
}

// Without atomics, no two work groups of a launch may add to the same word. PoCL's few threads would rarely show that.
func TestWorkGroupsOwnTheirPartialSums(t *testing.T) {
	for seed := range 60 {
		plan := New(Job{Job: irtest.NewBuilder(seed).Job(60)}, Target{ComputeUnits: 1 + seed})
		for _, set := range plan.Sets {
			owned := map[int]bool{}
			for task := 0; set != nil && task < set.Totals+set.Products; task++ {
				words, side := set.Table[task*taskWords:], int64(blockSide)
				if task < set.Totals {
					side = 1
				}
				at, i0, j0, rows, cols := words[0], words[5], words[6], words[7], words[8]
				for i := i0; i < min(i0+side, rows); i++ {
					for j := j0; j < min(j0+side, cols); j++ {
						word := int(at + i*cols + j)
						if owned[word] || word < plan.Partials.At || word >= plan.Partials.End() {
							t.Fatalf("seed %d: task %d writes the word %d", seed, task, word)
						}
						owned[word] = true
					}
				}
			}
		}
	}
}

func TestAJobAlwaysGivesTheSameSource(t *testing.T) {
	for seed := range 20 {
		source := func() string { return New(Job{Job: irtest.NewBuilder(seed).Job(100)}, Target{ComputeUnits: 8}).Source }
		if first := source(); first != source() {
			t.Errorf("seed %d gives two sources", seed)
		}
	}
}
