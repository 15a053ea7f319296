package irtest

import (
	"fmt"
	"math"
	"slices"

	"github.com/ritz-go/ritz/graph/internal/ir"
)

// reference evaluates nodes by their definitions, on all points at once.
type reference struct {
	inputs [][]float64
	tables []Table
	values map[*ir.Node]ir.Matrix
}

func (r reference) value(n *ir.Node) ir.Matrix {
	if v, known := r.values[n]; known {
		return v
	}
	v := ir.Matrix{Rows: n.Rows, Cols: n.Cols}
	if n.PerPoint() {
		v.Cols = r.tables[n.Set].Cols
	}
	v.Data = make([]float64, v.Rows*v.Cols)
	var args []ir.Matrix
	for _, a := range n.Args {
		args = append(args, r.value(a))
	}
	switch {
	case n.Op == ir.Constant:
		for i := range v.Data {
			v.Data[i] = n.Data[i%len(n.Data)]
		}
	case n.Op == ir.Input:
		copy(v.Data, r.inputs[n.Index])
	case n.Op == ir.Point:
		copy(v.Data, r.tables[n.Set].Data[n.Index*v.Cols:])
	case v.Cols > 0 && args[0].Cols > 0:
		ir.Eval(n.Op, n.Attr, v, args)
	}
	r.values[n] = v
	return v
}

// Arguments returns those of a run. The outputs hold NaN, so that a missing write shows.
func Arguments(job ir.Job, tables ...Table) (sources []ir.Source, outputs [][]float64) {
	for _, t := range tables {
		sources = append(sources, t)
	}
	for _, n := range job.Outputs {
		cols := n.Cols
		if n.PerPoint() {
			cols = tables[n.Set].Cols
		}
		outputs = append(outputs, slices.Repeat([]float64{math.NaN()}, n.Rows*cols))
	}
	return sources, outputs
}

// Check compares outputs with the reference, relative to the largest entry of each.
func Check(outputs [][]float64, job ir.Job, inputs [][]float64, tables ...Table) error {
	r := reference{inputs, tables, map[*ir.Node]ir.Matrix{}}
	for i, got := range outputs {
		want, scale := r.value(job.Outputs[i]).Data, 1.0
		for _, v := range want {
			scale = max(scale, math.Abs(v))
		}
		for k := range want {
			if !(math.Abs(got[k]-want[k]) <= 1e-10*scale) {
				return fmt.Errorf("entry %d of output %d (%v) is %v, want %v", k, i, job.Outputs[i].Op, got[k], want[k])
			}
		}
	}
	return nil
}
