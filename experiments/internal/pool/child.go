package pool

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"time"
)

// signalLag is how long after a worker's death the signal that killed it may still reach its parent.
const signalLag = 300 * time.Millisecond

// runChild runs a case in a worker process. A worker that dies is recorded as an accident of its case.
func (p *Pool) runChild(ctx context.Context, worker []string, j *job) error {
	cmd := exec.Command(worker[0], slices.Concat(worker[1:], []string{"case", p.dir, j.id})...)
	cmd.Env = append(os.Environ(), "GOMAXPROCS="+strconv.Itoa(<-j.threads))
	// The first device is the default, and so is one that the user has named.
	if j.device > 0 {
		cmd.Env = append(cmd.Env, "RITZ_DEVICE="+strconv.Itoa(j.device))
	}
	var complaint head
	cmd.Stderr = &complaint
	orders, err := cmd.StdinPipe()
	if err != nil {
		return err
	}
	reports, err := cmd.StdoutPipe()
	if err != nil {
		return err
	}
	if err := cmd.Start(); err != nil {
		return fmt.Errorf("cannot start a worker: %w", err)
	}
	alive, ended := context.WithCancel(context.Background())
	defer ended()
	go giveOrders(ctx, alive, orders, j.threads)
	follow(reports, j)
	death := cmd.Wait()
	if death == nil {
		return nil
	}
	// Ctrl-C and Slurm signal parent and worker together, and that is no fault of the case.
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(signalLag):
		return p.recordDeath(j.id, death, complaint)
	}
}

// giveOrders ignores errors in writing: they mean that the worker has ended, which its parent sees anyway.
func giveOrders(ctx, alive context.Context, orders io.Writer, threads <-chan int) {
	for {
		select {
		case n := <-threads:
			_, _ = fmt.Fprintln(orders, n)
		case <-ctx.Done():
			_, _ = fmt.Fprintln(orders, 0)
			return
		case <-alive.Done():
			return
		}
	}
}

func follow(reports io.Reader, j *job) {
	for lines := bufio.NewScanner(reports); lines.Scan(); {
		if fraction, err := strconv.ParseFloat(lines.Text(), 64); err == nil {
			j.report(fraction)
		}
	}
}

func (p *Pool) recordDeath(id string, death error, complaint head) error {
	reason := fmt.Sprintf("the worker ended (%v)", death)
	if first, _, _ := strings.Cut(strings.TrimSpace(string(complaint)), "\n"); first != "" {
		reason += fmt.Sprintf(": %s; see cases/%s.log", first, id)
	} else if strings.Contains(reason, "killed") {
		reason += ", perhaps for lack of memory"
	}
	_, err := p.ifFree(id, func() error {
		record := p.Record(id)
		if record.Settled() {
			return nil
		}
		if len(complaint) > 0 {
			if err := update(p.caseFile(id, ".log"), complaint); err != nil {
				return err
			}
		}
		return p.writeRecord(id, record.afterAccident(reason))
	})
	return err
}

// head keeps the beginning of what is written to it, which for a crash holds the cause.
type head []byte

func (h *head) Write(data []byte) (int, error) {
	const limit = 64 << 10
	*h = append(*h, data[:min(len(data), limit-len(*h))]...)
	return len(data), nil
}
