// Package paper reproduces the figures and tables of Hendrik Kleikamp and Tizian Wenzel's "Kernel Methods in the
// Deep Ritz framework: Theory and practice".
//
// It solves nothing itself. A study is an ordinary problem file with a [sweep] table: a built-in problem followed
// by a recipe from the folder studies, which is filled in for a [Scale]. An item is a figure or a table, and names
// the studies that it shows. [New] plans the studies of the chosen items, [Paper.Run] hands them to package sweep
// as one pool of runs, and [Paper.Write] draws what has finished.
//
// A run is known by its variant: problem, method and model. The authors' result files are read into the same
// form, which is how their numbers find their place beside ours.
package paper
