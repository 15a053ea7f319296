package dense

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// threadsFor is the number of threads that are worth waking for a job that
// takes as long as the given number of a product's multiply-adds.
func threadsFor(work int) int {
	const workPerThread = 1 << 20
	return max(1, min(runtime.GOMAXPROCS(0), work/workPerThread))
}

// forEach runs the tasks, on several threads if their total work repays it.
func forEach(tasks, work int, task func(i int)) {
	var next atomic.Int64
	var helpers sync.WaitGroup
	drain := func() {
		for i := int(next.Add(1)) - 1; i < tasks; i = int(next.Add(1)) - 1 {
			task(i)
		}
	}
	for range min(tasks, threadsFor(work)) - 1 {
		helpers.Go(drain)
	}
	drain()
	helpers.Wait()
}

// shareOf is the length of the pieces, at most limit, into which n is cut so
// that the threads get equally many. It is a multiple of unit, as limit is.
func shareOf(n, limit, unit, threads int) int {
	return roundUp(ceilDiv(n, roundUp(ceilDiv(n, limit), threads)), unit)
}
