// Package registry holds parts by name, each with settings of its own: kernels, activations,
// models, losses and optimisers. Users call the Register functions of the packages models and
// experiments, which build on it.
//
// A part's settings are a struct whose exported fields are numbers, bools, strings or slices of
// those. A field's key is its name in small letters with underscores: LearningRate is
// learning_rate. A whole number with the tag `ritz:"size"` sets a model's size in a comparison.
//
// A part with its settings is spelt as its name and a JSON object, as in siren{"omega":30}. A key
// that is left out has its default.
package registry

import (
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"sync"
)

// Catalog lists parts and their settings.
type Catalog interface {
	// Names lists the parts in the order in which they were added.
	Names() []string
	// Settings is empty for an unknown name.
	Settings(name string) []Setting
}

// Registry holds the parts that make an Out from an In. The zero value is empty.
type Registry[In, Out any] struct {
	lock  sync.RWMutex
	names []string
	parts map[string]part[In, Out]
}

type part[In, Out any] struct {
	settings []Setting
	make     func(values map[string]json.RawMessage, in In) (Out, error)
}

var validName = regexp.MustCompile(`^[a-z][a-z0-9_]*$`)

// Add registers a part. It panics if the name is taken or is not made of small letters, digits and
// underscores, and if S is no struct of settings.
func Add[S, In, Out any](r *Registry[In, Out], name string, defaults S, build func(S, In) (Out, error)) {
	settings := SettingsOf(defaults)
	r.lock.Lock()
	defer r.lock.Unlock()
	if !validName.MatchString(name) || name == "auto" || slices.Contains(r.names, name) {
		panic(fmt.Sprintf("registry: the name %q is taken, or is not made of small letters, digits and underscores", name))
	}
	if r.parts == nil {
		r.parts = map[string]part[In, Out]{}
	}
	r.names = append(r.names, name)
	r.parts[name] = part[In, Out]{settings, func(values map[string]json.RawMessage, in In) (out Out, err error) {
		var s S
		if err := (Choice{name, values}).Decode(&s); err != nil {
			return out, err
		}
		return build(s, in)
	}}
}

// Names lists the parts in the order in which they were added.
func (r *Registry[In, Out]) Names() []string {
	r.lock.RLock()
	defer r.lock.RUnlock()
	return slices.Clone(r.names)
}

// Has reports whether the part that a text spells is registered.
func (r *Registry[In, Out]) Has(text string) bool { return r.part(Name(text)).make != nil }

// Settings is empty for an unknown name.
func (r *Registry[In, Out]) Settings(name string) []Setting {
	return slices.Clone(r.part(name).settings)
}

func (r *Registry[In, Out]) part(name string) part[In, Out] {
	r.lock.RLock()
	defer r.lock.RUnlock()
	return r.parts[name]
}

// Make makes the part that a text spells. It also returns the choice with all its settings, which
// keeps its meaning if the defaults change.
func (r *Registry[In, Out]) Make(text string, in In) (out Out, full Choice, err error) {
	if full, err = Parse(text); err != nil {
		return out, full, err
	}
	p := r.part(full.Name)
	if p.make == nil {
		return out, full, fmt.Errorf("%.40q is not registered", full.Name)
	}
	for _, s := range p.settings {
		if full.Values[s.Key] == nil {
			full.Values[s.Key] = s.Default
		}
	}
	out, err = p.make(full.Values, in)
	return out, full, err
}
