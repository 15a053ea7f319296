// Package galerkin lets a global model evolve in time: a kernel expansion, a network, or a user's own.
//
// A step solves the weak form in a linear space, whose functions are tabulated at the points of one
// rule. The whole domain is the one cell of a losses.Broken, so the terms are those of a local model.
//
// For a model that is linear in its parameters the space is the model's own. For any other it is the
// tangent space at some recent parameters, as in the Dirac-Frenkel principle. The model is trained
// to each state that a step reaches, and the tangent space follows it. What training misses is
// therefore not handed on to the next step.
//
// The functions are ordered greedily, by how much each adds to those before it. The coarse level
// has the first half of them.
package galerkin
