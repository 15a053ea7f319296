package problem

import (
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
)

type kind int

const (
	absent kind = iota
	textKind
	numberKind
	boolKind
	listKind
	tableKind
)

// Value is a TOML value that remembers where it was written. The zero Value is absent: as an
// override it removes its key.
type Value struct {
	kind   kind
	text   string // a string's content, or the spelling of a number or truth value
	number float64
	items  []Value
	keys   []string // of fields, in file order
	fields map[string]Value
	inline bool // a table written in braces, which an override replaces as a whole
	line   int  // 0 when the value is not from the file
}

// Text returns a string value.
func Text(s string) Value { return Value{kind: textKind, text: s} }

// Number returns a numeric value.
func Number(x float64) Value {
	if x == math.Trunc(x) && math.Abs(x) < 1e15 {
		return Value{kind: numberKind, number: x, text: strconv.FormatFloat(x, 'f', -1, 64)}
	}
	text := strings.ToLower(strconv.FormatFloat(x, 'g', -1, 64))
	return Value{kind: numberKind, number: x, text: text}
}

// Int returns a whole number.
func Int(n int) Value { return Value{kind: numberKind, number: float64(n), text: strconv.Itoa(n)} }

// Bool returns a truth value.
func Bool(b bool) Value { return Value{kind: boolKind, text: strconv.FormatBool(b)} }

// List returns a list of values.
func List(items ...Value) Value { return Value{kind: listKind, items: items} }

func newTable(line int) Value {
	return Value{kind: tableKind, fields: map[string]Value{}, line: line}
}

// Float returns the value of a number, and false for any other value.
func (v Value) Float() (float64, bool) { return v.number, v.kind == numberKind }

// Items returns the entries of a list, and false for any other value.
func (v Value) Items() ([]Value, bool) { return slices.Clone(v.items), v.kind == listKind }

// String returns the value as a user would type it after --set: TOML, but a string without quotes.
func (v Value) String() string {
	if v.kind == listKind || v.kind == tableKind {
		return v.TOML()
	}
	return v.text
}

// describe names the value in a message.
func (v Value) describe() string {
	switch v.kind {
	case listKind:
		return "a list"
	case tableKind:
		return "a table"
	default:
		return Clip(v.TOML())
	}
}

// put sets a field in place. The table must not be shared yet.
func (v *Value) put(key string, field Value) {
	if _, known := v.fields[key]; !known {
		v.keys = append(v.keys, key)
	}
	v.fields[key] = field
}

// with returns a copy of a table with one field set, or removed if field is absent.
func (v Value) with(key string, field Value) Value {
	v.keys, v.fields = slices.Clone(v.keys), maps.Clone(v.fields)
	if field.kind == absent {
		v.keys = slices.DeleteFunc(v.keys, func(k string) bool { return k == key })
		delete(v.fields, key)
		return v
	}
	v.put(key, field)
	return v
}

// child returns a table's field or a list's entry, or an absent value.
func (v Value) child(name string) Value {
	if v.kind == listKind {
		if i, err := strconv.Atoi(name); err == nil && i >= 0 && i < len(v.items) {
			return v.items[i]
		}
	}
	return v.fields[name]
}

// IsAuto reports whether the value leaves its setting to the program.
func (v Value) IsAuto() bool {
	return v.kind == absent || v.kind == textKind && strings.EqualFold(strings.TrimSpace(v.text), "auto")
}
