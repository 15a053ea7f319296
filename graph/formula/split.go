package formula

import (
	"errors"
	"fmt"
	"math"

	"github.com/ritz-go/ritz/graph"
)

// Reduction is a way to make one number of a function.
type Reduction int

// The reductions, each with the fields of Integral that it sets.
const (
	// Integrate is integral(Integrand), or with Boundary boundary_integral(Integrand, Part).
	Integrate Reduction = iota
	// At is at(Integrand, Point).
	At
	// TableMean is table_mean(Integrand, Table).
	TableMean
	// Maximum is maximum(Integrand).
	Maximum
	// Minimum is minimum(Integrand).
	Minimum
	// Flux is flux(Part), or flux(Part)[Component]. It has no Integrand.
	Flux
	// Derivative is derivative(Integrand, Constant), whose Integrand is itself a formula to Split.
	Derivative
)

const boundaryIntegral = "boundary_integral"

var reductions = map[string]Reduction{
	"integral": Integrate, boundaryIntegral: Integrate, "at": At, "table_mean": TableMean,
	"maximum": Maximum, "minimum": Minimum, "flux": Flux, "derivative": Derivative,
}

// String returns the name of the reduction's function.
func (r Reduction) String() string {
	return [...]string{"integral", "at", "table_mean", "maximum", "minimum", "flux", "derivative"}[r]
}

// reduction returns the call if n is a reduction, and else nil. An entry of a flux counts as one.
func (n *node) reduction() *node {
	if n.kind == indexNode && n.args[0].kind == callNode && n.args[0].name == Flux.String() {
		return n.args[0]
	}
	if _, ok := reductions[n.name]; ok && n.kind == callNode {
		return n
	}
	return nil
}

// Integral is one call of integral, or of another Reduction.
type Integral struct {
	Boundary bool
	// Part names a part of the boundary, and is empty for all of it.
	Part      string
	Integrand *Formula

	Kind            Reduction
	Point           *Formula
	Table, Constant string
	// Component counts from 1, and is 0 if none is given.
	Component int
}

func newIntegral(n *node, definitions Definitions) (Integral, error) {
	call := n.reduction()
	first, last := call.args[0], call.args[len(call.args)-1]
	integral := Integral{Kind: reductions[call.name], Boundary: call.name == boundaryIntegral, Integrand: &Formula{first}}
	switch integral.Kind {
	case At:
		integral.Point = &Formula{last}
	case TableMean:
		integral.Table = last.name
	case Derivative:
		if integral.Constant = last.name; last.kind != nameNode {
			return integral, last.errorf("derivative needs the name of a constant here")
		}
	case Flux:
		integral.Boundary, integral.Part, integral.Integrand = true, first.name, nil
		if n != call {
			k, err := (&Formula{n.args[1]}).Number(definitions)
			if err != nil || len(n.args) > 2 || k < 1 || k > maxItems || k != math.Trunc(k) {
				return integral, n.args[1].errorf("a flux takes one whole index, counted from 1")
			}
			integral.Component = int(k)
		}
	default:
		if last != first {
			integral.Part = last.name
		}
	}
	return integral, nil
}

// Split is a formula taken apart into reductions and the arithmetic on them.
type Split struct {
	// Integrals lists each distinct reduction once, in the order of first use.
	Integrals   []Integral
	outer       *Formula
	index       map[*node]int
	definitions Definitions
	// numbers are further names outside the reductions.
	numbers []string
}

// Split finds the reductions of the formula and of the definitions that it uses,
// and checks the arithmetic on them. The integrands are checked when they are built.
func (f *Formula) Split(definitions Definitions) (*Split, error) { return f.SplitWith(definitions) }

// SplitWith is Split for a formula that may also use named numbers outside its reductions, such
// as the time or a trained number. Their values follow the reductions' in Combine and Number.
func (f *Formula) SplitWith(definitions Definitions, numbers ...string) (*Split, error) {
	s := &Split{outer: f, index: map[*node]int{}, definitions: definitions, numbers: numbers}
	known := map[string]int{}
	var mistake error
	walk(f.root, definitions, func(n *node) bool {
		if n.reduction() == nil || mistake != nil {
			return mistake == nil
		}
		var integral Integral
		integral, mistake = newIntegral(n, definitions)
		key := fmt.Sprintf("%s %q %d", n.reduction().name, n.reduction().argumentTexts(), integral.Component)
		if _, ok := known[key]; !ok {
			known[key], s.Integrals = len(s.Integrals), append(s.Integrals, integral)
		}
		s.index[n] = known[key]
		return false
	})
	if mistake == nil {
		_, mistake = s.Number(make([]float64, len(s.Integrals)+len(numbers)))
	}
	if mistake != nil {
		return nil, mistake
	}
	return s, nil
}

func (n *node) argumentTexts() []string {
	texts := make([]string, len(n.args))
	for i, arg := range n.args {
		if texts[i] = arg.written(); arg.kind == quotedNode {
			texts[i] = arg.name
		}
	}
	return texts
}

// Combine builds the formula from the scalar value of each of the Integrals.
func (s *Split) Combine(values []graph.Expr) (graph.Expr, error) {
	if len(values) == 0 {
		return graph.Expr{}, errors.New("the formula has no integral(...) or boundary_integral(...)")
	}
	return s.combine(values[0].Graph(), values)
}

// Number evaluates the formula from the value of each of the Integrals. The
// result need not be finite.
func (s *Split) Number(values []float64) (float64, error) {
	g, constants := graph.New(), make([]graph.Expr, len(values))
	for i, v := range values {
		constants[i] = g.Scalar(v)
	}
	result, err := s.combine(g, constants)
	if err != nil {
		return 0, err
	}
	return folded(result), nil
}

func (s *Split) combine(g *graph.Graph, values []graph.Expr) (graph.Expr, error) {
	if want := len(s.Integrals) + len(s.numbers); len(values) != want {
		return graph.Expr{}, fmt.Errorf("formula: %d values for %d integrals", len(values), want)
	}
	b := newBuilder(g, s.definitions)
	b.pointless, b.integrals = "outside integral(...) and boundary_integral(...)", map[*node]graph.Expr{}
	for n, i := range s.index {
		b.integrals[n] = values[i]
	}
	for i, name := range s.numbers {
		b.further[name] = values[len(s.Integrals)+i]
	}
	return s.outer.scalar(b.finish(s.outer.root))
}

func (b *builder) reduced(n *node) (Value, error) {
	value, ok := b.integrals[n]
	if !ok {
		return Value{}, n.errorf("%s can be used only in an output or a loss's formula, and not inside another integral", n.reduction().name)
	}
	return column(value), nil
}
