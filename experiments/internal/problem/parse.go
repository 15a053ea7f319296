package problem

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"
)

// treeBuilder turns the TOML parser's expressions into a tree of Values.
type treeBuilder struct {
	source   []byte
	newlines []int
	root     Value
	current  []string // the path of the table that the last header opened
	values   int
	headers  map[string]int // the line of each header so far
}

// parseTree reads a TOML document. Its errors lack only the file's name.
func parseTree(source []byte) (Value, *Error) {
	if line := overfullAt(string(source)); line > 0 {
		return Value{}, tooMany(line)
	}
	b := treeBuilder{source: source, root: newTable(0), headers: map[string]int{}}
	for i, c := range source {
		if c == '\n' {
			b.newlines = append(b.newlines, i)
		}
	}
	var parser unstable.Parser
	parser.Reset(source)
	for parser.NextExpression() {
		if err := b.expression(parser.Expression()); err != nil {
			return Value{}, err
		}
	}
	if err := parser.Error(); err != nil {
		return Value{}, b.syntaxError(err)
	}
	return b.root, nil
}

func (b *treeBuilder) lineAt(offset int) int {
	before, _ := slices.BinarySearch(b.newlines, offset)
	return before + 1
}

func (b *treeBuilder) syntaxError(err error) *Error {
	offset := len(b.source)
	if at := (*unstable.ParserError)(nil); errors.As(err, &at) && at.Highlight != nil {
		// The highlight is a slice of the source, so the capacities give its place.
		offset = max(0, min(offset, cap(b.source)-cap(at.Highlight)))
	}
	line := b.lineAt(min(offset, len(b.source)-1))
	text := strings.TrimSpace(strings.SplitN(string(b.source), "\n", line+1)[line-1])
	return &Error{Line: line, Cause: fmt.Errorf("not valid TOML (%w) in %q%s", err, Clip(text), syntaxHint(text))}
}

func (b *treeBuilder) expression(node *unstable.Node) *Error {
	if node.Kind == unstable.KeyValue {
		return b.keyValue(&b.root, nil, b.current, node)
	}
	path, line := b.key(nil, node)
	if len(path) > maxNesting {
		return tooDeep(line)
	}
	var opened []string
	err := b.update(&b.root, nil, path, line, func(at []string, old Value) (Value, error) {
		opened = at
		if node.Kind == unstable.ArrayTable {
			if old.kind == absent {
				old = Value{kind: listKind, line: line}
			}
			if old.kind != listKind {
				return old, fmt.Errorf("already given on line %d", old.line)
			}
			old.items = append(old.items, newTable(line))
			return old, nil
		}
		if old.kind == absent {
			old = newTable(line)
		}
		if _, twice := b.headers[joinKey(at)]; twice || old.kind != tableKind || old.inline {
			return old, fmt.Errorf("already given on line %d%s", old.line, repeatHint(at))
		}
		return old, nil
	})
	b.current, b.headers[joinKey(opened)] = path, line
	return err
}

// keyValue stores node in table, which lies at base in the document, below the header's path.
func (b *treeBuilder) keyValue(table *Value, base, header []string, node *unstable.Node) *Error {
	path, line := b.key(slices.Concat(base, header), node)
	value, err := b.value(node.Value(), path, line)
	if err != nil {
		return err
	}
	return b.update(table, base, path[len(base):], line, func(_ []string, old Value) (Value, error) {
		if old.kind != absent {
			return old, fmt.Errorf("already given on line %d", old.line)
		}
		return value, nil
	})
}

// key appends a node's dotted key to path.
func (b *treeBuilder) key(path []string, node *unstable.Node) (full []string, line int) {
	for it := node.Key(); it.Next() && len(path) <= maxNesting; {
		path = append(path, foldName(path, string(it.Node().Data)))
		line = b.lineAt(int(it.Node().Raw.Offset))
	}
	return path, line
}

// update replaces the value at path below table. As in TOML, a path through a list of tables
// leads to its last entry.
func (b *treeBuilder) update(table *Value, at, path []string, line int, change func([]string, Value) (Value, error)) *Error {
	at = append(slices.Clip(at), path[0])
	child := table.fields[path[0]]
	if len(path) == 1 {
		changed, err := change(at, child)
		if err != nil {
			return &Error{Line: line, Key: joinKey(at), Cause: err}
		}
		table.put(path[0], changed)
		return nil
	}
	if child.kind == absent {
		child = newTable(line)
	}
	inner := &child
	if last := len(child.items) - 1; last >= 0 {
		inner, at = &child.items[last], append(at, strconv.Itoa(last))
	}
	if inner.kind != tableKind {
		return &Error{Line: line, Key: joinKey(at), Cause: fmt.Errorf("already given on line %d", child.line)}
	}
	err := b.update(inner, at, path[1:], line, change)
	table.put(path[0], child)
	return err
}

func (b *treeBuilder) value(node *unstable.Node, path []string, line int) (Value, *Error) {
	if len(path) > maxNesting {
		return Value{}, tooDeep(line)
	}
	if b.values++; b.values > maxValues {
		return Value{}, tooMany(line)
	}
	if node.Raw.Length > 0 {
		line = b.lineAt(int(node.Raw.Offset))
	}
	v := Value{kind: textKind, text: string(node.Data), line: line}
	switch node.Kind {
	case unstable.Array:
		v = Value{kind: listKind, line: line}
		for it := node.Children(); it.Next(); {
			item, err := b.value(it.Node(), append(slices.Clip(path), strconv.Itoa(len(v.items))), line)
			if err != nil {
				return v, err
			}
			v.items = append(v.items, item)
		}
	case unstable.InlineTable:
		v = newTable(line)
		v.inline = true
		for it := node.Children(); it.Next(); {
			if err := b.keyValue(&v, path, nil, it.Node()); err != nil {
				return v, err
			}
		}
	case unstable.Bool:
		v.kind = boolKind
	case unstable.Integer, unstable.Float:
		v.kind, v.text = numberKind, strings.ReplaceAll(v.text, "_", "")
		if whole, err := strconv.ParseInt(v.text, 0, 64); err == nil {
			v.number = float64(whole)
		} else if v.number, err = strconv.ParseFloat(v.text, 64); err != nil {
			return v, &Error{Line: line, Key: joinKey(path), Cause: fmt.Errorf("the number %s is out of range", Clip(v.text))}
		}
	}
	return v, nil
}

func tooDeep(line int) *Error {
	return &Error{Line: line, Cause: fmt.Errorf("tables and lists are nested more than %d deep", maxNesting)}
}

func tooMany(line int) *Error {
	return &Error{Line: line, Cause: fmt.Errorf("the file holds more than %d values", maxValues)}
}

// overfullAt returns the line on which punctuation alone shows that a document has too many values,
// or 0. The parser builds a whole list before it hands over the first entry, at over 100 bytes for each.
func overfullAt(source string) (line int) {
	var seen [256]int
	for i := 0; i < len(source); i++ {
		switch c := source[i]; c {
		case '#':
			comment, _, _ := strings.Cut(source[i:], "\n")
			i += len(comment)
		case '"', '\'':
			i += stringLength(source[i:]) - 1
		case ',', '[', '{', '.':
			if seen[c]++; seen[c] > maxValues {
				return strings.Count(source[:i], "\n") + 1
			}
		}
	}
	return 0
}
