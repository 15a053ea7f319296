package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

func TestEachItemRunsOnceOnAFreeWorker(t *testing.T) {
	var callers sync.WaitGroup
	for workers := 1; workers <= 4; workers++ {
		callers.Go(func() {
			busy, counts := make([]atomic.Bool, workers), make([]int, 20)
			loop := Loop{Body: func(worker, item int) {
				if busy[worker].Swap(true) {
					t.Errorf("worker %d does two items at once", worker)
				}
				counts[item]++
				runtime.Gosched()
				busy[worker].Store(false)
			}}
			for round := range 200 {
				items := round % len(counts)
				clear(counts)
				loop.Run(workers, items)
				for item, count := range counts {
					if count != min(1, max(0, items-item)) {
						t.Errorf("item %d of %d ran %d times", item, items, count)
					}
				}
			}
		})
	}
	callers.Wait()
}

func TestHelpersJoinAndThenEnd(t *testing.T) {
	var together sync.WaitGroup
	together.Add(3)
	loop := Loop{Body: func(_, _ int) {
		together.Done()
		together.Wait()
	}}
	loop.Run(3, 3)
	for deadline := time.Now().Add(10 * time.Second); ; time.Sleep(time.Millisecond) {
		pool.Lock()
		helpers := pool.helpers
		pool.Unlock()
		if helpers == 0 {
			return
		}
		if time.Now().After(deadline) {
			t.Fatalf("%d helpers are left", helpers)
		}
	}
}
