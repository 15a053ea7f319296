package problem

import (
	"crypto/sha256"
	"encoding/hex"
	"maps"
	"slices"
	"strings"

	"github.com/ritz-go/ritz/train"
)

// defaults holds the settings that equal leaving the key out.
var defaults = map[string]string{
	"equation.diffusion": "1", "equation.reaction": "0", "equation.source": "0", "time.capacity": "1", "loss.count": "1",
	"train.early_stop": "true", "train.ridge": "0", "train.drop_radius": "0", "train.seed": "0",
	"train.engine": "compiled", "train.estimate": "true",
	"model.fourier": "0", "model.skip": "0",
}

// Canonical returns the settings that can change the result, as sorted lines "key = value".
// The title, the sweep, keys without effect and spellings are left out, and a linked file counts
// by its content.
func (f *File) Canonical() ([]string, error) {
	settings := maps.Clone(f.settings)
	for _, setting := range f.PartDefaults() {
		settings[setting.Key] = setting.Value.String()
	}
	for _, link := range f.links {
		digest, err := f.digest(link)
		if err != nil {
			return nil, err
		}
		settings[link.Key] = "sha256:" + digest
	}
	var lines []string
	used := f.usedNames()
	for key, value := range settings {
		if defaults[key] != value && !f.idle(key, used) {
			lines = append(lines, key+" = "+value)
		}
	}
	slices.Sort(lines)
	return lines, nil
}

// Fingerprint returns a hash of [File.Canonical], as 64 hexadecimal digits. Two files with one
// fingerprint give the same result.
func (f *File) Fingerprint() (string, error) {
	lines, err := f.Canonical()
	sum := sha256.Sum256([]byte(strings.Join(lines, "\n")))
	return hex.EncodeToString(sum[:]), err
}

// Keys returns the keys that the file sets to something other than auto, sorted.
func (f *File) Keys() []string { return slices.Sorted(maps.Keys(f.settings)) }

// Idle reports whether a key is certain to have no effect on the result, given the other keys.
// A constant counts as idle if it enters only through numbers, whose own keys carry its effect.
func (f *File) Idle(key string) bool { return f.idle(NormalKey(key), f.usedNames()) }

func (f *File) idle(key string, used map[string]bool) bool {
	if name, found := strings.CutPrefix(key, "constants."); found {
		return !used[strings.ToLower(name)]
	}
	if idle, decided := f.idleForAnsatz(key, used); decided {
		return idle
	}
	if idle, decided := f.idleForParts(key); decided {
		return idle
	}
	if f.Loss.Formula.Given() && (strings.HasPrefix(key, "equation.") || strings.HasPrefix(key, "boundary[") || key == "loss.penalty") {
		return true
	}
	m, t := f.Model, f.Train
	ofPieces := m.Type == "separable" || m.Type == "local"
	if m.Type == "local" && ((m.Piece == "kernel" && key == "model.kernel") || (m.Piece == "mlp" && key == "model.activation")) {
		return false
	}
	switch key {
	case "model.piece", "model.degree":
		return m.Type != "" && !ofPieces
	case "model.rank":
		return m.Type != "" && m.Type != "separable"
	case "train.memory":
		return m.Type != "" && m.Type != "local"
	case "model.normalize":
		return ofPieces
	case "model.kernel", "model.shape", "model.centers", "model.layout", "model.basis", "train.drop_radius":
		return m.Type == "mlp" || ofPieces
	case "model.smoothness":
		return m.Type == "mlp" || ofPieces || !slices.Contains([]string{"", "matern", "wendland"}, m.Kernel)
	case "model.depth", "model.width", "model.activation", "model.skip", "model.fourier", "model.fourier_scale":
		return m.Type == "kernel" || m.Type == "two-layer" || ofPieces
	case "train.learning_rate", "train.schedule":
		return !t.mayUse(train.Method.Stochastic)
	case "train.milestones":
		return !t.mayUse(train.Method.Stochastic) || t.Schedule != "" && t.Schedule != "milestones"
	case "train.steps":
		return !t.mayUse(iterates) && !f.stepsLimitStages()
	case "train.early_stop":
		return !t.mayUse(iterates)
	case "train.patience":
		return !t.EarlyStop || !t.mayUse(func(m train.Method) bool { return iterates(m) && m != train.CG })
	case "reference.points":
		return !f.Reference.Exact.Given() && f.Reference.ByField == nil
	}
	return key == "name"
}

// usedNames returns, in small letters, the names that the formulas in effect use, directly or
// through constants.
func (f *File) usedNames() map[string]bool {
	var pending []string
	byConstant := map[string][]string{}
	for key, names := range f.uses {
		if name, found := strings.CutPrefix(key, "constants."); found {
			name = strings.ToLower(name)
			byConstant[name] = append(byConstant[name], names...)
		} else if !f.idle(key, nil) {
			pending = append(pending, names...)
		}
	}
	used := map[string]bool{}
	for i := 0; i < len(pending); i++ {
		if name := strings.ToLower(pending[i]); !used[name] {
			used[name] = true
			pending = append(pending, byConstant[name]...)
		}
	}
	return used
}
