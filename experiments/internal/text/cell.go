package text

import (
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"
)

// formulaStarts are the characters with which a spreadsheet begins a formula.
const formulaStarts = "=+-@＝＋－＠"

var signedNumber = regexp.MustCompile(`^[+-](\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?$`)

// SafeCell returns s as a CSV cell that no spreadsheet runs as a formula: text
// that starts like one gets a leading apostrophe. Numbers are left as they are.
// Quoting is the CSV writer's job.
func SafeCell(s string) string {
	trimmed := strings.TrimFunc(s, unicode.IsSpace)
	first, _ := utf8.DecodeRuneInString(trimmed)
	if !strings.ContainsRune(formulaStarts, first) || signedNumber.MatchString(trimmed) {
		return s
	}
	return "'" + s
}
