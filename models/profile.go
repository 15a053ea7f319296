package models

import "github.com/ritz-go/ritz/graph"

// Of returns the kernel at each entry of square, which holds (e r)^2.
func (k Kernel) Of(square graph.Expr) graph.Expr {
	return k.profile.Of(graph.Scale(k.stretch*k.stretch, square))
}

// Of applies the activation to each entry of t.
func (a Activation) Of(t graph.Expr) graph.Expr { return a.function.Of(t) }

// Kernel returns the radial function.
func (m *Expansion) Kernel() Kernel { return m.kernel }
