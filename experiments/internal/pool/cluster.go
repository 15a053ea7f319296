package pool

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ritz-go/ritz/experiments/internal/atomicfile"
	"github.com/ritz-go/ritz/experiments/internal/slurm"
)

// Submission is what [Pool.Submit] did.
type Submission struct {
	Jobs      []string // Slurm's numbers of the new arrays
	Submitted int      // the cases in them
	Queued    int      // cases that were in the queue already
}

// Submit hands those cases to Slurm that are neither settled nor in its queue, one task for each.
// If atOnce is positive, each array runs at most so many tasks at a time.
// If Slurm refuses an array, the error comes with the arrays that it took before.
func (p *Pool) Submit(ctx context.Context, ids, worker []string, options slurm.Options, atOnce int) (Submission, error) {
	var s Submission
	err := p.Exclusively(ctx, func() error {
		queued, missing, err := p.splitByQueue(ctx, ids)
		if s.Queued = len(queued); err != nil || len(missing) == 0 {
			return err
		}
		size, err := slurm.MaxTasks(ctx)
		if err != nil {
			return err
		}
		program, err := p.keepProgram(worker[0])
		if err != nil {
			return err
		}
		for cases := range slices.Chunk(missing, size) {
			job, err := p.submitArray(ctx, cases, append([]string{program}, worker[1:]...), options, atOnce)
			if err != nil {
				return err
			}
			s.Jobs, s.Submitted = append(s.Jobs, job), s.Submitted+len(cases)
		}
		return nil
	})
	return s, err
}

// splitByQueue divides the unsettled cases into those that Slurm's queue holds and the rest.
func (p *Pool) splitByQueue(ctx context.Context, ids []string) (queued, missing []string, err error) {
	if open, _ := p.unsettled(ids); len(open) == 0 {
		return nil, nil, nil
	}
	// The queue is read before the records, or a case that ends between the two would be in neither.
	tasks, err := slurm.Queued(ctx)
	if err != nil {
		return nil, nil, err
	}
	inQueue, lists := map[string]bool{}, map[string][]string{}
	for _, task := range tasks {
		array := strings.TrimSuffix(task.Script, ".sh")
		if _, read := lists[array]; !read {
			lists[array], _ = p.readList(array) // a job without a list is not this pool's
		}
		if list := lists[array]; task.Index < len(list) {
			inQueue[list[task.Index]] = true
		}
	}
	open, _ := p.unsettled(ids)
	for _, id := range open {
		if inQueue[id] {
			queued = append(queued, id)
		} else {
			missing = append(missing, id)
		}
	}
	return queued, missing, nil
}

func (p *Pool) slurmFile(name string) string { return filepath.Join(p.dir, "slurm", name) }

// readList returns the cases of an array, by task.
func (p *Pool) readList(array string) ([]string, error) {
	data, err := os.ReadFile(p.slurmFile(array + ".cases"))
	return strings.Fields(string(data)), err
}

func (p *Pool) submitArray(ctx context.Context, cases, worker []string, options slurm.Options, atOnce int) (string, error) {
	array := "array-" + strings.ToLower(rand.Text()[:12])
	if err := update(p.slurmFile(array+".cases"), []byte(strings.Join(cases, "\n")+"\n")); err != nil {
		return "", err
	}
	return slurm.Array{
		Name: "ritz-" + filepath.Base(p.dir), Script: p.slurmFile(array + ".sh"), Tasks: len(cases), AtOnce: atOnce, Options: options,
		Command: slices.Concat(worker, []string{"task", p.dir, array}),
	}.Submit(ctx)
}

// keepProgram copies the program into the pool. The nodes can reach it there, and it stays the same while
// tasks wait, even if the original is rebuilt or was a temporary file of "go run".
func (p *Pool) keepProgram(path string) (string, error) {
	hash := sha256.New()
	if err := copyFile(hash, path); err != nil {
		return "", err
	}
	kept := p.slurmFile(fmt.Sprintf("ritz-%x", hash.Sum(nil)[:6]))
	if _, err := os.Stat(kept); errors.Is(err, fs.ErrNotExist) {
		if err := os.MkdirAll(filepath.Dir(kept), 0o777); err != nil {
			return "", err
		}
		if err := atomicfile.Stream(kept, func(w io.Writer) error { return copyFile(w, path) }); err != nil {
			return "", err
		}
	}
	return kept, os.Chmod(kept, 0o755)
}

func copyFile(w io.Writer, path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	_, err = io.Copy(w, file)
	return errors.Join(err, file.Close())
}

// serveTask runs one task of an array. The case gets a worker of its own, so that a crash leaves a record.
func (p *Pool) serveTask(ctx context.Context, worker []string, array, index string) error {
	list, err := p.readList(array)
	if err != nil {
		return err
	}
	i, err := strconv.Atoi(index)
	if err != nil || i < 0 || i >= len(list) {
		return fmt.Errorf("%s has no task %q", array, index)
	}
	fmt.Printf("case %s, cores granted: %d\n", list[i], slurm.Cores())
	if err := p.Run(ctx, list[i:i+1], Schedule{Worker: worker}); errors.Is(err, context.Canceled) {
		return fmt.Errorf("stopped at a checkpoint; the sweep's command submits the case again (%w)", err)
	} else if err != nil {
		return err
	}
	if record := p.Record(list[i]); record.Status == Failed {
		return errors.New(record.Reason) // so that Slurm's accounting and mail show the failure
	}
	return nil
}

// Await returns once Slurm's queue holds none of the unsettled cases. progress may be nil.
func (p *Pool) Await(ctx context.Context, ids []string, progress func(Progress)) error {
	const longestPause, maxFailures = 30 * time.Second, 5
	s := newScheduler(p, ids, Schedule{Progress: progress})
	// The pauses grow because every user of a cluster shares its controller, which may also be briefly away.
	for pause, failures := time.Second/2, 0; ; pause = min(pause+pause/4, longestPause) {
		queued, _, err := p.splitByQueue(ctx, ids)
		if err == nil {
			failures = 0
			open, failed := p.unsettled(ids)
			s.done, s.failed, s.elsewhere = len(ids)-len(open), failed, queued
			if s.showProgress(); len(queued) == 0 {
				return nil
			}
		} else if failures++; failures == maxFailures {
			return err
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(pause):
		}
	}
}
