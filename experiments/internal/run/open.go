package run

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/ritz-go/ritz/experiments/internal/problem"
	"github.com/ritz-go/ritz/experiments/internal/store"
)

// Saved is a trained model with its domain and the names of its inputs.
type Saved = store.Model

// Open reads the model of a run folder, or a model file copied from one.
func Open(path string) (*Saved, error) {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, problem.Invalid(`there is no run %s; "ritz solve" prints the folder that it wrote`, path)
	case err != nil || !info.IsDir():
		return store.ReadModel(path)
	}
	saved, err := store.ReadModel(filepath.Join(path, ModelFile))
	if !errors.Is(err, fs.ErrNotExist) {
		return saved, err
	}
	if c, _ := inspect(path); c.id != nil && !c.finished {
		return nil, problem.Invalid("the run in %s has not finished, and has no model yet; solve --resume goes on with it", path)
	}
	return nil, problem.Invalid("%s is no run folder: it has no %s", path, ModelFile)
}

// Holds reports whether a file is the model at a path that Open takes, or another of its run's own files.
func Holds(path, file string) bool {
	same := func(own string) bool {
		a, errA := os.Stat(own)
		b, errB := os.Stat(file)
		return errA == nil && errB == nil && os.SameFile(a, b)
	}
	return same(path) || slices.ContainsFunc(ownFiles, func(name string) bool { return same(filepath.Join(path, name)) })
}
