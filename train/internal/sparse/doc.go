// Package sparse solves systems that are sums of small dense matrices, by the
// multifrontal method of Duff and Reid, and finds their lowest eigenpairs.
//
// The unknowns come in blocks, and a vector holds block after block. An element
// is a dense matrix on a list of blocks. Analyse bisects the elements again and
// again (nested dissection). Each part then has a dense front, which sums what
// its halves leave over and eliminates the blocks that no other part touches.
//
// Parts are factored on several threads. Every sum has a fixed order, so the
// bits do not depend on their number.
package sparse
