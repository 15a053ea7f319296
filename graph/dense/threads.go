package dense

import "github.com/ritz-go/ritz/graph/internal/parallel"

// threadsFor is the number of threads that are worth waking for a job that
// takes as long as the given number of a product's multiply-adds.
func threadsFor(work int) int {
	const workPerThread = 1 << 20
	return max(1, min(parallel.Workers(), work/workPerThread))
}

// forEach runs the tasks, on several threads if their total work repays it.
func forEach(tasks, work int, task func(i int)) {
	loop := parallel.Loop{Body: func(_, i int) { task(i) }}
	loop.Run(threadsFor(work), tasks)
}

// shareOf is the length of the pieces, at most limit, into which n is cut so
// that the threads get equally many. It is a multiple of unit, as limit is.
func shareOf(n, limit, unit, threads int) int {
	return roundUp(ceilDiv(n, roundUp(ceilDiv(n, limit), threads)), unit)
}
