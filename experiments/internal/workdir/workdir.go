// Package workdir holds what the folders of runs, sweeps and checks have in common: how they are
// locked, and which files in them are nobody's work.
package workdir

import (
	"errors"
	"os"
	"syscall"

	"github.com/gofrs/flock"

	"github.com/ritz-go/ritz/experiments/internal/atomicfile"
)

// NewLock returns a lock that makes its file if need be. It opens the file for writing, which an
// exclusive lock needs on NFS.
func NewLock(path string) *flock.Flock {
	return flock.New(path, flock.SetFlag(os.O_CREATE|os.O_RDWR), flock.SetPermissions(0o666))
}

// Lockless reports whether the error of a lock says that its file system has none.
func Lockless(err error) bool {
	return errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.ENOLCK)
}

// IsLitter reports whether a file of this name was left by a file browser or a killed writer.
func IsLitter(name string) bool { return name == ".DS_Store" || atomicfile.IsTemporary(name) }
