package domain

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ritz-go/ritz/graph/formula/spelling"
)

// label is a name by which a patch is known.
type label struct {
	name    string
	builtIn bool // comes with the kind of shape, as "left" does
	alias   bool // accepted but not listed
}

// parts names the patches of a boundary.
type parts struct {
	patches [][]label
	absent  map[string]string // why a known name, in lower case, is not a part
}

func builtIn(name string, aliases ...string) []label {
	labels := []label{{name: name, builtIn: true}}
	for _, alias := range aliases {
		labels = append(labels, label{name: alias, builtIn: true, alias: true})
	}
	return labels
}

// names lists the parts: users' own names, then built-in ones.
func (p *parts) names() (names []string) {
	seen := map[string]bool{}
	for _, builtIn := range []bool{false, true} {
		for _, labels := range p.patches {
			for _, l := range labels {
				if l.builtIn == builtIn && !l.alias && !seen[l.name] {
					names, seen[l.name] = append(names, l.name), true
				}
			}
		}
	}
	return names
}

// find returns the patches of a part. A user's name hides a built-in one or a
// group's number, and the exact spelling hides other capitals.
func (p *parts) find(part string) ([]int, error) {
	part = strings.TrimSpace(part)
	own := func(l label) bool { return !l.builtIn && !l.alias }
	for _, matches := range []func(label) bool{
		func(l label) bool { return own(l) && l.name == part },
		func(l label) bool { return own(l) && strings.EqualFold(l.name, part) },
		func(l label) bool { return strings.EqualFold(l.name, part) },
	} {
		var found []int
		for patch, labels := range p.patches {
			if slices.ContainsFunc(labels, matches) {
				found = append(found, patch)
			}
		}
		if found != nil {
			return found, nil
		}
	}
	return nil, p.unknown(part)
}

func (p *parts) unknown(part string) error {
	names, lower := p.names(), strings.ToLower(part)
	message := fmt.Sprintf("the boundary has no part %.80q", part)
	if reason, known := p.absent[lower]; known {
		message += ": " + reason
	} else if name := spelling.Nearest(lower, names); name != "" {
		message += fmt.Sprintf(" (did you mean %q?)", name)
	}
	if len(names) == 0 {
		return fmt.Errorf("%s; it has no named parts, so choose points with `where`", message)
	}
	return fmt.Errorf("%s; its parts are %s", message, listed(names))
}

// listed returns the first few names, for a message.
func listed(names []string) string {
	const few = 20
	if len(names) > few {
		names = append(names[:few:few], fmt.Sprintf("and %d more", len(names)-few))
	}
	return strings.Join(names, ", ")
}

// relabelled returns a copy with each patch's labels passed through change.
func (p *parts) relabelled(change func([]label) []label) parts {
	result := parts{absent: maps.Clone(p.absent)}
	for _, labels := range p.patches {
		result.patches = append(result.patches, change(slices.Clone(labels)))
	}
	return result
}

// patchTable numbers distinct sets of labels as they turn up.
type patchTable struct {
	patches [][]label
	numbers map[string]int
}

func (t *patchTable) patch(labels []label) int {
	keys := make([]string, len(labels))
	for i, l := range labels {
		keys[i] = fmt.Sprintf("%q%t%t", l.name, l.builtIn, l.alias)
	}
	slices.Sort(keys)
	key := strings.Join(slices.Compact(keys), "")
	number, known := t.numbers[key]
	if !known {
		if t.numbers == nil {
			t.numbers = map[string]int{}
		}
		number = len(t.patches)
		t.numbers[key], t.patches = number, append(t.patches, labels)
	}
	return number
}

const maxNameLength = 256

// Named returns d with its whole boundary as a part of the given name, which
// lasts through unions, intersections and differences. Its other parts can then
// also be called name.part, as in "plate.left".
func Named(d Domain, name string) (Domain, error) {
	name = strings.TrimSpace(name)
	if name == "" || len(name) > maxNameLength {
		return nil, wrong("name", "a name must have from 1 to %d characters", maxNameLength)
	}
	rename := func(labels []label) []label {
		for _, l := range labels {
			if !strings.Contains(l.name, ".") {
				labels = append(labels, label{name: name + "." + l.name, alias: true})
			}
		}
		return append(labels, label{name: name})
	}
	named := *d.self()
	named.parts = named.parts.relabelled(rename)
	named.recipe = recipe{Shape: "named", Name: name, Of: []recipe{named.recipe}}
	if named.mix != nil {
		named.mix = named.mix.relabelled(rename)
	}
	if named.base != nil {
		base, err := Named(named.base, name)
		if err != nil {
			return nil, err
		}
		named.base = base.self()
	}
	return &named, nil
}
