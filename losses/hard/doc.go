// Package hard makes a model meet Dirichlet data exactly:
//
//	u = g + d (model - g).
//
// The distance function d is 0 on the Dirichlet boundary, positive on all the rest of the domain,
// and has a root mean square of 1. The extension g is the data's own formula. Where the data
// differ from part to part, it is their mean, weighted by one over the distance to each part.
// Unlike g + d model, this form leaves the model all its work where g happens to be the solution.
//
// On a box or a ball, d is the product of the equations of the faces. On any other planar domain,
// 1/d is the integral of 1/|x - y|^2 over the boundary, which does not depend on how that is
// cut into edges. Combinations in more dimensions take Rvachev's R-functions.
package hard
