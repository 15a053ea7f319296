// Package tabulate adds a solution's values to a table of points, in batches, so
// that memory does not grow with the table.
package tabulate

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/ritz-go/ritz/experiments/internal/points"
	"github.com/ritz-go/ritz/experiments/internal/quantity"
	"github.com/ritz-go/ritz/graph"
)

// A batch ends at whichever of these it reaches first.
const (
	batchRows  = 4096
	batchBytes = 1 << 20
)

// A Job is a model to evaluate on a table.
type Job struct {
	Table  quantity.Table
	Inputs points.Inputs
	Inside func(point []float64) bool
	Rows   points.Source
	JSON   bool // an array of objects instead of CSV
	// Warn hears of columns that had to be renamed.
	Warn func(string)
}

// Counts says how many rows were written, and how many of them lie outside.
type Counts struct{ Rows, Outside int }

// A batch is some rows as they were read, already in the output's format.
type batch struct {
	text   []byte
	ends   []int // of each row in text
	points []float64
	inside []bool
}

// Write writes the job's rows with the table's columns and inside added.
func Write(ctx context.Context, w io.Writer, job Job) (counts Counts, err error) {
	inputs := len(job.Inputs.Names())
	program, err := graph.Compile(graph.Compiled, job.Table.Outputs(inputs)...)
	if err != nil {
		return counts, err
	}
	out := newFormat(job.header(), job.JSON)

	// One goroutine reads while the other evaluates and writes.
	group, ctx := errgroup.WithContext(ctx)
	batches := make(chan batch, 1)
	group.Go(func() error { return job.read(ctx, out, batches) })
	group.Go(func() error {
		text := out.begin()
		for {
			select {
			case <-ctx.Done():
				return ctx.Err()
			case b, more := <-batches:
				if !more {
					_, err := w.Write(out.end(text))
					return err
				}
				columns, err := program.Run(graph.Points(inputs, b.points))
				if err != nil {
					return err
				}
				if _, err = w.Write(b.complete(text, out, columns, &counts)); err != nil {
					return err
				}
				text = nil
			}
		}
	})
	err = group.Wait()
	return counts, err
}

// read sends batches, and closes the channel only if all rows were read.
func (job Job) read(ctx context.Context, out format, batches chan<- batch) error {
	point := make([]float64, len(job.Inputs.Names()))
	for done := false; !done; {
		var b batch
		for len(b.ends) < batchRows && len(b.text)+8*len(b.points) < batchBytes {
			cells, err := job.Rows.Read(point)
			if done = errors.Is(err, io.EOF); done {
				break
			} else if err != nil {
				return err
			}
			for column, cell := range cells {
				b.text = out.cell(b.text, column, cell)
			}
			b.ends, b.points, b.inside = append(b.ends, len(b.text)), append(b.points, point...), append(b.inside, job.Inside(point))
		}
		if len(b.ends) == 0 {
			break
		}
		select {
		case batches <- b:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	close(batches)
	return nil
}

// complete appends the batch's rows, with their results, to text.
func (b batch) complete(text []byte, out format, columns [][]float64, counts *Counts) []byte {
	results := make([]float64, len(columns)+1)
	text = slices.Grow(text, len(b.text)+24*len(b.ends)*len(results))
	start := 0
	for i, end := range b.ends {
		results[len(columns)] = 1
		for k, column := range columns {
			results[k] = column[i]
		}
		if !b.inside[i] {
			results[len(results)-1] = 0
			counts.Outside++
		}
		text = out.row(text, counts.Rows, b.text[start:end], results)
		start = end
		counts.Rows++
	}
	return text
}

// header returns distinct names for all columns. The results keep theirs, so that
// "u" always means the solution.
func (job Job) header() []string {
	results := append(slices.Clip(job.Table.Columns), "inside")
	given := job.Rows.Header()
	taken, wanted := map[string]bool{}, map[string]bool{}
	for _, name := range results {
		taken[name] = true
	}
	for _, name := range given {
		wanted[name] = true
	}
	var header, renamed []string
	suffix := map[string]int{}
	for _, name := range given {
		unique := name
		for taken[unique] || unique != name && wanted[unique] {
			if suffix[name]++; suffix[name] == 1 {
				unique = name + "_in"
			} else {
				unique = fmt.Sprint(name, "_in", suffix[name])
			}
		}
		if unique != name {
			renamed = append(renamed, unique)
		}
		header, taken[unique] = append(header, unique), true
	}
	if len(renamed) > 0 {
		job.Warn(fmt.Sprintf("columns whose names were taken are now called %.200s", strings.Join(renamed, ", ")))
	}
	return append(header, results...)
}
