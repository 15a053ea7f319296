// Package models holds ansatz functions: flat kernels, two-layered kernels and
// multilayer perceptrons.
//
// A [Model] says only what its parameters are and how its value follows from a
// point. Every derivative, and whether it is linear or smooth enough for a loss,
// is read from that graph. Centres are plain points in the problem's own units.
package models
