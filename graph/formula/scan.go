package formula

import (
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

type tokenKind uint8

const (
	endToken tokenKind = iota
	numberToken
	// superscriptToken is a raised whole number, as in x².
	superscriptToken
	nameToken
	quotedToken
	symbolToken
)

type token struct {
	kind tokenKind
	place
	// text is in the one spelling that the parser knows.
	text   string
	number float64
}

// symbols maps each spelling of an operator or bracket to the parser's.
var symbols = map[string]string{
	"+": "+", "-": "-", "*": "*", "/": "/", "^": "^", "(": "(", ")": ")", "[": "[", "]": "]", ",": ",",
	"<": "<", "<=": "<=", ">": ">", ">=": ">=", "==": "==", "!=": "!=",
	"**": "^", "&&": "and", "||": "or",
	"−": "-", "–": "-", "—": "-", "‐": "-", "‑": "-", "‒": "-", "∗": "*", "÷": "/", "∕": "/", "⁄": "/", "ˆ": "^",
	"×": "×", "·": "·", "⋅": "·", "∙": "·", "≤": "<=", "⩽": "<=", "≥": ">=", "⩾": ">=", "≠": "!=",
}

var keywords = map[string]bool{"and": true, "or": true, "not": true}

// strayHints say what to write for a character from another notation.
var strayHints = map[rune]string{
	'=': "compare with ==, <= or >=; a formula holds only the right-hand side of an equation",
	'|': "write abs(a), norm(v), or the word or", '&': "write the word and", '!': "write the word not",
	'{': "use round brackets", '}': "use round brackets", ';': "separate with commas",
	'@': "write dot(a, b)", '√': "write sqrt(a)", '∇': "write grad(a), div(v) or lap(a)", '∆': "write lap(a)",
	'?': "write if(condition, a, b)", '\\': "write names without a backslash", '°': "angles are in radians: write 90*pi/180",
	'.': "write functions without a prefix such as np., and operators without a dot",
}

const (
	quotes       = `"'“”„‘’`
	superscripts = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻"
)

// plain turns wide, italic and lowered characters, as word processors paste
// them, into ordinary ones.
func plain(r rune) rune {
	wide, italic, lowered := r >= '！' && r <= '～', r >= 0x1D400 && r <= 0x1D7FF || r == 'ℎ', r >= '₀' && r <= '₉'
	if wide || italic || lowered {
		return []rune(norm.NFKC.String(string(r)))[0]
	}
	return r
}

func isDigit(r rune) bool { return r >= '0' && r <= '9' }

func isLetter(r rune) bool { return r == '_' || unicode.IsLetter(r) && r != 'ˆ' }

// isBlank includes invisible marks such as the zero-width space.
func isBlank(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) }

type scanner struct {
	source    []rune
	start, at int
}

func scan(source []rune) ([]token, error) {
	s := &scanner{source: source}
	var tokens []token
	for {
		s.skip(isBlank)
		s.start = s.at
		if s.at == len(source) {
			return append(tokens, s.token(endToken, "")), nil
		}
		t, err := s.next()
		if err != nil {
			return nil, err
		}
		tokens = append(tokens, t)
	}
}

// peek returns the character that lies ahead by offset, or 0 past the end.
func (s *scanner) peek(offset int) rune {
	if s.at+offset >= len(s.source) {
		return 0
	}
	return plain(s.source[s.at+offset])
}

func (s *scanner) skip(wanted func(rune) bool) {
	for s.at < len(s.source) && wanted(s.peek(0)) {
		s.at++
	}
}

func (s *scanner) place() place { return place{s.source, s.start, s.at} }

func (s *scanner) text() string { return strings.Map(plain, s.place().written()) }

func (s *scanner) token(kind tokenKind, text string) token {
	return token{kind: kind, place: s.place(), text: text}
}

func (s *scanner) next() (token, error) {
	switch r := s.peek(0); {
	case isDigit(r) || r == '.' && isDigit(s.peek(1)):
		return s.number()
	case isLetter(r):
		s.skip(func(r rune) bool { return isLetter(r) || isDigit(r) })
		if word := strings.ToLower(s.text()); keywords[word] {
			return s.token(symbolToken, word), nil
		}
		return s.token(nameToken, s.text()), nil
	case strings.ContainsRune(superscripts, r):
		s.skip(func(r rune) bool { return strings.ContainsRune(superscripts, r) })
		return s.numeric(superscriptToken, norm.NFKC.String(s.text()))
	case strings.ContainsRune(quotes, r):
		return s.quoted()
	default:
		return s.symbol()
	}
}

func (s *scanner) number() (token, error) {
	s.skip(func(r rune) bool { return isDigit(r) || r == '.' })
	if unicode.ToLower(s.peek(0)) == 'e' {
		digit := 1
		if sign := symbols[string(s.peek(1))]; sign == "+" || sign == "-" {
			digit = 2
		}
		if isDigit(s.peek(digit)) {
			s.at += digit
			s.skip(isDigit)
		}
	}
	return s.numeric(numberToken, s.text())
}

func (s *scanner) numeric(kind tokenKind, text string) (token, error) {
	t := s.token(kind, strings.Map(func(r rune) rune {
		if symbols[string(r)] == "-" {
			return '-'
		}
		return r
	}, text))
	var err error
	t.number, err = strconv.ParseFloat(t.text, 64)
	switch {
	case !finite(t.number):
		return t, t.errorf("the number %s is too large", clip(t.written()))
	case err != nil:
		return t, t.errorf("%s is not a number", clip(t.written()))
	}
	return t, nil
}

func (s *scanner) quoted() (token, error) {
	closers := `"“”`
	if strings.ContainsRune(`'‘’`, s.peek(0)) {
		closers = `'‘’`
	}
	s.at++
	s.skip(func(r rune) bool { return !strings.ContainsRune(closers, r) })
	if s.at == len(s.source) {
		return token{}, s.place().errorf("the quotation mark is not closed; for a derivative write grad(u)")
	}
	s.at++
	return s.token(quotedToken, string(s.source[s.start+1:s.at-1])), nil
}

func (s *scanner) symbol() (token, error) {
	spelling := []rune{s.peek(0), s.peek(1)}
	for length := 2; length > 0; length-- {
		if symbol, ok := symbols[string(spelling[:length])]; ok {
			s.at += length
			return s.token(symbolToken, symbol), nil
		}
	}
	if hint, ok := strayHints[spelling[0]]; ok {
		return token{}, s.place().errorf("unexpected %q: %s", spelling[0], hint)
	}
	return token{}, s.place().errorf("unexpected %q", spelling[0])
}
