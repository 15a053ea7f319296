// Package atomicfile writes files so that a reader, or a process that starts after a crash, sees
// either the old content or all of the new.
package atomicfile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
)

const tempSuffix = ".ritz-tmp"

// Write replaces the file at path with data.
func Write(path string, data []byte) error {
	return Stream(path, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

// Stream replaces the file at path with what write produces. If write fails, the file is untouched.
func Stream(path string, write func(io.Writer) error) error {
	// os.CreateTemp would hide the file from the user's group, whatever the umask says.
	temp := filepath.Join(filepath.Dir(path), fmt.Sprintf(".%s.%x%s", filepath.Base(path), rand.Uint64(), tempSuffix))
	file, err := os.OpenFile(temp, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return fmt.Errorf("writing %s: %w", path, errors.Unwrap(err))
	}
	defer os.Remove(temp) //nolint:errcheck // gone already after the rename
	buffered := bufio.NewWriter(file)
	if err = write(buffered); err == nil {
		err = errors.Join(buffered.Flush(), file.Sync())
	}
	if err = errors.Join(err, file.Close()); err == nil {
		err = os.Rename(temp, path)
	}
	if err != nil {
		return fmt.Errorf("writing %s: %w", path, err)
	}
	return nil
}

// IsTemporary reports whether a file of this name is what a killed writer left behind.
func IsTemporary(name string) bool { return strings.HasSuffix(name, tempSuffix) }
