package problem

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Override sets one key of a file. An absent Value removes the key.
type Override struct {
	Key   string
	Value Value
}

func (o Override) String() string { return o.Key + "=" + o.Value.String() }

// ParseValue reads what follows "=" in --set: a TOML value, or else a string without quotes.
// Empty text is the absent value.
func ParseValue(text string) Value {
	if text = strings.TrimSpace(text); text == "" {
		return Value{}
	}
	if !strings.Contains(text, "#") || strings.ContainsAny(text[:1], `"'[{`) {
		if root, err := parseTree([]byte("value = " + straighten(text))); err == nil && len(root.keys) == 1 {
			return root.fields["value"].withoutLines()
		}
	}
	return Text(strings.ToValidUTF8(text, "\ufffd"))
}

func (v Value) withoutLines() Value {
	v.line = 0
	for i, item := range v.items {
		v.items[i] = item.withoutLines()
	}
	for key, field := range v.fields {
		v.fields[key] = field.withoutLines()
	}
	return v
}

// ParseOverrides reads "key=value" settings, as --set takes them.
func ParseOverrides(settings ...string) ([]Override, error) {
	overrides := make([]Override, len(settings))
	for i, setting := range settings {
		key, value, found := strings.Cut(setting, "=")
		if !found || len(splitKey(key)) == 0 {
			return nil, Invalid("--set %q: write key=value, as in model.width=8", Clip(setting))
		}
		overrides[i] = Override{NormalKey(key), ParseValue(value)}
	}
	return overrides, nil
}

// NormalKey returns the one spelling of a key that this package uses: "Boundary.0.Part" becomes
// "boundary[0].part".
func NormalKey(key string) string { return joinKey(splitKey(key)) }

func splitKey(key string) []string {
	var path []string
	for _, name := range strings.FieldsFunc(key, func(r rune) bool { return strings.ContainsRune(`.[]"`, r) }) {
		path = append(path, foldName(path, strings.TrimSpace(name)))
	}
	if len(path) > 2 && path[0] == "sweep" && path[1] != "cases" {
		return []string{"sweep", joinKey(path[1:])}
	}
	return path
}

func joinKey(path []string) string {
	var key strings.Builder
	for i, name := range path {
		switch {
		case i > 0 && isIndex(name):
			key.WriteString("[" + name + "]")
		case i > 0:
			key.WriteString("." + name)
		default:
			key.WriteString(name)
		}
	}
	return key.String()
}

func isIndex(name string) bool { return name != "" && strings.Trim(name, "0123456789") == "" }

// foldName lowers the capitals of a key inside parent, unless it is a name that the user chose.
func foldName(parent []string, name string) string {
	if len(parent) > 0 && slices.Contains([]string{"constants", "parameters", "fields", "constraint", "exact", "plots", "trainable", "tables", "outputs"}, parent[len(parent)-1]) {
		return name
	}
	if strings.Contains(name, ".") && len(parent) > 0 && parent[0] == "sweep" {
		return NormalKey(name)
	}
	return strings.ToLower(name)
}

// set returns a copy of v, which lies at the path at, with the value below it at path replaced.
func (v Value) set(at, path []string, value Value) (Value, error) {
	if len(path) == 0 {
		return value, nil
	}
	name := path[0]
	if v.kind == absent {
		if value.kind == absent {
			return v, nil
		}
		if v = newTable(value.line); isIndex(name) {
			v = Value{kind: listKind, line: value.line}
		}
	}
	if joinKey(at) == "boundary" && len(v.items) == 1 && !isIndex(name) {
		name, path = "0", append([]string{"0"}, path...)
	}
	child, err := v.child(name).set(append(slices.Clip(at), name), path[1:], value)
	switch {
	case err != nil:
		return v, err
	case v.kind == tableKind:
		return v.withoutRivals(at, name, child).with(name, child), nil
	case v.kind == listKind:
		return v.withItem(joinKey(at), name, child)
	}
	return v, fmt.Errorf("%s is a single value and has no %q", joinKey(at), Clip(name))
}

// withItem replaces, removes or, one past the end, appends an entry of a list.
func (v Value) withItem(key, index string, item Value) (Value, error) {
	i, err := strconv.Atoi(index)
	switch {
	case err != nil:
		return v, fmt.Errorf("%s is a list; name an entry, as in %s[0].%s", key, key, Clip(index))
	case i < 0 || i > len(v.items) || i == len(v.items) && item.kind == absent:
		return v, fmt.Errorf("%s has %d entries, counted from 0", key, len(v.items))
	case item.kind == absent:
		v.items = slices.Concat(v.items[:i], v.items[i+1:])
	default:
		v.items = slices.Concat(v.items[:i], []Value{item}, v.items[min(i+1, len(v.items)):])
	}
	return v, nil
}

// rivals lists, for a table, the groups of keys that exclude each other.
var rivals = map[string][][]string{
	"boundary": {{"dirichlet"}, {"neumann"}, {"robin"}},
	"equation": {{"diffusion", "reaction", "source"}, {"energy"}, {"residual"}},
	"loss":     {{"type"}, {"formula"}},
}

// withoutRivals removes the keys that cannot stand beside name, so that one override can turn a
// Dirichlet condition into a Neumann one, or a box into a ball.
func (v Value) withoutRivals(at []string, name string, value Value) Value {
	if len(at) == 0 || value.IsAuto() {
		return v
	}
	var drop []string
	groups := rivals[at[0]]
	if own := slices.IndexFunc(groups, func(g []string) bool { return slices.Contains(g, name) }); own >= 0 {
		drop = slices.Concat(slices.Concat(groups[:own], groups[own+1:])...)
	}
	if at[0] == "domain" && name == "shape" {
		drop = slices.DeleteFunc(slices.Clone(shapeKeys[fold(v.fields["shape"].text)]), func(key string) bool {
			return slices.Contains(shapeKeys[fold(value.text)], key)
		})
	}
	for _, key := range drop {
		v = v.with(key, Value{})
	}
	return v
}

func fold(word string) string { return strings.ToLower(strings.TrimSpace(word)) }
