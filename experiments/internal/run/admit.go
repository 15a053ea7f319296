package run

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/ritz-go/ritz/experiments/internal/problem"
	"github.com/ritz-go/ritz/experiments/internal/store"
	"github.com/ritz-go/ritz/experiments/internal/workdir"
)

const identityFormat = 1

// identity says which problem a folder belongs to. It is the first file written.
type identity struct {
	Format      int      `json:"format"`
	Fingerprint string   `json:"fingerprint"`
	Settings    []string `json:"settings"`
	// CPUSeconds is the processor time that went into the checkpoint.
	CPUSeconds float64 `json:"cpu_seconds,omitempty"`
}

func identify(f *problem.File) (identity, error) {
	settings, err := f.Canonical()
	if err != nil {
		return identity{}, err
	}
	fingerprint, err := f.Fingerprint()
	return identity{Format: identityFormat, Fingerprint: fingerprint, Settings: settings}, err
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
		case name != lockFile && !workdir.IsLitter(name):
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

// start says what a run does with the work in its folder.
type start int

const (
	afresh   start = iota // clears it first
	resumed               // goes on from it
	repeated              // keeps the finished run of the same problem until the new one has finished
)

// admit decides whether a run may use a folder, and how it starts there.
func admit(f *problem.File, id identity, o Options) (start, error) {
	c, err := inspect(o.Dir)
	if err != nil {
		return afresh, err
	}
	if o.Resume && c.belongsTo(id) {
		return resumed, nil
	}
	if input := inputAmongOutputs(f, o.Dir); input != "" {
		return afresh, problem.Invalid("%s is an input of this run, and writing to %s would replace it; choose another --out", input, o.Dir)
	}
	const otherwise = "choose another --out, or add --force"
	switch {
	case o.Force || !c.hasWork():
		return afresh, nil
	case c.idErr != nil:
		return afresh, problem.Invalid("%w; %s", c.idErr, otherwise)
	case c.id == nil:
		return afresh, problem.Invalid("%s holds other work (%s); %s", o.Dir, c.foreign, otherwise)
	case !c.belongsTo(id):
		return afresh, problem.Invalid("%s holds a run of a different problem (%s); %s", o.Dir, c.id.difference(id), otherwise)
	case !c.finished:
		return afresh, problem.Invalid("%s holds an unfinished run of this problem; add --resume to go on, or --force to start again", o.Dir)
	}
	return repeated, nil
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
