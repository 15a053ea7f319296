// Package train minimises a loss over a model's parameters.
//
// [Solve] also makes the model, from an [Ansatz], and can place its centres
// adaptively. [Fit] trains a model that the caller made. In both, whatever
// [Settings] leave at zero is chosen from the model, the loss and their size, and
// the [Result] says what was chosen, why training stopped, and how large the error
// is estimated to be. No choice depends on an exact solution.
//
// Every method runs in one loop, which keeps the history, watches for a loss that
// runs away, and makes checkpoints. A run that is resumed from any of them ends
// with the same bits as an unbroken one, on any number of threads.
//
// docs/methods.md describes the methods and when to choose each.
package train
