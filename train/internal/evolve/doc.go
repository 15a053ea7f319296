// Package evolve steps M u' + R(u, t) = 0, or M u” + R(u, t) = 0, through time. It knows no
// model and no loss: a Space solves the stages.
//
// The scheme is a diagonally implicit Runge-Kutta method of order four, L-stable and stiffly
// accurate. Each stage solves w M (u - z) + R(u, t) = 0 with the same w. If R is the gradient of an
// energy, that minimises the energy plus w/2 times the squared distance from z: a Ritz problem.
// M may be singular.
//
// Two solutions run side by side. The rich one, which is kept, takes two half steps in a richer
// space for each step of the coarse one. Their distance is the coarse one's error, in space and time
// and with all that it has gathered. The estimate is a cautious share of it. If that ends above the
// tolerance, the March begins again with tighter steps. A Space that cannot be refined has a floor,
// below which the steps do not go either.
package evolve
