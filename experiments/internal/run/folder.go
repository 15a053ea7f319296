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
	"github.com/ritz-go/ritz/experiments/internal/store"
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
var ownFiles = []string{ResultFile, CheckpointFile, ModelFile, HistoryFile, ReportFile, VTUFile, ProblemFile, identityFile}

// ErrLocked is wrapped by the error for a folder that another process is working in.
var ErrLocked = errors.New("another ritz process is working in this folder")

const identityFormat = 1

// identity says which problem a folder belongs to. It is the first file written.
type identity struct {
	Format      int      `json:"format"`
	Fingerprint string   `json:"fingerprint"`
	Settings    []string `json:"settings"`
}

func identify(f *problem.File) (identity, error) {
	settings, err := f.Canonical()
	if err != nil {
		return identity{}, err
	}
	fingerprint, err := f.Fingerprint()
	return identity{identityFormat, fingerprint, settings}, err
}

// difference names a setting in which two problems differ.
func (id identity) difference(other identity) string {
	only := func(a, b identity) string {
		if i := slices.IndexFunc(a.Settings, func(s string) bool { return !slices.Contains(b.Settings, s) }); i >= 0 {
			return problem.Clip(a.Settings[i])
		}
		return ""
	}
	there, here := only(id, other), only(other, id)
	switch {
	case there == "":
		return "it lacks " + here
	case here == "":
		return "it has " + there
	}
	return fmt.Sprintf("it has %s; this one has %s", there, here)
}

// contents is what a folder holds.
type contents struct {
	id           *identity // nil if the folder is not a run folder
	idErr        error     // why an identity file could not be read
	foreign      string    // the name of a file that ritz did not write, in a folder without identity
	finished     bool
	checkpointed bool
}

func (c contents) hasWork() bool {
	return c.foreign != "" || c.idErr != nil || c.finished || c.checkpointed
}

func (c contents) belongsTo(id identity) bool {
	return c.id != nil && c.id.Fingerprint == id.Fingerprint
}

func inspect(dir string) (contents, error) {
	var c contents
	entries, err := os.ReadDir(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return c, nil
	}
	if err != nil {
		return c, problem.Invalid("cannot use %s as a run folder: %w", dir, errors.Unwrap(err))
	}
	for _, entry := range entries {
		switch name := entry.Name(); {
		case name == identityFile:
			id := new(identity)
			if c.idErr = store.ReadJSON(filepath.Join(dir, name), identityFormat, id); c.idErr == nil {
				c.id = id
			}
		case name != lockFile && name != ".DS_Store" && !atomicfile.IsTemporary(name):
			c.foreign = name
			c.finished = c.finished || name == ResultFile
			c.checkpointed = c.checkpointed || name == CheckpointFile
		}
	}
	if c.id != nil {
		c.foreign = ""
	}
	return c, nil
}

// admit decides whether a run may use a folder, and whether it goes on from what is there.
func admit(f *problem.File, id identity, o Options) (resume bool, err error) {
	c, err := inspect(o.Dir)
	if err != nil {
		return false, err
	}
	if o.Resume && c.belongsTo(id) {
		return true, nil
	}
	if input := inputAmongOutputs(f, o.Dir); input != "" {
		return false, problem.Invalid("%s is an input of this run, and writing to %s would replace it; choose another --out", input, o.Dir)
	}
	const otherwise = "choose another --out, or add --force"
	switch {
	case o.Force || !c.hasWork():
		return false, nil
	case c.idErr != nil:
		return false, problem.Invalid("%w; %s", c.idErr, otherwise)
	case c.id == nil:
		return false, problem.Invalid("%s holds other work (%s); %s", o.Dir, c.foreign, otherwise)
	case !c.belongsTo(id):
		return false, problem.Invalid("%s holds a run of a different problem (%s); %s", o.Dir, c.id.difference(id), otherwise)
	case !c.finished:
		return false, problem.Invalid("%s holds an unfinished run of this problem; add --resume to go on, or --force to start again", o.Dir)
	}
	return false, nil
}

// inputAmongOutputs returns the path of a file that the run both reads and would write.
func inputAmongOutputs(f *problem.File, dir string) string {
	inputs := []string{f.Path}
	for _, link := range f.Links() {
		inputs = append(inputs, link.Path, filepath.Join(link.Path, ModelFile))
	}
	for _, name := range ownFiles {
		output, err := os.Stat(filepath.Join(dir, name))
		if err != nil {
			continue
		}
		for _, path := range inputs {
			if input, err := os.Stat(path); err == nil && os.SameFile(input, output) {
				return path
			}
		}
	}
	return ""
}

// folder is a run folder that this process has locked.
type folder struct {
	dir     string
	lock    *flock.Flock
	resumed bool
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
	d := &folder{dir: o.Dir, lock: newLock(o.Dir)}
	switch locked, err := d.lock.TryLock(); {
	case errors.Is(err, errors.ErrUnsupported):
		o.Warn(fmt.Sprintf("the file system of %s has no locks: do not start a second run in this folder", o.Dir))
	case err != nil:
		return nil, problem.Invalid("cannot write to the run folder: %w", err)
	case !locked:
		return nil, &problem.Error{File: o.Dir, Cause: ErrLocked}
	}
	var err error
	if d.resumed, err = admit(f, id, o); err != nil {
		d.release()
		return nil, err
	}
	return d, nil
}

func newLock(dir string) *flock.Flock {
	return flock.New(filepath.Join(dir, lockFile), flock.SetPermissions(0o666), flock.SetFlag(os.O_CREATE|os.O_RDWR))
}

// isLocked reports whether another process holds a folder, without making a lock file.
func isLocked(dir string) bool {
	lock := flock.New(filepath.Join(dir, lockFile), flock.SetFlag(os.O_RDWR))
	defer lock.Close() //nolint:errcheck // nothing was written
	locked, err := lock.TryLock()
	return err == nil && !locked
}

func (d *folder) release() { _ = d.lock.Close() } // the lock ends with the process in any case

// begin removes what killed writers left and, unless the run is resumed, an earlier run's files.
func (d *folder) begin(f *problem.File, id identity) error {
	entries, err := os.ReadDir(d.dir)
	if err != nil {
		return err
	}
	var stale []string
	if !d.resumed {
		stale = slices.Clone(ownFiles)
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
	data, err := json.MarshalIndent(id, "", "  ")
	if err != nil {
		return err
	}
	if err := atomicfile.Write(d.path(identityFile), append(data, '\n')); err != nil {
		return err
	}
	return atomicfile.Write(d.path(ProblemFile), f.TOML())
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
