// Package train minimises a loss over a model's parameters.
//
// [Solve] also makes the model, from an [Ansatz], and can place its centres
// adaptively. [Fit] trains a model that the caller made. In both, whatever
// [Settings] leave at zero is chosen from the model, the loss and their size, and
// the [Result] says what was chosen, why training stopped, and how large the error
// is estimated to be. No choice depends on an exact solution.
//
// Every method runs in one loop, and so do the stages of an adaptive model. The loop
// keeps the history, decides when to stop, and makes checkpoints. A run that is resumed
// from any of them ends with the same bits as an unbroken one, on any number of threads,
// unless its optimiser keeps its state to itself, as gorgonia's do.
//
// For an optimiser of one's own see package optim, and for a whole loop [NewObjective].
//
// A solve passes through these files:
//
//	solve.go     the entry
//	plan.go      what will be done; ansatz.go, its family.go and defaults.go fill in the zeros
//	stages.go    a model that brings its own adaptive space, or
//	global.go    a kernel model or a network; centers.go places adaptive centres
//	loop.go      the steps; methods.go makes the optimisers, and keeper.go the checkpoints
//	finish.go    the result; crosscheck.go and warnings.go say how far to trust it
//
// docs/methods.md describes the methods and when to choose each.
package train
