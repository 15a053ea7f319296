// Package store reads and writes the JSON files of a run folder, the saved model among them.
//
// Each file carries a format version. One that is newer than this program, or damaged, is refused
// as bad input.
package store

import (
	"encoding/json"
	"errors"
	"fmt"

	"github.com/ritz-go/ritz/experiments/internal/problem"
)

const maxStoredBytes = 1 << 30

// ReadJSON reads a file whose format version is at most newest. For a missing file the error
// matches fs.ErrNotExist.
func ReadJSON(path string, newest int, into any) error {
	data, err := problem.ReadLimited(path, maxStoredBytes)
	if err != nil {
		return &problem.Error{Cause: err}
	}
	if err := decodeJSON(data, newest, into); err != nil {
		return &problem.Error{File: path, Cause: err}
	}
	return nil
}

// decodeJSON looks at the version first, since a newer format need not decode as this one.
func decodeJSON(data []byte, newest int, into any) error {
	var header struct {
		Format int `json:"format"`
	}
	if err := json.Unmarshal(data, &header); err != nil {
		return damaged(err)
	}
	switch {
	case header.Format < 1:
		return damaged(errors.New("it has no format version"))
	case header.Format > newest:
		return fmt.Errorf("the file has format %d and comes from a newer ritz; this one reads up to format %d", header.Format, newest)
	}
	if err := json.Unmarshal(data, into); err != nil {
		return damaged(err)
	}
	return nil
}

// ErrDamaged is wrapped by the error for a file that is not as ritz wrote it.
var ErrDamaged = errors.New("the file is damaged, or ritz did not write it")

func damaged(cause error) error { return fmt.Errorf("%w: %w", ErrDamaged, cause) }
