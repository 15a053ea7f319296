package problem

import (
	"encoding/json"
	"slices"
	"strings"

	"github.com/ritz-go/ritz/experiments/internal/parts"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/models/registry"
)

// slot is a key that chooses registered parts. Their settings are further keys of its table.
type slot struct {
	key     string
	catalog registry.Catalog
	chosen  []string
}

func (f *File) slots() []slot {
	return []slot{
		{"model.type", models.Types(), []string{f.Model.Type}},
		{"model.kernel", models.Kernels(), []string{f.Model.Kernel}},
		{"model.activation", models.Activations(), []string{f.Model.Activation}},
		{"loss.type", &parts.Losses, []string{f.Loss.Type}},
		{"train.method", &parts.Methods, f.Train.Methods},
	}
}

// partSetting is a setting of a part, with its whole key.
type partSetting struct {
	registry.Setting
	key string
}

func (s slot) settingsOf(names []string) (all []partSetting) {
	table, _, _ := strings.Cut(s.key, ".")
	for _, name := range names {
		for _, setting := range s.catalog.Settings(name) {
			all = append(all, partSetting{setting, table + "." + setting.Key})
		}
	}
	return all
}

// keysOf lists a table's own keys, and those of all parts that it can choose.
func (f *File) keysOf(table string) []string {
	keys := slices.Clone(tableKeys[table])
	for _, s := range f.slots() {
		for _, setting := range s.settingsOf(s.catalog.Names()) {
			if strings.HasPrefix(s.key, table+".") && !slices.Contains(keys, setting.Key) {
				keys = append(keys, setting.Key)
			}
		}
	}
	return keys
}

// partSettings checks the settings of the chosen parts. Another part's are only noted, so that a
// sweep can go over several parts.
func (d *decoder) partSettings(root node) {
	d.partValues = map[string]json.RawMessage{}
	at := func(s partSetting) node { return root.at(splitKey(s.key)[0]).at(s.Key) }
	for _, s := range d.slots() {
		for _, setting := range s.settingsOf(s.catalog.Names()) {
			if n := at(setting); !n.IsAuto() && d.settings[n.key] == "" {
				d.settings[n.key] = n.String()
			}
		}
		for _, setting := range s.settingsOf(s.chosen) {
			if n := at(setting); !n.IsAuto() {
				d.partValues[n.key] = d.partValue(n, setting.Setting)
			}
		}
	}
}

func (d *decoder) partValue(n node, setting registry.Setting) json.RawMessage {
	const mostWhole = 1 << 53
	entry := func(n node) json.RawMessage {
		if n.IsAuto() {
			d.fail(n, `a list cannot hold "auto"`)
		}
		var value json.RawMessage
		switch setting.Kind { // none of these types can fail to be written
		case registry.Number:
			value, _ = json.Marshal(d.number(n))
		case registry.Whole:
			value, _ = json.Marshal(d.whole(n, -mostWhole, mostWhole))
		case registry.Truth:
			value, _ = json.Marshal(d.truth(n))
		default:
			value, _ = json.Marshal(d.word(n))
		}
		return value
	}
	if !setting.List {
		return entry(n)
	}
	list, _ := json.Marshal(append([]json.RawMessage{}, each(d, n, maxEntries, entry)...))
	return list
}

// Choice returns the part that a key such as model.kernel chooses, with the settings that the file
// gives it. For train.method it has those of all methods, under the last one's name.
func (f *File) Choice(key string) registry.Choice {
	choice := registry.Choice{Values: map[string]json.RawMessage{}}
	for _, s := range f.slots() {
		if s.key != key || len(s.chosen) == 0 {
			continue
		}
		choice.Name = s.chosen[len(s.chosen)-1]
		for _, setting := range s.settingsOf(s.chosen) {
			if value := f.partValues[setting.key]; value != nil {
				choice.Values[setting.Key] = value
			}
		}
	}
	return choice
}

// PartDefaults returns the settings of the chosen parts that the file leaves out, with the values
// that they get. They count in the fingerprint, since a program's defaults may change.
func (f *File) PartDefaults() (defaults []Override) {
	for _, s := range f.slots() {
		for _, setting := range s.settingsOf(s.chosen) {
			if f.partValues[setting.key] == nil {
				defaults = append(defaults, Override{setting.key, ParseValue(string(setting.Default))})
			}
		}
	}
	return defaults
}

// globalKeys are those of the built-in kernels and networks alone.
var globalKeys = []string{"kernel", "smoothness", "shape", "centers", "layout", "basis", "depth", "width", "activation", "skip"}

// idleForParts decides whether a key is idle, if registered parts have a say in that.
func (f *File) idleForParts(key string) (idle, decided bool) {
	table, name, _ := strings.Cut(key, ".")
	named := func(s partSetting) bool { return s.key == key }
	for _, s := range f.slots() {
		if slices.ContainsFunc(s.settingsOf(s.chosen), named) && (s.key == key || !f.idle(s.key, nil)) {
			return false, true
		}
		decided = decided || slices.ContainsFunc(s.settingsOf(s.catalog.Names()), named) && !slices.Contains(tableKeys[table], name)
	}
	ownType := slices.Contains(models.Types().Names(), f.Model.Type)
	decided = decided || ownType && table == "model" && slices.Contains(globalKeys, name) || ownType && key == "train.drop_radius"
	return decided, decided
}
