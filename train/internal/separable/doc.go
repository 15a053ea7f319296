// Package separable solves linear problems on a box of any dimension with a tensor train
// of one-axis pieces.
//
// The problem's data become trains on a product of 1-D Gauss rules: exactly by
// graph.Separate, or else by cross approximation. Nitsche's bilinear form is then a train
// too, its integrals are products of 1-D sums, and package amen solves for the cores.
//
// Each stage solves twice: for a reference with higher degrees and ranks, and for the
// model. The distance between the two is the estimate, and the part of the reference that
// an axis's pieces cannot hold says where to raise a degree.
//
// Inside, each axis is mapped to [0, 1] and every integral is a mean over the box, so
// that nothing overflows in many dimensions.
package separable
