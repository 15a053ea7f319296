// Package text stands between the program and text as people save and open it.
//
// [NewReader] takes what an editor or a spreadsheet wrote and yields UTF-8 with
// plain line feeds, so that no parser needs to know about encodings.
// [SafeCell] goes the other way: it keeps a spreadsheet from running a CSV cell.
package text

import (
	"io"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/runes"
	"golang.org/x/text/transform"
)

// NewReader returns UTF-8, or UTF-16 with a byte-order mark, as UTF-8 with "\n" line ends. Any other
// byte becomes U+FFFD, so the numbers of a file in an older code page still read.
func NewReader(r io.Reader) io.Reader {
	// Marks also turn up in the middle of files that were joined.
	marks := runes.Remove(runes.Predicate(func(r rune) bool { return r == '\uFEFF' }))
	return transform.NewReader(r, transform.Chain(unicode.BOMOverride(unicode.UTF8.NewDecoder()), marks, &lineEnds{}))
}

// lineEnds turns "\r\n" and "\r" into "\n".
type lineEnds struct{ afterReturn bool }

func (l *lineEnds) Reset() { l.afterReturn = false }

func (l *lineEnds) Transform(dst, src []byte, _ bool) (written, read int, err error) {
	for ; read < len(src); read++ {
		if written == len(dst) {
			return written, read, transform.ErrShortDst
		}
		c, skip := src[read], src[read] == '\n' && l.afterReturn
		if l.afterReturn = c == '\r'; l.afterReturn {
			c = '\n'
		}
		if !skip {
			dst[written] = c
			written++
		}
	}
	return written, read, nil
}
