package experiments

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/ritz-go/ritz/experiments/internal/atomicfile"
	"github.com/ritz-go/ritz/experiments/internal/points"
	"github.com/ritz-go/ritz/experiments/internal/problem"
	"github.com/ritz-go/ritz/experiments/internal/run"
	"github.com/ritz-go/ritz/experiments/internal/tabulate"
	"github.com/ritz-go/ritz/graph/formula"
	"github.com/ritz-go/ritz/losses/domain"
)

// EvalOptions says at which points a solution is evaluated, and where the table goes.
type EvalOptions struct {
	// Points is the path of a table of points, or "-" for Stdin.
	Points string
	Stdin  io.Reader
	// Grid, instead, is a number of points along each axis: "101" or "200x50".
	Grid string
	// At holds settings "NAME=VALUE", which fix a coordinate or a parameter, and
	// "NAME=LOW:HIGH", which say what a grid covers.
	At []string
	// Mode picks an eigenfunction, counted from 1. 0 stands for the first.
	Mode int
	// JSON writes an array of objects instead of CSV.
	JSON bool
	// File, if set, gets the table instead of the writer. Force lets it replace a file.
	File  string
	Force bool
	// Warn, if set, hears of guesses about the table and of points outside the domain.
	Warn func(string)
}

// Eval writes a table of points with the solution, its gradient and whether the point is inside
// the domain. The solution is that of a run folder or a model file. Memory use does not depend on
// the number of points.
func Eval(ctx context.Context, w io.Writer, runOrModel string, o EvalOptions) error {
	if o.Warn == nil {
		o.Warn = func(string) {}
	}
	if err := o.checkFile(runOrModel); err != nil {
		return err
	}
	saved, err := run.Promptly(ctx, func() (*run.Saved, error) { return run.Open(runOrModel) })
	if err != nil {
		return err
	}
	job := tabulate.Job{JSON: o.JSON, Warn: o.Warn}
	if job.Table, err = saved.Table(o.Mode); err != nil {
		return err
	}
	var spans []points.Span
	job.Inputs, spans, job.Inside = inputsOf(saved)
	ctx, stop := context.WithCancel(ctx)
	defer stop() // also closes the file of points
	if job.Rows, err = o.rows(ctx, &job.Inputs, spans); err != nil {
		return err
	}
	write := func(w io.Writer) error {
		counts, err := tabulate.Write(ctx, w, job)
		if err == nil && counts.Outside > 0 && o.Grid == "" {
			o.Warn(fmt.Sprintf("%d of %d points are outside the domain or a parameter's range (inside = 0); u means nothing there",
				counts.Outside, counts.Rows))
		}
		return err
	}
	if o.File != "" {
		return atomicfile.Stream(o.File, write)
	}
	return write(w)
}

func (o EvalOptions) checkFile(runOrModel string) error {
	if o.File == "" {
		return nil
	}
	info, err := os.Stat(o.File)
	switch {
	case err == nil && !info.Mode().IsRegular():
		return problem.Invalid("--out %s: give the name of a file", o.File)
	case run.Holds(runOrModel, o.File):
		return problem.Invalid("--out %s would replace a file of the run that is being read: choose another", o.File)
	case err == nil && !o.Force:
		return problem.Invalid("%s exists; choose another --out, or add --force", o.File)
	}
	if err := os.MkdirAll(filepath.Dir(o.File), 0o777); err != nil {
		return problem.Invalid("--out %s: %w", o.File, err)
	}
	return nil
}

// inputsOf returns a model's inputs, the stretch that each covers, and a test for its domain.
func inputsOf(saved *run.Saved) (inputs points.Inputs, spans []points.Span, inside func([]float64) bool) {
	space := domain.Base(saved.Domain)
	lower, upper := space.Bounds()
	inputs.Dim = space.Dim()
	for k := range lower {
		spans = append(spans, points.Span{Low: lower[k], High: upper[k]})
	}
	for _, p := range saved.Parameters {
		inputs.Parameters, spans = append(inputs.Parameters, p.Name), append(spans, points.Span{Low: p.Min, High: p.Max})
	}
	return inputs, spans, func(point []float64) bool {
		for i, p := range saved.Parameters {
			if value := point[space.Dim()+i]; value < p.Min || value > p.Max {
				return false
			}
		}
		return space.Contains(point[:space.Dim()])
	}
}

// rows opens the table of points, which stays open until ctx ends.
func (o EvalOptions) rows(ctx context.Context, inputs *points.Inputs, spans []points.Span) (points.Source, error) {
	narrowed, err := inputs.At(o.At, constantFormula)
	switch {
	case err != nil:
		return nil, &problem.Error{Cause: err}
	case o.Points != "" && o.Grid != "":
		return nil, problem.Invalid("give --points or --grid, not both")
	case len(narrowed) > 0 && o.Grid == "":
		return nil, problem.Invalid("--at NAME=LOW:HIGH needs --grid N")
	case o.Points != "":
		return o.readPoints(ctx, *inputs)
	}
	for i, span := range narrowed {
		spans[i] = span
	}
	grid, err := points.NewGrid(*inputs, spans, o.Grid)
	if err != nil {
		return nil, &problem.Error{Cause: err}
	}
	return grid, nil
}

func constantFormula(text string) (float64, error) {
	f, err := formula.Parse(strings.TrimSpace(text))
	if err != nil {
		return 0, err
	}
	return f.Number(nil)
}

// pointFile blames a table's faults on the file.
type pointFile struct {
	*points.Reader
	name string
}

func (o EvalOptions) readPoints(ctx context.Context, inputs points.Inputs) (points.Source, error) {
	table := pointFile{name: o.Points}
	// Reading through a pipe lets ctx end a wait for a slow writer.
	in, out := io.Pipe()
	context.AfterFunc(ctx, func() { out.CloseWithError(ctx.Err()) })
	if o.Points == "-" {
		table.name = "standard input"
	}
	go func() { out.CloseWithError(o.copyPoints(out)) }()

	var err error
	if table.Reader, err = points.NewReader(in, inputs); err != nil {
		return nil, table.blame(err)
	}
	for _, note := range table.Notes() {
		o.Warn(table.name + ": " + note)
	}
	return table, nil
}

func (o EvalOptions) copyPoints(w io.Writer) error {
	source := o.Stdin
	if o.Points != "-" {
		file, err := os.Open(o.Points)
		if err != nil {
			return err
		}
		defer file.Close() //nolint:errcheck // only read
		source = file
	} else if source == nil {
		source = os.Stdin
	}
	_, err := io.Copy(w, source)
	return err
}

func (f pointFile) Read(point []float64) ([]string, error) {
	cells, err := f.Reader.Read(point)
	if err != nil {
		return nil, f.blame(err)
	}
	return cells, nil
}

func (f pointFile) blame(err error) error {
	var path *fs.PathError
	switch {
	case errors.Is(err, io.EOF), errors.Is(err, context.Canceled), errors.Is(err, context.DeadlineExceeded):
		return err
	case errors.As(err, &path):
		err = path.Err
	}
	return &problem.Error{File: f.name, Cause: err}
}
