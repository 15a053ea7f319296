// Package optim minimises functions of a vector. It knows no graph, model or PDE:
// an optimiser sees only an [Objective], and what that offers besides its gradient.
//
// An [Optimizer] takes one step at a time from a [Point], so that its caller can keep
// a history, change the objective between steps, and stop when it likes. [Minimize] is
// the shortest such caller. An optimiser keeps what it learns in exported fields, or
// else is an encoding.BinaryMarshaler, so that encoding/gob can put it in a checkpoint.
//
// [Register] makes an optimiser a method of package train, and of problem files.
package optim
