package formula

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"
)

// Limits, all far above real use.
const (
	maxLength = 100_000 // characters of one formula
	maxDepth  = 200     // levels of nesting in one formula, and of definitions in one another
	// maxItems bounds the length of a list, and maxEntries the size of a matrix.
	maxItems   = 1024
	maxEntries = 128 * 128
	// maxWork bounds the operations of one formula, since gorgonia's time to add
	// a node grows with their number.
	maxWork           = 30_000
	maxActivationSize = 300
)

// Formula is a parsed formula.
type Formula struct{ root *node }

// Definitions are named formulas. They may use each other, but not in a circle.
type Definitions map[string]*Formula

// Parse reads a formula. It knows the functions, but leaves names to be looked
// up when the formula is built.
func Parse(text string) (*Formula, error) {
	if length := utf8.RuneCountInString(text); length > maxLength {
		return nil, fmt.Errorf("the formula has %d characters, and the limit is %d", length, maxLength)
	}
	tokens, err := scan([]rune(text))
	if err != nil {
		return nil, err
	}
	root, err := (&parser{tokens: tokens}).formula()
	if err != nil {
		return nil, err
	}
	return &Formula{root}, nil
}

// Constant returns the formula for a number.
func Constant(value float64) *Formula {
	text := []rune(strconv.FormatFloat(value, 'g', -1, 64))
	return &Formula{&node{kind: numberNode, place: place{text, 0, len(text)}, number: value}}
}

// String returns the formula as it was written.
func (f *Formula) String() string { return f.root.written() }

type nodeKind uint8

const (
	numberNode nodeKind = iota
	nameNode
	// quotedNode is the name of a boundary part, a region, a table or a column.
	quotedNode
	callNode
	listNode
	// indexNode takes an entry of its first argument.
	indexNode
	// prefixNode applies the operator in name to its one argument.
	prefixNode
	// chainNode joins its arguments from left to right, so that a long sum
	// needs no deep recursion.
	chainNode
)

// node is a part of a formula's syntax tree.
type node struct {
	kind nodeKind
	place
	number float64
	name   string
	args   []*node
	// operators[i] stands after args[i] in a chain.
	operators []token
}

// place is a stretch of a formula's text.
type place struct {
	source     []rune
	start, end int
}

func (p place) written() string { return string(p.source[p.start:p.end]) }

func (p place) through(last place) place { return place{p.source, p.start, last.end} }

// errorf returns an error that quotes the text around the start of p.
func (p place) errorf(format string, args ...any) error {
	const before, after = 24, 36
	first, end := max(0, p.start-before), min(len(p.source), p.start+after)
	excerpt := strings.Join(strings.Fields(string(p.source[first:end])), " ")
	if first > 0 {
		excerpt = "..." + excerpt
	}
	if end < len(p.source) {
		excerpt += "..."
	}
	where := fmt.Sprint("character ", p.start+1)
	if p.start == len(p.source) {
		where = "the end"
	}
	return fmt.Errorf("%s (at %s of %q)", fmt.Sprintf(format, args...), where, excerpt)
}

// clip shortens users' text for a message.
func clip(text string) string {
	const most = 40
	if runes := []rune(text); len(runes) > most {
		return string(runes[:most]) + "..."
	}
	return text
}

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }
