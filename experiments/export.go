package experiments

import (
	"io"
	"path/filepath"
	"strings"

	"github.com/ritz-go/ritz/experiments/internal/atomicfile"
	"github.com/ritz-go/ritz/experiments/internal/export"
	"github.com/ritz-go/ritz/experiments/internal/problem"
	"github.com/ritz-go/ritz/experiments/internal/run"
)

// ExportOptions says where an exported solution goes.
type ExportOptions struct {
	// File ends in .py for a Python module, or in .npz for the parameters. Force lets it replace a file.
	File  string
	Force bool
	// Mode is as in EvalOptions.
	Mode int
}

// Export writes the solution of a run folder or a model file for Python. The module needs only
// NumPy, and its function evaluate(points) returns the columns of [Eval].
func Export(runOrModel string, o ExportOptions) error {
	kind := strings.ToLower(filepath.Ext(o.File))
	if kind != ".py" && kind != ".npz" {
		return problem.Invalid("--out must name a module, as in solution.py, or a file for the parameters, as in weights.npz")
	}
	saved, err := run.Open(runOrModel)
	if err != nil {
		return err
	}
	if err := (EvalOptions{File: o.File, Force: o.Force}).checkFile(runOrModel); err != nil {
		return err
	}
	return atomicfile.Stream(o.File, func(w io.Writer) error {
		if kind == ".npz" {
			return export.Weights(w, saved.Model)
		}
		return export.Module(w, saved, o.Mode)
	})
}
