package gmsh

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"strconv"
)

// scanner reads the numbers of a file, as text or binary. After the first error
// it returns zeros, so callers need to check only in their loops' conditions.
type scanner struct {
	data    []byte
	at      int
	section string
	order   binary.ByteOrder // nil for text
	width   int              // of a size in a binary file, in bytes
	err     error
}

// fail records an error, with the place where it occurred.
func (s *scanner) fail(format string, values ...any) {
	if s.err != nil {
		return
	}
	if s.at == len(s.data) { // whatever is wrong with the last word, more must follow it
		format, values = "the file ends too early: it is truncated", nil
	}
	place := fmt.Sprintf("line %d", 1+bytes.Count(s.data[:s.at], []byte("\n")))
	if s.order != nil {
		place = fmt.Sprintf("byte %d", s.at)
	}
	if s.section != "" {
		place += ", in $" + s.section
	}
	s.err = fmt.Errorf("%s: %s", place, fmt.Sprintf(format, values...))
}

func (s *scanner) failTruncated() {
	if s.err == nil {
		s.at = len(s.data)
		s.fail("")
	}
}

// word returns the next run of characters between blanks, empty at the end.
func (s *scanner) word() []byte {
	for s.at < len(s.data) && s.data[s.at] <= ' ' {
		s.at++
	}
	start := s.at
	for s.at < len(s.data) && s.data[s.at] > ' ' {
		s.at++
	}
	return s.data[start:s.at]
}

// restOfLine returns what is left of the line, and moves to the next.
func (s *scanner) restOfLine() []byte {
	start := s.at
	for s.at < len(s.data) && s.data[s.at] != '\n' && s.data[s.at] != '\r' {
		s.at++
	}
	line := s.data[start:s.at]
	if bytes.HasPrefix(s.data[s.at:], []byte("\r\n")) {
		s.at++
	}
	s.at = min(s.at+1, len(s.data))
	return bytes.TrimSpace(line)
}

// failExpected reports a word that is not what the format has in its place.
func (s *scanner) failExpected(what string, word []byte) {
	if bytes.HasPrefix(word, []byte("$")) {
		s.fail("the section holds less than its counts say: found %.40q where %s belongs", word, what)
	} else {
		s.fail("found %.40q where %s belongs", word, what)
	}
}

// textInt reads an integer that is text even in a binary file.
func (s *scanner) textInt() int {
	if s.err != nil {
		return 0
	}
	word := s.word()
	value, err := strconv.Atoi(string(word))
	if err != nil {
		s.failExpected("a whole number", word)
		return 0
	}
	return value
}

// bytes returns the next count bytes, which is at most 8.
func (s *scanner) bytes(count int) []byte {
	if s.err == nil && count > len(s.data)-s.at {
		s.failTruncated()
	}
	if s.err != nil {
		return make([]byte, count)
	}
	s.at += count
	return s.data[s.at-count : s.at]
}

func (s *scanner) int() int {
	if s.order == nil {
		return s.textInt()
	}
	return int(int32(s.order.Uint32(s.bytes(4))))
}

// size reads what version 4.1 stores as a size_t.
func (s *scanner) size() int {
	if s.order == nil || s.width == 4 {
		return s.int()
	}
	return int(s.order.Uint64(s.bytes(8)))
}

func (s *scanner) float() float64 {
	if s.order != nil {
		return math.Float64frombits(s.order.Uint64(s.bytes(8)))
	}
	if s.err != nil {
		return 0
	}
	word := s.word()
	value, err := strconv.ParseFloat(string(word), 64)
	if err != nil {
		s.failExpected("a number", word)
	}
	return value
}

// count returns a number of things just read, if it is within a limit and the
// rest of the file could hold as many.
func (s *scanner) count(value, limit int, things string) int {
	switch {
	case value < 0 || value > limit:
		s.fail("it announces %d %s, and the limit here is %d", value, things, limit)
	case value > len(s.data)-s.at:
		s.failTruncated()
	}
	if s.err != nil {
		return 0
	}
	return value
}
