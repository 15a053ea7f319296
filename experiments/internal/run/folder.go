package run

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gofrs/flock"

	"github.com/ritz-go/ritz/experiments/internal/atomicfile"
	"github.com/ritz-go/ritz/experiments/internal/problem"
	"github.com/ritz-go/ritz/experiments/internal/workdir"
)

// The files of a run folder. ResultFile is written last, and marks a finished run.
const (
	ResultFile     = "result.json"
	ModelFile      = problem.ModelFile
	ProblemFile    = "problem.toml"
	HistoryFile    = "history.csv"
	ReportFile     = "report.html"
	VTUFile        = "solution.vtu"
	CheckpointFile = "checkpoint.bin"

	identityFile = "run.json"
	lockFile     = ".lock"
)

// ownFiles is all that ritz ever replaces or deletes in a run folder. The result comes first, so
// that a folder never looks finished while it is being cleared.
var ownFiles = append([]string{ResultFile, CheckpointFile, ModelFile, HistoryFile, ReportFile, VTUFile, ProblemFile, identityFile}, timeFiles()...)

// ErrLocked is wrapped by the error for a folder that another process is working in.
var ErrLocked = errors.New("another ritz process is working in this folder")

// folder is a run folder that this process has locked.
type folder struct {
	dir   string
	lock  *flock.Flock
	start start
}

func (d *folder) path(name string) string { return filepath.Join(d.dir, name) }

// claim locks the run's folder. It changes none of the work in it.
func claim(f *problem.File, id identity, o Options) (*folder, error) {
	// The first look leaves a refused folder without a lock file; the second one counts.
	if _, err := admit(f, id, o); err != nil && !isLocked(o.Dir) {
		return nil, err
	}
	if err := os.MkdirAll(o.Dir, 0o777); err != nil {
		return nil, problem.Invalid("cannot make the run folder: %w", err)
	}
	d := &folder{dir: o.Dir, lock: workdir.NewLock(filepath.Join(o.Dir, lockFile))}
	switch locked, err := d.lock.TryLock(); {
	case workdir.Lockless(err):
		o.Warn(fmt.Sprintf("the file system of %s has no locks: do not start a second run in this folder", o.Dir))
	case err != nil:
		return nil, problem.Invalid("cannot write to the run folder: %w", err)
	case !locked:
		return nil, &problem.Error{File: o.Dir, Cause: ErrLocked}
	}
	var err error
	if d.start, err = admit(f, id, o); err != nil {
		d.release()
		return nil, err
	}
	return d, nil
}

// isLocked reports whether another process holds a folder, without making a lock file.
func isLocked(dir string) bool {
	lock := flock.New(filepath.Join(dir, lockFile), flock.SetFlag(os.O_RDWR))
	defer lock.Close() //nolint:errcheck // nothing was written
	locked, err := lock.TryLock()
	return err == nil && !locked
}

func (d *folder) release() { _ = d.lock.Close() } // the lock ends with the process in any case

// begin removes what killed writers left and, if the run starts afresh, an earlier run's files.
func (d *folder) begin(f *problem.File, id identity) error {
	entries, err := os.ReadDir(d.dir)
	if err != nil {
		return err
	}
	var stale []string
	switch d.start {
	case afresh:
		stale = slices.Clone(ownFiles)
	case repeated:
		stale = []string{CheckpointFile}
	}
	for _, entry := range entries {
		if atomicfile.IsTemporary(entry.Name()) {
			stale = append(stale, entry.Name())
		}
	}
	for _, name := range stale {
		if err := d.remove(name); err != nil {
			return err
		}
	}
	if d.start == afresh {
		if err := d.writeIdentity(id); err != nil {
			return err
		}
	}
	if _, missing := os.Stat(d.path(ProblemFile)); missing != nil {
		return atomicfile.Write(d.path(ProblemFile), f.TOML())
	}
	return nil
}

func (d *folder) writeIdentity(id identity) error {
	data, err := json.MarshalIndent(id, "", "  ")
	if err != nil {
		return err
	}
	return atomicfile.Write(d.path(identityFile), append(data, '\n'))
}

func (d *folder) remove(name string) error {
	if err := os.Remove(d.path(name)); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// claimDefault claims runs/NAME, runs/NAME-2, ...: with Resume the last of them that belongs to
// this problem, and otherwise the first that holds no work.
func claimDefault(f *problem.File, id identity, o Options) (*folder, error) {
	o.Force = false
	name := func(i int) string {
		return filepath.Join("runs", strings.TrimSuffix(fmt.Sprintf("%s-%d", f.Stem(), i), "-1"))
	}
	if o.Resume {
		entries, _ := os.ReadDir("runs") // without the folder there is nothing to resume
		for i := len(entries) + 100; i > 0; i-- {
			if c, err := inspect(name(i)); err == nil && c.belongsTo(id) {
				o.Dir = name(i)
				return claim(f, id, o)
			}
		}
	}
	for i := 1; ; i++ {
		o.Dir = name(i)
		if _, missing := os.Lstat(o.Dir); missing == nil {
			if c, err := inspect(o.Dir); err != nil || c.hasWork() {
				continue
			}
		}
		if d, err := claim(f, id, o); !errors.Is(err, ErrLocked) {
			return d, err
		}
	}
}
