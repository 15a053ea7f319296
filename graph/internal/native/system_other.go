//go:build !amd64 || !unix || noasm

package native

import "errors"

// No Loop can exist here, so only executable is ever called.

func executable([]byte) ([]byte, error) { return nil, errors.ErrUnsupported }

func discard([]byte) {}

func call(_ *byte, _, _, _, _ *float64, _ *uint64) {}
