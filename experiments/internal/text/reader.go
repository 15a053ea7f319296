// Package text stands between the program and text as people save and open it.
//
// [NewReader] takes whatever an editor or a spreadsheet wrote and yields UTF-8
// with plain line feeds, so that no parser needs to know about encodings.
// [SafeCell] goes the other way: it keeps a spreadsheet from running a CSV cell.
package text

import (
	"bufio"
	"bytes"
	"io"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

// sniffBytes is how much of the input decides its encoding.
const sniffBytes = 512

const byteOrderMark = '\uFEFF'

// NewReader returns r as UTF-8 with "\n" line ends and no byte-order marks.
// It reads UTF-8, UTF-16 (marked or not) and marked UTF-32, and takes any byte
// that is not valid UTF-8 as Windows-1252. Memory use does not grow with r.
func NewReader(r io.Reader) io.Reader {
	head := make([]byte, sniffBytes)
	n, err := io.ReadFull(r, head)
	head = head[:n]
	switch err { //nolint:errorlint // io.ReadFull returns these two unwrapped.
	case nil:
	case io.EOF, io.ErrUnexpectedEOF:
		r = failed{io.EOF}
	default:
		r = failed{err}
	}
	r = io.MultiReader(bytes.NewReader(head), bufio.NewReaderSize(r, 1<<16))
	if wide := wideDecoder(head); wide != nil {
		r = transform.NewReader(r, wide)
	}
	return transform.NewReader(r, &cleaner{})
}

// failed repeats the error that ended a stream.
type failed struct{ err error }

func (f failed) Read([]byte) (int, error) { return 0, f.err }

// wideDecoder returns the decoder for UTF-16 or UTF-32 text that starts with
// head, or nil for a byte-wide encoding.
func wideDecoder(head []byte) transform.Transformer {
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	// In UTF-16 every Latin letter and digit has a zero byte on the same side.
	mostly := func(side int) bool { return zeros[side] > len(head)/8 && zeros[side] > 4*zeros[1-side] }
	starts := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	switch {
	case starts("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM).NewDecoder()
	case starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM).NewDecoder()
	case starts("\xff\xfe"), !starts("\xfe\xff") && mostly(1):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM).NewDecoder()
	case starts("\xfe\xff"), mostly(0):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewDecoder()
	}
	return nil
}

// cleaner repairs invalid UTF-8, unifies line ends and drops byte-order marks,
// which also turn up in the middle of files that were joined.
type cleaner struct{ afterReturn bool }

func (c *cleaner) Reset() { c.afterReturn = false }

func (c *cleaner) Transform(dst, src []byte, atEOF bool) (written, read int, err error) {
	for read < len(src) {
		if written+utf8.UTFMax > len(dst) {
			return written, read, transform.ErrShortDst
		}
		r, size := rune(src[read]), 1
		if r >= utf8.RuneSelf {
			if !atEOF && !utf8.FullRune(src[read:]) {
				return written, read, transform.ErrShortSrc
			}
			if r, size = utf8.DecodeRune(src[read:]); size == 1 {
				r = charmap.Windows1252.DecodeByte(src[read])
			}
		}
		read += size
		skip := r == byteOrderMark || r == '\n' && c.afterReturn
		if c.afterReturn = r == '\r'; c.afterReturn {
			r = '\n'
		}
		if !skip {
			written += utf8.EncodeRune(dst[written:], r)
		}
	}
	return written, read, nil
}
