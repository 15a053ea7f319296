// Package parallel spreads short loops over the processor's cores.
//
// A training step has several parallel loops and may take a fifth of a
// millisecond, which is only a few times what waking a thread costs. So helpers
// stay awake for a moment after a loop, in case another follows, and then end.
// Nothing needs closing. The caller works too and never waits for a helper to
// start, so a busy core costs no more than its share.
package parallel

import (
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// patience is how long a goroutine spins before it gives up its core.
const patience = 100 * time.Microsecond

// Loop is a loop that can run many times, one after another, without allocating.
type Loop struct {
	// Body does one item. Calls that overlap in time have different workers.
	Body func(worker, item int)

	items int
	next  atomic.Int64
	// seats is the number of helpers that may still join. It is guarded by pool.
	seats int
	// active and running both count the helpers at work: one to spin on, one to sleep on.
	active  atomic.Int32
	running sync.WaitGroup
}

var pool struct {
	sync.Mutex
	open          []*Loop
	helpers, idle int
	// seats is the sum over the open loops. Idle helpers watch it without the lock.
	seats atomic.Int32
}

// Run calls Body for each item, starting them in order, on workers numbered
// below workers.
func (l *Loop) Run(workers, items int) {
	l.items = items
	l.next.Store(0)
	if seats := min(workers, items) - 1; seats > 0 {
		l.open(seats, workers-1)
		defer l.close()
	}
	l.work(0)
}

func (l *Loop) work(worker int) {
	for item := int(l.next.Add(1)) - 1; item < l.items; item = int(l.next.Add(1)) - 1 {
		l.Body(worker, item)
	}
}

func (l *Loop) open(seats, mostHelpers int) {
	pool.Lock()
	l.seats, pool.open = seats, append(pool.open, l)
	missing := max(0, min(seats-pool.idle, mostHelpers-pool.helpers))
	pool.helpers += missing
	pool.idle += missing
	pool.Unlock()
	pool.seats.Add(int32(seats))
	for range missing {
		go help()
	}
}

func (l *Loop) close() {
	pool.Lock()
	pool.seats.Add(int32(-l.seats))
	i := slices.Index(pool.open, l)
	pool.open = slices.Delete(pool.open, i, i+1)
	pool.Unlock()
	spin(func() bool { return l.active.Load() == 0 })
	l.running.Wait()
}

func help() {
	for {
		called := spin(func() bool { return pool.seats.Load() > 0 })
		l, worker := join(called)
		if l == nil && !called {
			return
		}
		if l != nil {
			l.work(worker)
			pool.Lock()
			pool.idle++
			pool.Unlock()
			l.running.Done()
			l.active.Add(-1)
		}
	}
}

// join takes a free seat. If there is none, the helper retires unless it stays.
func join(stay bool) (l *Loop, worker int) {
	pool.Lock()
	defer pool.Unlock()
	for _, l := range pool.open {
		if l.seats > 0 {
			l.seats--
			l.active.Add(1)
			l.running.Add(1)
			pool.seats.Add(-1)
			pool.idle--
			return l, l.seats + 1
		}
	}
	if !stay {
		pool.idle--
		pool.helpers--
	}
	return nil, 0
}

// spin reports whether ready came to hold before patience ran out.
func spin(ready func() bool) bool {
	for start := time.Now(); !ready(); {
		if time.Since(start) > patience {
			return false
		}
	}
	return true
}

// Workers is the number of workers that a loop should use now.
func Workers() int { return runtime.GOMAXPROCS(0) }
