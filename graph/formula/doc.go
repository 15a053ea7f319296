// Package formula turns text such as "-lap(exact) + k*u" into expressions of
// package graph. The language is described in docs/formulas.md.
//
// [Parse] checks the syntax alone. The [Formula] that it returns never changes,
// and can be built any number of times, in any graph and goroutine:
//
//   - [Formula.Scalar] and [Formula.Build] give expressions in the point, the
//     fields and the normal of a [Scope].
//   - [Formula.Number] and [Formula.Numbers] evaluate a constant formula.
//   - [Formula.Activation] gives an element-wise function of t.
//   - [Formula.Split] separates integrals and other reductions from the arithmetic on them.
//
// Each takes [Definitions]: named formulas, built only if they are used.
//
// Any text gives a result or a short error that quotes the place. Limits on
// length, nesting and repeated differentiation keep the work bounded.
package formula
