package models

import (
	"encoding/json"
	"fmt"
	"reflect"
	"strings"
	"sync"
)

// Family says how the models of the Go type M describe themselves and are stored.
// R is the stored form: a struct that encoding/json can write, without fields named
// "version" or "type". A model within a model is stored as the json.RawMessage that
// [Encode] gives.
type Family[M Model, R any] struct {
	// Name is the type in a stored model.
	Name string
	// Describe may leave Type empty, which stands for Name.
	Describe func(m M) Description
	Encode   func(m M) (R, error)
	// Decode makes a model of dim inputs, and checks the record as it would a user's file.
	Decode func(record R, dim int) (M, error)
}

// family is a Family without its types.
type family struct {
	describe func(Model) Description
	// encode returns the model's header, and a JSON object.
	encode func(Model) (header, []byte, error)
	decode func(name string, data []byte, dim int) (Model, error)
}

// The families are found by a model's exact Go type, and not by its methods: a model
// that embeds another would inherit those, and be stored as what it is not.
var familyOfType, familyOfName sync.Map

// RegisterFamily makes [Describe], [Encode] and [Decode] work for a family. Call it from
// an init function. It panics if the name or the Go type is taken.
func RegisterFamily[M Model, R any](f Family[M, R]) {
	checkRecord(reflect.TypeFor[R]())
	erased := f.erased()
	if _, taken := familyOfType.LoadOrStore(reflect.TypeFor[M](), erased); taken {
		panic(fmt.Sprintf("models: %v is in two families", reflect.TypeFor[M]()))
	}
	nameFamily(f.Name, erased)
}

func nameFamily(name string, f *family) {
	if _, taken := familyOfName.LoadOrStore(name, f); taken || name == "" {
		panic(fmt.Sprintf("models: the family's name %q is empty or taken", name))
	}
}

func checkRecord(record reflect.Type) {
	for _, field := range reflect.VisibleFields(record) {
		key, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		if key == "" {
			key = field.Name
		}
		if field.IsExported() && (strings.EqualFold(key, "version") || strings.EqualFold(key, "type")) {
			panic(fmt.Sprintf("models: the key %q of %v belongs to the stored model's header", key, record))
		}
	}
}

func (f Family[M, R]) erased() *family {
	return &family{
		describe: func(m Model) Description {
			d := f.Describe(m.(M))
			if d.Type == "" {
				d.Type = f.Name
			}
			return d
		},
		encode: func(m Model) (header, []byte, error) {
			record, err := f.Encode(m.(M))
			if err != nil {
				return header{}, nil, err
			}
			h := header{1, f.Name}
			if aliased, ok := any(&record).(hasAlias); ok {
				h.Type = *aliased.name()
			}
			if versioned, ok := any(record).(interface{ formatVersion() int }); ok {
				h.Version = versioned.formatVersion()
			}
			data, err := json.Marshal(record)
			return h, data, err
		},
		decode: func(name string, data []byte, dim int) (Model, error) {
			var record R
			if err := json.Unmarshal(data, &record); err != nil {
				return nil, err
			}
			if aliased, ok := any(&record).(hasAlias); ok {
				*aliased.name() = name
			}
			return f.Decode(record, dim)
		},
	}
}

// alias is embedded in the record of a Go type that is stored under several names.
type alias struct{ family string }

func (a *alias) name() *string { return &a.family }

type hasAlias interface{ name() *string }

// lookUp returns nil for a key that has no family.
func lookUp[K comparable](families *sync.Map, key K) *family {
	found, _ := families.Load(key)
	f, _ := found.(*family)
	return f
}
