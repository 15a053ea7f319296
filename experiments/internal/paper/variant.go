package paper

import (
	"math"

	"github.com/ritz-go/ritz/experiments/internal/problem"
	"github.com/ritz-go/ritz/experiments/internal/sweep"
)

// variant names a run, ours or the authors'.
type variant struct {
	problem string
	// kind is networks for all three network studies, which share their runs.
	kind kind
	// model is a kernel family or an activation, a model of the ten-dimensional study, or a solver.
	model string
	// level and size are a kernel's smoothness and centres, or a network's depth and width.
	level, size int
}

// The models of the ten-dimensional study, and the solvers of Figure 4.
const (
	flatModel     = "flat"
	twoLayerModel = "two-layer"
	networkModel  = "gelu"

	cgFixed    = "CG, fixed points"
	adamFixed  = "Adam, fixed points"
	adamRandom = "Adam, random points"
)

func (s study) variantOf(f *problem.File) variant {
	m := f.Model
	if m.Type == "mlp" {
		v := variant{s.problem, networks, m.Activation, *m.Depth, m.Width}
		if s.kind == models10D {
			v.kind = models10D
		}
		return v
	}
	v := variant{s.problem, s.kind, m.Kernel, *m.Smoothness, m.Centers}
	switch {
	case s.kind == models10D && m.Type == "two-layer":
		v.model = twoLayerModel
	case s.kind == models10D:
		v.model = flatModel
	case s.kind != solvers:
	case f.Train.Methods[0] == "cg":
		v.model = cgFixed
	case f.Train.Quadrature == "grid":
		v.model = adamFixed
	default:
		v.model = adamRandom
	}
	return v
}

// spacing returns the h of a kernel on one of the paper's grids.
func (v variant) spacing() float64 { return 1 / float64(gridOf(v.problem, v.size)+1) }

// parameters counts the trainable numbers of a model on a two-dimensional problem.
func (v variant) parameters() float64 {
	if v.kind != networks {
		return float64(v.size)
	}
	const inputs = 2
	return float64((inputs+1)*v.size + v.level*(v.size+1)*v.size + v.size + 1)
}

// outcome is what a run found. What is not known is NaN.
type outcome struct {
	l2, h1, condition float64
	// energy is the paper's J. Only the published outcomes have it.
	energy float64
}

var unknown = outcome{math.NaN(), math.NaN(), math.NaN(), math.NaN()}

// source gives the outcome of a run: ours, or the published one.
type source func(entry) outcome

func ours(e entry) outcome {
	if e.row.Status != sweep.OK {
		return unknown
	}
	r := e.row.Result
	return outcome{orNaN(r.L2), orNaN(r.H1), orNaN(r.Condition), math.NaN()}
}

func (p *Paper) theirs(e entry) outcome {
	if found, ok := p.published[e.variant]; ok {
		return found
	}
	return unknown
}

func orNaN(x *float64) float64 {
	if x == nil {
		return math.NaN()
	}
	return *x
}

// norm is one of the two in which errors are measured.
type norm struct {
	name        string
	derivatives int
	of          func(outcome) float64
}

var (
	l2    = norm{"L2", 0, func(o outcome) float64 { return o.l2 }}
	h1    = norm{"H1", 1, func(o outcome) float64 { return o.h1 }}
	norms = []norm{l2, h1}
)

func (n norm) errors(entries []entry, from source) []float64 {
	return each(entries, func(e entry) float64 { return n.of(from(e)) })
}

func each(entries []entry, value func(entry) float64) []float64 {
	values := make([]float64, len(entries))
	for i, e := range entries {
		values[i] = value(e)
	}
	return values
}

func filter(entries []entry, keep func(entry) bool) (kept []entry) {
	for _, e := range entries {
		if keep(e) {
			kept = append(kept, e)
		}
	}
	return kept
}

func atLevel(entries []entry, level int) []entry {
	return filter(entries, func(e entry) bool { return e.level == level })
}
