// Package fault holds the errors by which train's parts blame a setting or give up.
// Package train turns them into its public ones.
package fault

import "fmt"

// SettingError becomes a train.SettingError.
type SettingError struct {
	Key string
	Err error
}

func (e *SettingError) Error() string { return e.Key + ": " + e.Err.Error() }
func (e *SettingError) Unwrap() error { return e.Err }

// Setting blames a key of the problem file, such as "train.method".
func Setting(key, format string, args ...any) error {
	return &SettingError{key, fmt.Errorf(format, args...)}
}

// Diverged becomes a train.DivergedError. It says what happened, and the likely reason.
type Diverged string

func (d Diverged) Error() string { return string(d) }
