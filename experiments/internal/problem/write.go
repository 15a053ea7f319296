package problem

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// TOML returns the file, overrides included, as a document that parses to the same problem from
// any folder. Comments are not kept.
func (f *File) TOML() []byte {
	root := f.root
	if root.fields["name"].kind == absent {
		root = root.with("name", Text(f.Name))
	}
	for _, link := range f.links {
		root, _ = root.set(nil, splitKey(link.Key), Text(link.Path)) // the key was decoded from this tree
	}
	var out strings.Builder
	fmt.Fprintf(&out, "name = %s\n", root.fields["name"].TOML())
	for _, name := range tableNames {
		switch v := root.fields[name]; v.kind {
		case tableKind:
			writeTable(&out, "["+name+"]", v)
		case listKind:
			for _, item := range v.items {
				writeTable(&out, "[["+name+"]]", item)
			}
		}
	}
	return []byte(out.String())
}

func writeTable(out *strings.Builder, header string, table Value) {
	fmt.Fprintf(out, "\n%s\n", header)
	for _, key := range table.keys {
		fmt.Fprintf(out, "%s = %s\n", quoteKey(key), table.fields[key].TOML())
	}
}

// TOML returns the value on one line of TOML.
func (v Value) TOML() string {
	var parts []string
	switch v.kind {
	case textKind:
		return quote(v.text)
	case listKind:
		for _, item := range v.items {
			parts = append(parts, item.TOML())
		}
		return "[" + strings.Join(parts, ", ") + "]"
	case tableKind:
		if !v.inline {
			v = flatten(v)
		}
		for _, key := range v.keys {
			parts = append(parts, quoteKey(key)+" = "+v.fields[key].TOML())
		}
		return "{" + strings.Join(parts, ", ") + "}"
	default:
		return v.text
	}
}

var bareKey = regexp.MustCompile(`^[A-Za-z0-9_-]+$`)

func quoteKey(key string) string {
	if bareKey.MatchString(key) {
		return key
	}
	return quote(key)
}

func quote(text string) string {
	var out strings.Builder
	for _, r := range text {
		switch {
		case slices.Contains([]rune{'"', '\\'}, r):
			out.WriteString(`\` + string(r))
		case r < ' ' || r == 0x7f:
			fmt.Fprintf(&out, `\u%04X`, r)
		default:
			out.WriteRune(r)
		}
	}
	return `"` + out.String() + `"`
}
