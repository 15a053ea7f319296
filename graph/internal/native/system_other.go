//go:build !((amd64 && unix) || (arm64 && linux)) || noasm

package native

import "errors"

// Supported says whether this system may run generated code. macOS on ARM is left out, since it may
// end a signed program that runs such code without MAP_JIT and an entitlement.
const Supported = false

func executable([]byte) ([]byte, error) { return nil, errors.ErrUnsupported }

func discard([]byte) {}

func call(_ *byte, _, _, _, _ *float64, _ *uint64) {}
