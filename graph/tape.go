package graph

import (
	"errors"
	"fmt"
	"slices"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/ritz-go/ritz/graph/internal/ir"
)

// tape runs a job on gorgonia's TapeMachine. Gorgonia's shapes are fixed, so
// it makes a new machine when the number of points changes.
type tape struct {
	// nodes has the job's operations, operands first.
	nodes, outputs []*node
	setRows        []int
	points         []int
	twins          map[*node]*gorgonia.Node
	machine        gorgonia.VM
}

func newTape(job ir.Job) runner {
	t, known := &tape{setRows: job.SetRows}, map[*ir.Node]*node{}
	for _, from := range ir.Order(job.Outputs) {
		n := &node{operation: operation{op: from.Op, Shape: from.Shape, Attr: from.Attr}}
		if n.op == ir.Input {
			n.variable = &Variable{}
		}
		for _, a := range from.Args {
			n.args = append(n.args, known[a])
		}
		known[from], t.nodes = n, append(t.nodes, n)
	}
	for _, n := range job.Outputs {
		t.outputs = append(t.outputs, known[n])
	}
	return t.run
}

func (t *tape) run(inputs [][]float64, sources []ir.Source, outputs [][]float64) error {
	for _, n := range t.nodes {
		if n.op == ir.Input {
			n.variable.data = inputs[n.Index]
		}
	}
	sets, points := make([]ir.Matrix, len(t.setRows)), make([]int, len(t.setRows))
	for i, rows := range t.setRows {
		sets[i] = readAll(sources[i], rows)
		points[i] = sets[i].Cols
	}
	gorgoniaLock.Lock()
	defer gorgoniaLock.Unlock()
	if t.twins == nil || !slices.Equal(points, t.points) {
		t.points = points
		err := errCollision
		for salt := uint32(0); salt < saltTries && errors.Is(err, errCollision); salt++ {
			err = t.build(salt)
		}
		if err != nil {
			t.twins = nil
			return fmt.Errorf("tape: %w", err)
		}
	}
	if err := t.execute(sets); err != nil {
		return fmt.Errorf("tape: %w", err)
	}
	for i, n := range t.outputs {
		clear(outputs[i])
		if twin := t.twins[n]; twin != nil {
			copy(outputs[i], twin.Value().(*tensor.Dense).Float64s())
		}
	}
	return nil
}

func (t *tape) isEmpty(n *node) bool { return n.PerPoint() && t.points[n.Set] == 0 }

func (t *tape) build(salt uint32) error {
	m, hashes := newMirror(salt), map[uint32]bool{}
	t.twins, t.machine = map[*node]*gorgonia.Node{}, nil
	for _, n := range t.nodes {
		if t.isEmpty(n) {
			continue
		}
		var args []*gorgonia.Node
		if !slices.ContainsFunc(n.args, t.isEmpty) { // a sum over no points becomes a leaf
			for _, a := range n.args {
				args = append(args, t.twins[a])
			}
		}
		points := 0
		if n.PerPoint() {
			points = t.points[n.Set]
		}
		twin, err := m.add(n, points, args)
		if err != nil {
			return err
		}
		// The machine takes nodes with equal hashes for the same.
		if hashes[twin.Hashcode()] {
			return errCollision
		}
		t.twins[n], hashes[twin.Hashcode()] = twin, true
	}
	if len(t.twins) > 0 {
		t.machine = gorgonia.NewTapeMachine(m.graph)
	}
	return nil
}

func (t *tape) execute(sets []ir.Matrix) error {
	if t.machine == nil {
		return nil
	}
	for n, twin := range t.twins {
		if twin.Op() != nil {
			continue
		}
		var value ir.Matrix
		if len(n.args) == 0 {
			value = leafValue(n, sets)
		} else {
			value = zeros(n.Rows, n.Cols)
		}
		if err := gorgonia.Let(twin, asTensor(value)); err != nil {
			return err
		}
	}
	t.machine.Reset()
	return t.machine.RunAll()
}
