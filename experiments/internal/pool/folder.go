package pool

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/gofrs/flock"

	"github.com/ritz-go/ritz/experiments/internal/atomicfile"
	"github.com/ritz-go/ritz/experiments/internal/problem"
	"github.com/ritz-go/ritz/experiments/internal/workdir"
)

const (
	format       = 1
	manifestName = "sweep.json"
	lockName     = "sweep.lock"
	lockPause    = 50 * time.Millisecond
)

// Pool is an open folder of runs.
type Pool struct{ dir string }

// Owner says whose work a folder holds.
type Owner struct {
	Command string `json:"command"` // "sweep", "compare" or "paper"
	Title   string `json:"title"`   // the problem's
}

type manifest struct {
	Format int `json:"format"`
	Owner
}

// Inspect returns the pool in dir without writing anything; the folder need not exist.
//
// It refuses a folder of other work: one with foreign files, one of another command, or one of another title
// that holds none of the cases ids. With force it takes such a folder, or a damaged one, as it is.
// A folder of a newer format is always refused.
func Inspect(dir string, owner Owner, ids []string, force bool) (*Pool, error) {
	abs, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	p := &Pool{dir: abs}
	// The listing comes first: a process that makes the folder meanwhile writes the manifest before all else.
	entries, err := os.ReadDir(abs)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, problem.Invalid("%s cannot hold a sweep: %w", dir, errors.Unwrap(err))
	}
	found, err := p.readManifest()
	var cause string
	switch {
	case found.Format > format:
		return nil, problem.Invalid("%s holds a sweep of format %d, from a newer ritz; this one reads up to format %d", dir, found.Format, format)
	case errors.Is(err, fs.ErrNotExist):
		if slices.ContainsFunc(entries, isForeign) {
			cause = "holds other work"
		}
	case err != nil:
		cause = fmt.Sprintf("holds a damaged sweep (%s: %v)", manifestName, err)
	case found.Command != owner.Command:
		cause = fmt.Sprintf("holds the work of \"ritz %s\"", found.Command)
	case found.Title != owner.Title && !slices.ContainsFunc(ids, p.has):
		cause = fmt.Sprintf("holds the runs of another problem, %q", found.Title)
	}
	if cause != "" && !force {
		return nil, problem.Invalid("%s %s; choose another --out, or add --force", dir, cause)
	}
	return p, nil
}

// isForeign tells users' files from what a sweep leaves when it is killed before its manifest is in place.
func isForeign(entry fs.DirEntry) bool {
	return entry.Name() != lockName && !workdir.IsLitter(entry.Name())
}

func (p *Pool) readManifest() (manifest, error) {
	var m manifest
	data, err := os.ReadFile(filepath.Join(p.dir, manifestName))
	if err != nil {
		return m, err
	}
	if err := json.Unmarshal(data, &m); err != nil {
		return m, err
	}
	if m.Format < 1 {
		return m, errors.New("it has no format version")
	}
	return m, nil
}

// Claim creates the folder if need be, and marks it as the owner's.
func (p *Pool) Claim(owner Owner) error {
	if err := os.MkdirAll(p.dir, 0o777); err != nil {
		return problem.Invalid("cannot make the sweep's folder: %w", err)
	}
	data, err := json.MarshalIndent(manifest{format, owner}, "", "  ")
	if err != nil {
		return err
	}
	if err := update(filepath.Join(p.dir, manifestName), append(data, '\n')); err != nil {
		return err
	}
	return errors.Join(os.MkdirAll(filepath.Join(p.dir, "cases"), 0o777), os.MkdirAll(filepath.Join(p.dir, "runs"), 0o777))
}

// Add stores the problem file of a case.
func (p *Pool) Add(id string, content []byte) error { return update(p.ProblemFile(id), content) }

// RunDir returns the run folder of a case.
func (p *Pool) RunDir(id string) string { return filepath.Join(p.dir, "runs", id) }

// ProblemFile returns where [Pool.Add] stores the problem of a case.
func (p *Pool) ProblemFile(id string) string { return p.caseFile(id, ".toml") }

func (p *Pool) caseFile(id, extension string) string {
	return filepath.Join(p.dir, "cases", id+extension)
}

func (p *Pool) has(id string) bool {
	_, err := os.Stat(p.ProblemFile(id))
	return err == nil
}

// tryLock can be replaced by a test, since no ordinary folder lacks locks.
var tryLock = (*flock.Flock).TryLock

// Lockless reports whether the folder's file system has no locks. One command can still use it.
func (p *Pool) Lockless() bool {
	lock := workdir.NewLock(filepath.Join(p.dir, lockName))
	defer lock.Close() //nolint:errcheck // nothing was written
	_, err := tryLock(lock)
	return workdir.Lockless(err)
}

// Exclusively calls do while no other process is in such a call on this pool.
func (p *Pool) Exclusively(ctx context.Context, do func() error) error {
	for {
		if done, err := whileLocked(filepath.Join(p.dir, lockName), do); done || err != nil {
			return err
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(lockPause):
		}
	}
}

// ifFree calls do with the case locked, unless someone else holds its lock. It reports whether it did.
func (p *Pool) ifFree(id string, do func() error) (bool, error) {
	return whileLocked(p.caseFile(id, ".lock"), do)
}

func whileLocked(path string, do func() error) (bool, error) {
	lock := workdir.NewLock(path)
	switch locked, err := tryLock(lock); {
	case workdir.Lockless(err):
		return true, do()
	case err != nil:
		return false, lockError(lock, err)
	case !locked:
		return false, nil
	}
	return true, errors.Join(do(), lock.Unlock())
}

func lockError(lock *flock.Flock, err error) error {
	return fmt.Errorf("cannot lock %s (a sweep needs a writable folder): %w", lock.Path(), err)
}

// update writes a file unless it already has this content.
func update(path string, data []byte) error {
	if old, err := os.ReadFile(path); err == nil && bytes.Equal(old, data) {
		return nil
	}
	return atomicfile.Write(path, data)
}
