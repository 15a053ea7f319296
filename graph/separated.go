package graph

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/graph/internal/ir"
	"github.com/ritz-go/ritz/graph/tt"
)

// separated is a function on a product grid: a constant, plus functions of one axis each,
// plus trains. The parts stay apart because exp, sin and cos need to see the plain sum.
type separated struct {
	constant float64
	// lines have rank one and rising axes.
	lines  []tt.Core
	trains []tt.Train
	// indicator is set if it is known to be 0 or 1 everywhere.
	indicator bool
	// counted is set if it is the sum of these indicators.
	counted []*separated
}

func zeroOrOne(v float64) bool { return v == 0 || v == 1 }

func constantly(value float64) *separated {
	return &separated{constant: value, indicator: zeroOrOne(value)}
}

func line(axis int, values []float64) tt.Core {
	return tt.Core{Axis: axis, Left: 1, Size: len(values), Right: 1, Data: values}
}

func ofAxis(axis int, values []float64) *separated {
	if !slices.ContainsFunc(values[1:], func(v float64) bool { return v != values[0] }) {
		return constantly(values[0])
	}
	return &separated{lines: []tt.Core{line(axis, values)}, indicator: !slices.ContainsFunc(values, func(v float64) bool { return !zeroOrOne(v) })}
}

func ofTrain(t tt.Train) *separated {
	switch len(t.Cores) {
	case 0:
		return constantly(t.Factor)
	case 1:
		return ofAxis(t.Cores[0].Axis, t.Cores[0].Data).scaled(t.Factor)
	default:
		return &separated{trains: []tt.Train{t}}
	}
}

func (f *separated) isConstant() bool { return len(f.lines)+len(f.trains) == 0 }

// mapped returns a line with a function applied to its values.
func mapped(c tt.Core, function func(float64) float64) tt.Core {
	c.Data = slices.Clone(c.Data)
	for i, v := range c.Data {
		c.Data[i] = function(v)
	}
	return c
}

func (f *separated) scaled(factor float64) *separated {
	switch factor {
	case 0:
		return constantly(0)
	case 1:
		return f
	}
	result := &separated{constant: factor * f.constant}
	for _, c := range f.lines {
		result.lines = append(result.lines, mapped(c, func(v float64) float64 { return factor * v }))
	}
	for _, t := range f.trains {
		result.trains = append(result.trains, t.Scaled(factor))
	}
	return result
}

func sumOf(terms ...*separated) *separated {
	sum, lines, counts := &separated{}, []tt.Core{}, true
	for _, f := range terms {
		sum.constant += f.constant
		lines, sum.trains = append(lines, f.lines...), append(sum.trains, f.trains...)
		if counts = counts && (f.indicator || f.counted != nil); f.indicator {
			sum.counted = append(sum.counted, f)
		} else {
			sum.counted = append(sum.counted, f.counted...)
		}
	}
	// A formula can add a sum to itself again and again.
	const longest = 1024
	if !counts || len(sum.counted) > longest {
		sum.counted = nil
	}
	if len(sum.trains) > longest {
		sum.trains = []tt.Train{tt.Sum(sum.trains...)}
	}
	slices.SortStableFunc(lines, func(a, b tt.Core) int { return cmp.Compare(a.Axis, b.Axis) })
	for _, c := range lines {
		if last := len(sum.lines) - 1; last >= 0 && sum.lines[last].Axis == c.Axis {
			sum.lines[last].Data = floats.AddTo(make([]float64, c.Size), sum.lines[last].Data, c.Data)
		} else {
			sum.lines = append(sum.lines, c)
		}
	}
	return sum
}

// train joins the parts.
func (f *separated) train() tt.Train {
	if len(f.trains) > 1 {
		f.trains = []tt.Train{tt.Sum(f.trains...)}
	}
	if len(f.lines) == 0 {
		return tt.Sum(append([]tt.Train{tt.Constant(f.constant)}, f.trains...)...)
	}
	axes := f.lines[len(f.lines)-1].Axis + 1
	ones, lines := make([][]float64, axes), make([][]float64, axes)
	for _, c := range f.lines {
		ones[c.Axis], lines[c.Axis] = slices.Repeat([]float64{1}, c.Size), c.Data
	}
	lines[axes-1] = slices.Clone(lines[axes-1])
	floats.AddConst(f.constant, lines[axes-1])
	return tt.Sum(append([]tt.Train{tt.OneOf(ones, lines)}, f.trains...)...)
}

// onOneAxis returns the values of functions that all depend on the same axis at most.
func onOneAxis(functions []*separated) (axis int, values []ir.Matrix, ok bool) {
	axis = -1
	for _, f := range functions {
		if len(f.trains) > 0 || len(f.lines) > 1 || (len(f.lines) == 1 && axis >= 0 && f.lines[0].Axis != axis) {
			return 0, nil, false
		}
		data := []float64{f.constant}
		if len(f.lines) == 1 {
			axis, data = f.lines[0].Axis, mapped(f.lines[0], func(v float64) float64 { return v + f.constant }).Data
		}
		values = append(values, ir.Matrix{Rows: 1, Cols: len(data), Data: data})
	}
	return axis, values, true
}
