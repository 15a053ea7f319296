package pool

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime"
	"strconv"
	"syscall"
	"time"

	"github.com/ritz-go/ritz/experiments/internal/problem"
)

const (
	progressPause = 200 * time.Millisecond // between two reports of progress
	orphanGrace   = 2 * time.Second        // for a worker without a parent to save its checkpoint
)

// Solver solves one case of the pool into its run folder, going on from a checkpoint if there is one.
// When ctx ends it saves a checkpoint and returns an error. It reports the fraction done to progress.
type Solver func(ctx context.Context, p *Pool, id string, progress func(fraction float64)) error

// Accident is how a [Solver] marks a failure that lies outside the case, so that it is tried again.
// Errors of the operating system need no mark.
type Accident struct{ Cause error }

func (a Accident) Error() string { return a.Cause.Error() }

// Serve is the body of a worker process. worker is the command that reaches this call, as in [Schedule.Worker],
// and args are the arguments that [Pool.Run] or [Pool.Submit] added to it.
func Serve(ctx context.Context, worker, args []string, solve Solver) error {
	if len(args) != 3 && len(args) != 4 {
		return problem.Invalid("a worker is started by a sweep, and not with the arguments %q", args)
	}
	p := &Pool{dir: args[1]}
	if m, err := p.readManifest(); err != nil || m.Format != format {
		return problem.Invalid("%s holds no sweep that this version can work on", p.dir)
	}
	if len(args) == 4 {
		return p.serveTask(ctx, worker, args[2], args[3])
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	signal.Ignore(syscall.SIGPIPE) // or reporting to a dead parent would cost the checkpoint
	go obeyParent(stop)
	var last time.Time
	return p.attempt(ctx, args[2], solve, func(fraction float64) {
		if time.Since(last) >= progressPause {
			last = time.Now()
			fmt.Println(fraction)
		}
	})
}

// obeyParent follows the lines on standard input, and ends the process soon after they end.
func obeyParent(stop func()) {
	for lines := bufio.NewScanner(os.Stdin); lines.Scan(); {
		if threads, err := strconv.Atoi(lines.Text()); err == nil && threads > 0 {
			runtime.GOMAXPROCS(threads)
		} else {
			stop()
		}
	}
	stop()
	time.Sleep(orphanGrace)
	os.Exit(1)
}

// attempt solves a case and records how it went, unless it is settled or another process is at it.
// A case that fails is no error here.
func (p *Pool) attempt(ctx context.Context, id string, solve Solver, progress func(float64)) error {
	_, err := p.ifFree(id, func() error {
		before := p.Record(id)
		if before.Settled() {
			return nil
		}
		var systemTrouble syscall.Errno
		switch err := solve(ctx, p, id, progress); {
		case err == nil:
			return p.writeRecord(id, Record{Status: OK})
		case ctx.Err() != nil:
			return ctx.Err()
		case errors.As(err, &systemTrouble) || errors.As(err, new(Accident)):
			return p.writeRecord(id, before.afterAccident(err.Error()))
		default:
			return p.writeRecord(id, Record{Status: Failed, Reason: err.Error()})
		}
	})
	return err
}
