package graph

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ritz-go/ritz/graph/internal/ir"
)

// NonFiniteError says where a NaN or an infinity came from.
type NonFiniteError struct {
	// Operation is the first one to give such a value, with its operands.
	Operation string
	// Set is the point set, or -1 if the value does not depend on a point.
	Set int
	// Inputs holds the point's data, without its weight.
	Inputs []float64
}

func (e *NonFiniteError) Error() string {
	if e.Set < 0 {
		return e.Operation
	}
	return fmt.Sprintf("%s at the point %.6g", e.Operation, e.Inputs)
}

// Trace finds the origin of the first value in the outputs that is not finite.
// It returns a *NonFiniteError, or nil if no single point or operation is to
// blame. It is slow.
func (p *Program) Trace(sources ...Source) error {
	if err := p.checkSources(sources); err != nil {
		return err
	}
	const batch = 256
	for first, more := 0, true; more; first += batch {
		more = false
		sets := make([]ir.Matrix, len(p.setRows))
		for i, rows := range p.setRows {
			if source := sources[i]; source != nil && source.Len() > 0 {
				// A set that has run out repeats its end.
				count := min(batch, source.Len())
				sets[i] = readAll(window{source, min(first, source.Len()-count), count}, rows)
				more = more || first+batch < source.Len()
			}
		}
		t := trace{sets, p.evaluate(sets)}
		for _, n := range p.outputs {
			if k := t.firstBad(n); k >= 0 {
				return t.origin(n, k)
			}
		}
	}
	return nil
}

func (p *Program) evaluate(sets []ir.Matrix) map[*node]ir.Matrix {
	values := make(map[*node]ir.Matrix, len(p.nodes))
	for _, n := range p.nodes {
		if len(n.args) == 0 {
			values[n] = leafValue(n, sets)
			continue
		}
		cols, args := n.Cols, make([]ir.Matrix, len(n.args))
		if n.PerPoint() {
			cols = sets[n.Set].Cols
		}
		for i, a := range n.args {
			args[i] = values[a]
		}
		values[n] = zeros(n.Rows, cols)
		if cols > 0 && args[0].Cols > 0 {
			ir.Eval(n.op, n.Attr, values[n], args)
		}
	}
	return values
}

type trace struct {
	sets   []ir.Matrix
	values map[*node]ir.Matrix
}

func (t trace) firstBad(n *node) int {
	return slices.IndexFunc(t.values[n].Data, func(v float64) bool { return !finite(v) })
}

// origin follows entry k of n down through the operands that are to blame.
func (t trace) origin(n *node, k int) error {
	row, col := k/t.values[n].Cols, k%t.values[n].Cols
	var operands []string
	skipped := -1
	for i, a := range n.args {
		value := t.values[a]
		if !n.op.Elementwise() {
			for j, v := range value.Data {
				if !finite(v) && (!n.PerPoint() || !a.PerPoint() || j%value.Cols == col) {
					return t.origin(a, j)
				}
			}
			continue
		}
		j := min(row, value.Rows-1)*value.Cols + min(col, value.Cols-1)
		switch v := value.Data[j]; {
		case n.op == ir.Select && i == 0 && v == 0:
			skipped = 1
		case n.op == ir.Select && i == 0:
			skipped = 2
		case !finite(v) && i != skipped:
			return t.origin(a, j)
		}
		operands = append(operands, fmt.Sprintf("%.6g", value.Data[j]))
	}
	err := &NonFiniteError{Operation: fmt.Sprintf("%s is %v", n.label(operands), t.values[n].Data[k]), Set: -1}
	if n.PerPoint() {
		set := t.sets[n.Set]
		err.Set = n.Set
		for r := 1; r < set.Rows; r++ {
			err.Inputs = append(err.Inputs, set.Data[r*set.Cols+col])
		}
	}
	return err
}

// label writes the operation with the given operands.
func (o operation) label(operands []string) string {
	switch o.op {
	case ir.Input:
		return "variable " + o.variable.name
	case ir.Constant:
		if len(o.Data) > 4 {
			return "constant"
		}
		return "constant " + strings.Trim(fmt.Sprint(o.Data), "[]")
	case ir.Point:
		return fmt.Sprintf("row %d of set %d", o.Index, o.Set)
	case ir.Slice, ir.Pad, ir.Sample:
		operands = append(operands, fmt.Sprint(o.Index))
	case ir.Poly, ir.Pow:
		operands = append(operands, strings.Trim(fmt.Sprint(o.Data), "[]"))
	case ir.MatMul:
		for i, transposed := range []bool{o.TransA, o.TransB} {
			if transposed && i < len(operands) {
				operands[i] += "^T"
			}
		}
	}
	return o.name() + "(" + strings.Join(operands, ", ") + ")"
}
