// Package losses says what is minimised: integrals of densities in u over a
// domain and its boundary.
//
// A [Problem] has an energy density W(x, u, grad u). For the linear equation
// -div(A grad u) + c u = f it is
//
//	W = grad u . A grad u / 2 + c u^2 / 2 - f u.
//
// The flux is the derivative of W in grad u, and n is the outward normal. Where
// flux . n + a u = h holds, the boundary adds a u^2 / 2 - h u. Where u = g holds,
// [Nitsche] adds
//
//	-(u - g) flux . n + C (u - g)^2 / 2,
//
// so that the loss tends to the true energy whatever the penalty C. If W is not
// quadratic in grad u, that term can be unbounded below for every C, and
//
//	(W(grad u - C (u - g) n) - W(grad u)) / C
//
// takes its place. It has the same first variation at u = g, and grows as fast as
// W does.
//
// # Systems and plates
//
// With several [Field]s, u has a row for each component and C is a matrix: the energy's stiffness
// along the normal at u = 0. A [Condition] may hold only some directions, and u - g is then the gap
// in those. A [Constraint] adds its multiplier's term to W, and so to the flux. If W has second
// derivatives, with the moments M as its derivative in them, the flux gains -div M, and the gap in
// the gradient is held against M n in the same way.
//
// [Loss.Build] writes these terms for a model on the whole domain, and [Loss.Broken] for one cell of
// a partition, whose faces are boundaries with unknown data.
package losses
