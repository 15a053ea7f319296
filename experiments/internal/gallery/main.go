// Command gallery solves the built-in problems with default settings, and writes
// docs/gallery.md with its pictures. Run it from the repository's root:
//
//	go run ./experiments/internal/gallery [NAME...]
//
// With names, it remakes only those pictures.
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"slices"

	"github.com/ritz-go/ritz/experiments/internal/chart"
	"github.com/ritz-go/ritz/experiments/internal/problem"
	"github.com/ritz-go/ritz/experiments/internal/report"
	"github.com/ritz-go/ritz/experiments/internal/run"
	"github.com/ritz-go/ritz/experiments/internal/setup"
)

// cover is the example whose solution, error and cells make the picture in docs/steady.md.
const cover = "singular"

func main() {
	log.SetFlags(0)
	if err := remake(context.Background(), "docs", os.Args[1:]); err != nil {
		log.Fatal(err)
	}
}

func remake(ctx context.Context, docs string, only []string) error {
	page, err := markdown()
	if err != nil {
		return err
	}
	if err := os.WriteFile(filepath.Join(docs, "gallery.md"), []byte(page), 0o666); err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Join(docs, "images", "gallery"), 0o777); err != nil {
		return err
	}
	for _, example := range problem.Examples() {
		if len(only) > 0 && !slices.Contains(only, example.Name) {
			continue
		}
		if err := draw(ctx, docs, example.Name); err != nil {
			return fmt.Errorf("%s: %w", example.Name, err)
		}
	}
	return nil
}

func draw(ctx context.Context, docs, name string) error {
	solution, err := solve(ctx, name)
	if err != nil {
		return err
	}
	figures, err := solution.Figures()
	if err != nil {
		return err
	}
	if name == cover {
		solved, cells := figures[0].Panels, figures[1].Panels // u and its error; the degrees
		picture := chart.Figure{Panels: []chart.Panel{solved[0], cells[0], solved[1]}, Columns: 3, Width: 380}
		if err := os.WriteFile(filepath.Join(docs, "images", "corner.svg"), picture.SVG(), 0o666); err != nil {
			return err
		}
	}
	shown := figures[0]
	if len(solution.Parameters) > 0 {
		shown = figures[len(figures)-1]
	} else if solution.Quantities.Modes > 0 {
		shown = figures[1]
	}
	return os.WriteFile(filepath.Join(docs, picturePath(name)), firstRow(shown).SVG(), 0o666)
}

// firstRow returns the top row of a figure.
func firstRow(figure chart.Figure) chart.Figure {
	if figure.Columns == 0 {
		figure.Columns, figure.Width = 2, 420
	}
	figure.Panels = figure.Panels[:min(len(figure.Panels), figure.Columns)]
	figure.Note = "" // it also speaks of the other rows
	return figure
}

func solve(ctx context.Context, name string) (solution report.Solution, err error) {
	file, err := problem.Load(name)
	if err != nil {
		return solution, err
	}
	built, err := setup.Build(file)
	if err != nil {
		return solution, err
	}
	dir, err := os.MkdirTemp("", "ritz-gallery")
	if err != nil {
		return solution, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	result, err := run.Solve(ctx, file, run.Options{Dir: dir, Light: true})
	if err != nil {
		return solution, err
	}
	log.Printf("%s: %s, %.1f s", name, result.Model, result.Seconds)
	saved, err := run.Open(dir)
	if err != nil {
		return solution, err
	}
	solution = report.Solution{Domain: saved.Domain, Model: saved.Model, Exact: built.Exact, Loss: built.Loss, Quantities: saved.Quantities, Eigenvalues: result.Eigenvalues}
	for _, p := range saved.Parameters {
		solution.Parameters = append(solution.Parameters, report.Parameter(p))
	}
	return solution, nil
}
