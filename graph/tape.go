package graph

import (
	"errors"
	"fmt"
	"slices"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/ritz-go/ritz/graph/internal/ir"
)

// tape runs a program on gorgonia's TapeMachine. Gorgonia's shapes are fixed, so
// it makes a new machine when the number of points changes.
type tape struct {
	program *Program
	points  []int
	twins   map[*node]*gorgonia.Node
	machine gorgonia.VM
}

func (t *tape) run(sources []Source) error {
	sets, points := make([]ir.Matrix, len(t.program.setRows)), make([]int, len(t.program.setRows))
	for i, rows := range t.program.setRows {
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
	for i, n := range t.program.outputs {
		clear(t.program.results[i])
		if twin := t.twins[n]; twin != nil {
			copy(t.program.results[i], twin.Value().(*tensor.Dense).Float64s())
		}
	}
	return nil
}

func (t *tape) isEmpty(n *node) bool { return n.PerPoint() && t.points[n.Set] == 0 }

func (t *tape) build(salt uint32) error {
	m, hashes := newMirror(salt), map[uint32]bool{}
	t.twins, t.machine = map[*node]*gorgonia.Node{}, nil
	for _, n := range t.program.nodes {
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
