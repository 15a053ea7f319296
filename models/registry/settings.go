package registry

import (
	"encoding/json"
	"fmt"
	"maps"
	"reflect"
	"regexp"
	"slices"
	"strings"
)

// Kind is the type of a setting, or of its entries.
type Kind int

// The kinds of setting.
const (
	Number Kind = iota + 1
	Whole
	Truth
	Text
)

var kinds = map[reflect.Kind]Kind{
	reflect.Float64: Number, reflect.Int: Whole, reflect.Int64: Whole, reflect.Bool: Truth, reflect.String: Text,
}

// Setting is one field of a part's settings.
type Setting struct {
	Key     string
	Kind    Kind
	List    bool
	Default json.RawMessage
	// Size is set for the number that makes a model larger.
	Size bool
}

var wordStart = regexp.MustCompile(`([a-z0-9])([A-Z])`)

// fieldsOf returns a struct's exported fields by key.
func fieldsOf(t reflect.Type) map[string]reflect.StructField {
	fields := map[string]reflect.StructField{}
	for field := range t.Fields() {
		if field.IsExported() {
			fields[strings.ToLower(wordStart.ReplaceAllString(field.Name, "${1}_$2"))] = field
		}
	}
	return fields
}

// SettingsOf lists the fields of a struct of settings, sorted by key. It panics at one of another
// type than int, int64, float64, bool, string or a slice of those.
func SettingsOf[S any](defaults S) []Setting {
	var settings []Setting
	fields := fieldsOf(reflect.TypeFor[S]())
	for _, key := range slices.Sorted(maps.Keys(fields)) {
		field := fields[key]
		s, value := Setting{Key: key, Kind: kinds[field.Type.Kind()]}, reflect.ValueOf(defaults).FieldByIndex(field.Index)
		if s.List = field.Type.Kind() == reflect.Slice; s.List {
			s.Kind, value = kinds[field.Type.Elem().Kind()], reflect.AppendSlice(reflect.MakeSlice(field.Type, 0, 0), value)
		}
		s.Size = field.Tag.Get("ritz") == "size" && s.Kind == Whole && !s.List
		var err error
		if s.Default, err = json.Marshal(value.Interface()); err != nil || s.Kind == 0 {
			panic(fmt.Sprintf("registry: the setting %s must be an int, a finite float64, a bool, a string or a slice of those", field.Name))
		}
		settings = append(settings, s)
	}
	return settings
}

// Choice is a part's name with the values of its settings, by key.
type Choice struct {
	Name   string
	Values map[string]json.RawMessage
}

// Name returns the name of the part that a text spells.
func Name(text string) string {
	name, _, _ := strings.Cut(text, "{")
	return strings.TrimSpace(name)
}

// Parse reads what String wrote.
func Parse(text string) (Choice, error) {
	c := Choice{Name(text), map[string]json.RawMessage{}}
	if at := strings.Index(text, "{"); at >= 0 {
		if err := json.Unmarshal([]byte(text[at:]), &c.Values); err != nil {
			return c, fmt.Errorf("the settings of %.40q: %w", c.Name, err)
		}
	}
	return c, nil
}

// String spells the choice: its name, and its settings if it has any.
func (c Choice) String() string {
	if len(c.Values) == 0 {
		return c.Name
	}
	values, err := json.Marshal(c.Values)
	if err != nil {
		return c.Name + "{" + err.Error() // which Parse refuses
	}
	return c.Name + string(values)
}

// Decode sets the fields of the struct of settings that into points to. A field without a value
// stays as it is, and a value without a field is an error.
func (c Choice) Decode(into any) error {
	target := reflect.ValueOf(into).Elem()
	fields := fieldsOf(target.Type())
	for _, key := range slices.Sorted(maps.Keys(c.Values)) {
		field, known := fields[key]
		if !known {
			return fmt.Errorf("%s has no setting %.40q", c.Name, key)
		}
		// A slice may be shared with the defaults, and Unmarshal would write into it.
		value := reflect.New(field.Type)
		if err := json.Unmarshal(c.Values[key], value.Interface()); err != nil {
			return fmt.Errorf("the setting %s of %s: %w", key, c.Name, err)
		}
		target.FieldByIndex(field.Index).Set(value.Elem())
	}
	return nil
}

// Fill is Decode for the values that have a field.
func (c Choice) Fill(into any) error {
	fields := fieldsOf(reflect.TypeOf(into).Elem())
	c.Values = maps.Clone(c.Values)
	maps.DeleteFunc(c.Values, func(key string, _ json.RawMessage) bool { return fields[key].Type == nil })
	return c.Decode(into)
}

// Summary spells the choice for people, as in "siren (omega 30, width 16)".
func (c Choice) Summary() string {
	var settings []string
	for _, key := range slices.Sorted(maps.Keys(c.Values)) {
		settings = append(settings, fmt.Sprintf("%s %s", key, c.Values[key]))
	}
	if settings == nil {
		return c.Name
	}
	return fmt.Sprintf("%s (%s)", c.Name, strings.Join(settings, ", "))
}
