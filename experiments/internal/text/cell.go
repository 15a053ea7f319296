package text

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// formulaStarts are the characters with which a spreadsheet begins a formula.
const formulaStarts = "=+-@＝＋－＠"

// SafeCell returns s as a CSV cell that no spreadsheet runs as a formula: text
// that starts like one gets a leading apostrophe. Numbers are left as they are.
// Quoting is the CSV writer's job.
func SafeCell(s string) string {
	trimmed := strings.TrimFunc(s, unicode.IsSpace)
	first, _ := utf8.DecodeRuneInString(trimmed)
	if !strings.ContainsRune(formulaStarts, first) || isNumber(trimmed) {
		return s
	}
	return "'" + s
}

// isNumber accepts a decimal comma, but not the words that Go reads as numbers.
func isNumber(s string) bool {
	_, err := strconv.ParseFloat(strings.Replace(s, ",", ".", 1), 64)
	return err == nil && !strings.ContainsFunc(s, func(r rune) bool { return r > '9' && r != 'e' && r != 'E' })
}
