package formula

import (
	"errors"
	"fmt"

	"github.com/ritz-go/ritz/graph"
)

const (
	domainIntegral   = "integral"
	boundaryIntegral = "boundary_integral"
)

func (n *node) isIntegral() bool {
	return n.kind == callNode && (n.name == domainIntegral || n.name == boundaryIntegral)
}

// Integral is one call of integral or boundary_integral.
type Integral struct {
	Boundary bool
	// Part names a part of the boundary, and is empty for all of it.
	Part      string
	Integrand *Formula
}

// Split is a formula taken apart into integrals and the arithmetic on them.
type Split struct {
	// Integrals lists each distinct integral once, in the order of first use.
	Integrals   []Integral
	outer       *Formula
	index       map[*node]int
	definitions Definitions
}

// Split finds the integrals of the formula and of the definitions that it uses,
// and checks the arithmetic on them. The integrands are checked when they are built.
func (f *Formula) Split(definitions Definitions) (*Split, error) {
	s := &Split{outer: f, index: map[*node]int{}, definitions: definitions}
	known := map[[3]string]int{}
	walk(f.root, definitions, func(n *node) bool {
		if !n.isIntegral() {
			return true
		}
		integral := Integral{Boundary: n.name == boundaryIntegral, Integrand: &Formula{n.args[0]}}
		if len(n.args) > 1 {
			integral.Part = n.args[1].name
		}
		key := [3]string{n.name, integral.Part, integral.Integrand.String()}
		if _, ok := known[key]; !ok {
			known[key], s.Integrals = len(s.Integrals), append(s.Integrals, integral)
		}
		s.index[n] = known[key]
		return false
	})
	if _, err := s.Number(make([]float64, len(s.Integrals))); err != nil {
		return nil, err
	}
	return s, nil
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
	if len(values) != len(s.Integrals) {
		return graph.Expr{}, fmt.Errorf("formula: %d values for %d integrals", len(values), len(s.Integrals))
	}
	b := newBuilder(g, s.definitions)
	b.pointless, b.integrals = "outside integral(...) and boundary_integral(...)", map[*node]graph.Expr{}
	for n, i := range s.index {
		b.integrals[n] = values[i]
	}
	return s.outer.scalar(b.finish(s.outer.root))
}

func (b *builder) integral(call *node) (Value, error) {
	value, ok := b.integrals[call]
	if !ok {
		return Value{}, call.errorf("%s can be used only in an output or a loss's formula, and not inside another integral", call.name)
	}
	return column(value), nil
}
