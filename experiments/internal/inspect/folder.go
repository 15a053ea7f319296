package inspect

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/ritz-go/ritz/experiments/internal/atomicfile"
	"github.com/ritz-go/ritz/experiments/internal/problem"
	"github.com/ritz-go/ritz/experiments/internal/report"
	"github.com/ritz-go/ritz/experiments/internal/run"
	"github.com/ritz-go/ritz/experiments/internal/workdir"
)

// findingsFile also marks a folder as a check's, which the next check may replace.
const findingsFile = "check.json"

// admit returns the folder to write to, unless it holds other work.
func admit(f *problem.File, dir string, force bool) (string, error) {
	if dir == "" {
		dir = filepath.Join("runs", f.Stem()+"-check")
	}
	entries, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return "", problem.Invalid("cannot use %s as a folder: %w", dir, errors.Unwrap(err))
	}
	checked := slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return e.Name() == findingsFile })
	for _, entry := range entries {
		name := entry.Name()
		own := checked && (name == findingsFile || name == run.ReportFile) || workdir.IsLitter(name)
		if !own && !force {
			return "", problem.Invalid("%s holds other work (%s); choose another --out, or add --force", dir, name)
		}
	}
	return dir, nil
}

// JSON returns the findings as check.json holds them.
func (c Findings) JSON() ([]byte, error) {
	data, err := json.MarshalIndent(c, "", "  ")
	return append(data, '\n'), err
}

// Facts returns the findings for people, apart from the boundary's shares.
func (c Findings) Facts() []report.Fact {
	gradient := report.Fact{Name: "gradient", Value: "wrong"}
	if c.Failure == "" {
		gradient.Value = "agrees with finite differences"
	}
	if c.GradientGap != nil {
		gradient.Note = fmt.Sprintf("largest relative difference %.0e", *c.GradientGap)
	}
	kind := []string{"length", "area", "volume"}[min(c.Dimension, 3)-1]
	return []report.Fact{
		{Name: "domain", Value: fmt.Sprintf("%d-D, %s %.6g, boundary %.6g", c.Dimension, kind, c.Measure, c.BoundaryMeasure)},
		{Name: "loss", Value: c.Loss},
		{Name: "model", Value: c.Model, Note: "before training"},
		{Name: "method", Value: c.Method},
		gradient,
	}
}

func (c *Findings) write(dir string, boundaries []report.Boundary, f *problem.File) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return problem.Invalid("cannot make the folder: %w", err)
	}
	c.Report = filepath.Join(dir, run.ReportFile)
	data, err := c.JSON()
	if err != nil {
		return err
	}
	if err := atomicfile.Write(filepath.Join(dir, findingsFile), data); err != nil {
		return err
	}
	shown := report.Check{
		Title: c.Name, Warnings: c.Warnings, Boundaries: boundaries, Conditions: c.Conditions, Parts: c.Parts,
		Details: c.Facts(), Problem: string(f.TOML()),
	}
	if c.Failure != "" {
		shown.Warnings = append([]string{c.Failure}, c.Warnings...)
	}
	return atomicfile.Stream(c.Report, func(w io.Writer) error { return report.CheckHTML(w, shown) })
}
