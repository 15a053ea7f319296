// Package local solves with a small model of its own on each cell of a partition, and adapts the
// cells' sizes and degrees until the error meets a tolerance.
//
// Each stage solves twice on one mesh (package hybrid): in the model's space, and two degrees
// higher. The distance between the two is the estimate. The highest degrees of the richer solution
// show where the error arises, and how fast they fall off says whether a cell should get a higher
// degree or be divided.
//
//	space.go     a stage, from the mesh to its figures
//	solve.go     linear and nonlinear problems; eigen.go, eigenvalues; motions.go, what a loss leaves open
//	estimate.go  the error, in all and by cell
//	refine.go    marking, and the choice between size and degree
//	model.go     the solution as a model; integrate.go, its integrals
package local
