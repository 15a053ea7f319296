// Package optim minimises functions of a vector. It knows no graph, model or PDE:
// an optimiser sees only an [Objective], and what that offers besides its gradient.
package optim
