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
// W does. No loss but [Residual] needs a second derivative of u.
package losses
