// Package problem reads, changes and writes problem files.
//
// A file passes through two forms. The first is a tree of [Value]s that keeps the order and the
// line of every key; overrides (--set, a sweep's cases) change this tree. The second is the typed
// [File], decoded from the tree, in which a setting left to "auto" has its zero value. A File never
// changes: [File.With] returns a new one, so Files may be shared between goroutines.
//
// A key is written with dots, and a list entry by its index from 0: "model.width",
// "boundary[1].robin.value" or "boundary.1.robin.value". Keys and choices ignore capitals; the
// names of constants, parameters and outputs keep them.
//
// Formulas are only parsed here, except where a constant formula stands for a number. Everything
// that is wrong with a file is reported as an [*Error], which names the file, line and key.
package problem
