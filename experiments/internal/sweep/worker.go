package sweep

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/ritz-go/ritz/experiments/internal/pool"
	"github.com/ritz-go/ritz/experiments/internal/problem"
	"github.com/ritz-go/ritz/experiments/internal/run"
	"github.com/ritz-go/ritz/graph"
)

// lightWord follows the worker's command if [Options.Light] is set.
const lightWord = "light"

// Serve is the body of a worker process: worker is the command of [Options], and args are what followed it.
func Serve(ctx context.Context, worker, args []string) error {
	light := len(args) > 0 && args[0] == lightWord
	if light {
		worker, args = append(slices.Clip(worker), lightWord), args[1:]
	}
	return pool.Serve(ctx, worker, args, solver(light))
}

func solver(light bool) pool.Solver {
	return func(ctx context.Context, p *pool.Pool, id string, progress func(float64)) error {
		f, err := loadCase(p, id)
		if err != nil {
			return pool.Accident{Cause: err} // it was valid when it was added
		}
		_, err = run.Solve(ctx, f, run.Options{
			Dir: p.RunDir(id), Resume: true, Light: light,
			Progress: func(now run.Progress) { progress(now.Fraction) },
		})
		if errors.Is(err, run.ErrLocked) || errors.Is(err, graph.ErrDevice) {
			return pool.Accident{Cause: err}
		}
		return err
	}
}

func loadCase(p *pool.Pool, id string) (*problem.File, error) {
	f, err := problem.Load(p.ProblemFile(id))
	if err != nil {
		return nil, err
	}
	fingerprint, err := f.Fingerprint()
	if err == nil && !strings.HasPrefix(fingerprint, id) {
		err = errors.New("the case, or a file that it names, has changed since the sweep began")
	}
	return f, err
}
