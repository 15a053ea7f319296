package problem

import (
	"errors"
	"fmt"
	"strings"

	"github.com/ritz-go/ritz/graph/formula/spelling"
)

// Error is a fault in what the user gave: a file, a flag or a folder. Commands end with status 2
// on it. Every field but Cause may be empty.
type Error struct {
	File       string
	Line       int
	Key        string
	Overridden bool // the key was set from outside the file
	Cause      error
}

// Error formats the fault as "file:line: key: cause".
func (e *Error) Error() string {
	var parts []string
	switch {
	case e.File != "" && e.Line > 0:
		parts = append(parts, fmt.Sprintf("%s:%d", e.File, e.Line))
	case e.File != "":
		parts = append(parts, e.File)
	}
	switch {
	case e.Overridden:
		parts = append(parts, "--set "+Clip(e.Key))
	case e.Key != "":
		parts = append(parts, Clip(e.Key))
	}
	return strings.Join(append(parts, clip(e.Cause.Error(), 900)), ": ")
}

func (e *Error) Unwrap() error { return e.Cause }

// Invalid returns an [*Error] that belongs to no place in a file. It formats as fmt.Errorf does.
func Invalid(format string, args ...any) error {
	return &Error{Cause: fmt.Errorf(format, args...)}
}

// IsInvalid reports whether err is, or wraps, an [*Error].
func IsInvalid(err error) bool {
	var invalid *Error
	return errors.As(err, &invalid)
}

// Errorf returns an [*Error] at key, or at the nearest table around it if the file lacks the key.
func (f *File) Errorf(key, format string, args ...any) error {
	e := &Error{File: f.Path, Key: key, Cause: fmt.Errorf(format, args...)}
	at := f.root
	for _, name := range splitKey(key) {
		if at = at.child(name); at.kind == absent {
			e.Overridden = false
			break
		}
		e.Line, e.Overridden = at.line, at.line == 0 && (at.kind != tableKind || at.inline)
	}
	return e
}

// Clip shortens users' text to a length that suits a message.
func Clip(text string) string { return clip(text, 80) }

func clip(text string, length int) string {
	for offset := range text {
		if length--; length < 0 {
			return text[:offset] + "..."
		}
	}
	return text
}

// Suggest returns `; did you mean "name"?` for the known name nearest to word, or, if none is near,
// the list of known names.
func Suggest(word string, known []string) string {
	if name := spelling.Nearest(word, known); name != "" {
		return fmt.Sprintf("; did you mean %q?", name)
	}
	if len(known) == 0 {
		return ""
	}
	return "; choose from " + clip(strings.Join(known, ", "), 400)
}
