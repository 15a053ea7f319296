package pool

import (
	"context"
	"math"
	"runtime"
	"slices"
	"sync/atomic"
	"time"

	"github.com/ritz-go/ritz/experiments/internal/slurm"
)

// Schedule says how [Pool.Run] runs cases.
type Schedule struct {
	// Worker is a command that calls [Serve]. If it is nil, Solver runs in this process, one case at a time.
	Worker []string
	Solver Solver

	Cores    int            // to share among the workers; 0: all that this process may use
	Jobs     int            // the most cases at once; 0: one for each core
	Progress func(Progress) // may be nil

	// Each of the Devices serves one case at a time, unless Jobs is set.
	Devices Devices
}

// Progress is the state of a call to [Pool.Run]. Its counts include what earlier calls did.
type Progress struct {
	Stage               string  // "running"; callers have others for their own work
	Total, Done, Failed int     // Done includes Failed
	Running, Elsewhere  int     // cases at work here, and those awaited from other processes
	Fraction            float64 // of all the work, with the running cases' share
}

// job is a case at work.
type job struct {
	id       string
	threads  chan int // holds the latest share of the cores until the worker is told
	share    int
	device   int
	fraction atomic.Uint64
	err      error
}

func (j *job) report(fraction float64) {
	if fraction >= 0 {
		j.fraction.Store(math.Float64bits(min(fraction, 1)))
	}
}

type scheduler struct {
	Schedule
	pool      *Pool
	queue     []string
	elsewhere []string // locked by other processes: tried again at each tick, in case those die
	running   []*job
	ended     chan *job
	accidents map[string]int // of each open case at the start, to tell a new failure from an old one

	total, done, failed int
	crowds              bool // cases may share a device
}

// Run returns when each of the cases has ended, here or in another process. The ids must be distinct, and added.
// A case that fails is no error. When ctx ends, Run waits for the running cases to save their checkpoints.
func (p *Pool) Run(ctx context.Context, ids []string, schedule Schedule) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	s := newScheduler(p, ids, schedule)
	for tick := time.Tick(progressPause); ; {
		if ctx.Err() == nil {
			if err := s.fill(ctx); err != nil {
				cancel(err)
			}
		}
		s.showProgress()
		if s.done == s.total {
			return nil
		}
		if len(s.running) == 0 && ctx.Err() != nil {
			return context.Cause(ctx)
		}
		select {
		case j := <-s.ended:
			s.running = slices.DeleteFunc(s.running, func(other *job) bool { return other == j })
			if j.err != nil {
				cancel(j.err)
			} else if !s.countIfEnded(j.id) {
				s.elsewhere = append(s.elsewhere, j.id)
			}
		case <-tick:
			s.queue, s.elsewhere = append(s.queue, s.elsewhere...), nil
		}
	}
}

func newScheduler(p *Pool, ids []string, schedule Schedule) *scheduler {
	s := &scheduler{Schedule: schedule, pool: p, ended: make(chan *job), accidents: map[string]int{}, total: len(ids), crowds: schedule.Jobs > 0}
	if s.Cores <= 0 {
		s.Cores = runtime.GOMAXPROCS(0)
	}
	if granted := slurm.Cores(); granted > 0 {
		s.Cores = min(s.Cores, granted)
	}
	if s.Jobs <= 0 || s.Jobs > s.Cores {
		s.Jobs = s.Cores
	}
	if s.Worker == nil {
		s.Jobs = 1
	}
	s.queue, s.failed = p.unsettled(ids)
	s.done = s.total - len(s.queue)
	for _, id := range s.queue {
		if n := p.Record(id).Accidents; n > 0 {
			s.accidents[id] = n
		}
	}
	return s
}

// countIfEnded counts a case as done if it is settled, or has had an accident since this call began.
func (s *scheduler) countIfEnded(id string) bool {
	record := s.pool.Record(id)
	if !record.Settled() && (record.Status != Failed || record.Accidents == s.accidents[id]) {
		return false
	}
	s.done++
	if record.Status == Failed {
		s.failed++
	}
	return true
}

// fill starts cases while there is room for them.
func (s *scheduler) fill(ctx context.Context) error {
	defer s.shareCores()
	for len(s.running) < s.Jobs && len(s.queue) > 0 {
		place, device := s.next()
		if place < 0 {
			break
		}
		id := s.queue[place]
		copy(s.queue[1:], s.queue[:place])
		s.queue = s.queue[1:]
		if s.countIfEnded(id) {
			continue
		}
		// Only a look, to save starting a process: the worker takes the lock itself and holds it while it lives.
		if free, err := s.pool.ifFree(id, func() error { return nil }); err != nil {
			return err
		} else if !free {
			s.elsewhere = append(s.elsewhere, id)
			continue
		}
		j := &job{id: id, device: device, threads: make(chan int, 1)}
		s.running = append(s.running, j)
		go s.work(ctx, j)
	}
	return nil
}

func (s *scheduler) work(ctx context.Context, j *job) {
	if s.Worker == nil {
		j.err = s.pool.attempt(ctx, j.id, s.Solver, j.report)
	} else {
		j.err = s.pool.runChild(ctx, s.Worker, j)
	}
	s.ended <- j
}

// shareCores divides all cores among the running cases, so that the last ones take those that fall idle.
func (s *scheduler) shareCores() {
	for i, j := range s.running {
		share := (s.Cores + len(s.running) - 1 - i) / len(s.running)
		if share == j.share {
			continue
		}
		select {
		case <-j.threads:
		default:
		}
		j.share = share
		j.threads <- share
	}
}

func (s *scheduler) showProgress() {
	if s.Progress == nil || s.total == 0 {
		return
	}
	work := float64(s.done)
	for _, j := range s.running {
		work += math.Float64frombits(j.fraction.Load())
	}
	s.Progress(Progress{
		Stage: "running", Total: s.total, Done: s.done, Failed: s.failed,
		Running: len(s.running), Elsewhere: len(s.elsewhere), Fraction: work / float64(s.total),
	})
}
