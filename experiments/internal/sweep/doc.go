// Package sweep solves many variants of one problem and says which is best.
//
// [Plan] turns a file's [sweep] table into a [Table] with one pending [Row] for each distinct case. [Run] gets
// the rows of any number of tables solved in one folder, here or through Slurm, and fills in their results.
// [Table.Write] ranks the rows and writes results.csv and report.html.
//
// A case is known by the fingerprint of its problem, and by nothing else. So cases that differ only in a key
// without effect are one row, tables share the runs they have in common, a new value costs only its own cases,
// and a result is never taken for a problem that has changed.
//
// Rows are ranked by their L2 error where there is an exact solution. Otherwise they are ranked by their energy,
// measured anew for all on one rule with one penalty, and only among rows that minimised the same loss.
package sweep
