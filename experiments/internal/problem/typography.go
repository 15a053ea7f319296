package problem

import (
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"
)

// straighten undoes what word processors and PDFs do to TOML's own syntax: curly quotes, long
// minus signs and odd spaces. Strings and comments stay as they are.
func straighten(source string) string {
	var out strings.Builder
	for source != "" {
		r, size := utf8.DecodeRuneInString(source)
		piece := source[:size]
		switch {
		case r == '#':
			piece, _, _ = strings.Cut(source, "\n")
			size = len(piece)
		case r == '"' || r == '\'':
			size = stringLength(source)
			piece = source[:size]
		case strings.ContainsRune("“”„", r):
			piece, size = requote(source, size, `“”"`, `"`)
		case strings.ContainsRune("‘’", r):
			piece, size = requote(source, size, `‘’'`, `'`)
		case strings.ContainsRune("−–‐‑", r):
			piece = "-"
		case unicode.Is(unicode.Zs, r):
			piece = " "
		case unicode.Is(unicode.Cf, r):
			piece = ""
		}
		out.WriteString(piece)
		source = source[size:]
	}
	return out.String()
}

// stringLength returns the length of the TOML string that source starts with, quotes included.
func stringLength(source string) int {
	quote := source[:1]
	if long := strings.Repeat(quote, 3); strings.HasPrefix(source, long) {
		quote = long
	}
	for i := len(quote); i < len(source); i++ {
		switch {
		case source[i] == '\\' && quote[0] == '"':
			i++
		case source[i] == '\n' && len(quote) == 1:
			return i
		case strings.HasPrefix(source[i:], quote):
			for i += len(quote); len(quote) == 3 && i < len(source) && source[i] == quote[0]; {
				i++
			}
			return i
		}
	}
	return len(source)
}

// requote gives straight quotes to the string that opens source with a curly quote of size bytes.
func requote(source string, size int, closers, quote string) (piece string, length int) {
	end := strings.IndexAny(source[size:], closers+"\n")
	if end < 0 || source[size+end] == '\n' {
		return quote, size
	}
	_, closing := utf8.DecodeRuneInString(source[size+end:])
	return quote + source[size:size+end] + quote, size + end + closing
}

var syntaxHints = []struct {
	line *regexp.Regexp
	hint string
}{
	{regexp.MustCompile(`^\$MeshFormat`), `this is a mesh; name it in a problem file, as domain.file`},
	{regexp.MustCompile("^```"), `remove the lines with backticks, which belong to Markdown`},
	{regexp.MustCompile(`^\{`), `a problem file is TOML, not JSON`},
	{regexp.MustCompile(`"[^"]*\\`), `in double quotes a backslash starts an escape; use / or single quotes`},
	{regexp.MustCompile(`=\s*(True|False|TRUE|FALSE)\b`), `write true and false in small letters`},
	{regexp.MustCompile(`^[^"']*=\s*-?\d+,\d+\s*(#.*)?$`), `write a decimal point, or a list in brackets`},
	{regexp.MustCompile(`^[^"']*([\s=\[,-]\.\d|\d\.([\s,\]eE]|$))`), `a number needs a digit on both sides of its point`},
	{regexp.MustCompile(`^[^"']*=\s*\([^()]*,[^()]*\)\s*$`), `write a list in square brackets`},
	{regexp.MustCompile(`^[^"'{]*=[^"'{]*[A-Za-z*/^(]`), `put words and formulas in quotes`},
	{regexp.MustCompile(`^[\w.]+\s*:`), `write key = value`},
	{regexp.MustCompile(`^(//|;|%)`), `a comment starts with #`},
}

// syntaxHint guesses what the writer of a line that is not TOML meant.
func syntaxHint(line string) string {
	line = clip(line, 500)
	for _, h := range syntaxHints {
		if h.line.MatchString(line) {
			return "; " + h.hint
		}
	}
	return ""
}

func repeatHint(path []string) string {
	if joinKey(path) == "boundary" {
		return "; start each entry with [[boundary]], in double brackets"
	}
	return ""
}
