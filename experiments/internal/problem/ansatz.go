package problem

import (
	"slices"
	"strings"

	"github.com/ritz-go/ritz/models"
)

// Ansatz holds the keys of [model] that say what goes into a global model, and what is made of it.
type Ansatz struct {
	Formula, Features Formula
	Hard, Soft        bool // neither stands for auto
	Fourier           int
	FourierScale      float64 // 0 stands for auto
	Skip              int
}

// Trainable is a number that is trained with the model, and its starting value.
type Trainable struct {
	Name  string
	Start float64
}

const maxFourier = 10_000

func (d *decoder) ansatz(n node) Ansatz {
	optional := func(n node) Formula {
		if n.IsAuto() {
			return Formula{}
		}
		return d.formula(n)
	}
	hard := d.truth(n.at("hard"))
	a := Ansatz{
		Formula: optional(n.at("ansatz")), Features: optional(n.at("features")), Hard: hard != nil && *hard, Soft: hard != nil && !*hard,
		Fourier: d.whole(n.at("fourier"), 0, maxFourier), FourierScale: d.positive(n.at("fourier_scale")), Skip: d.whole(n.at("skip"), 0, maxDepth),
	}
	switch {
	case !a.Formula.Given():
	case d.definitions[models.InnerName] != nil || d.isParameter(models.InnerName):
		d.fail(n.at("ansatz"), "needs the name %q for the model; rename the constant or parameter", models.InnerName)
	case !slices.Contains(a.Formula.Parsed.Names(d.definitions), models.InnerName):
		d.fail(n.at("ansatz"), `must use the name %q, as in "x + x*(1 - x)*model"`, models.InnerName)
	}
	return a
}

func (f *File) isParameter(name string) bool {
	return slices.ContainsFunc(f.Parameters, func(p Parameter) bool { return p.Name == name })
}

func (d *decoder) trainable(n node) (all []Trainable) {
	for _, name := range d.anyTable(n).keys {
		at := n.at(name)
		if d.checkName(at, name); d.definitions[name] != nil || d.isParameter(name) || name == models.InnerName {
			d.fail(at, "%q is also a constant, a parameter or the model; choose another name", name)
		}
		all = append(all, Trainable{name, d.number(at)})
	}
	return all
}

func (f *File) idleForAnsatz(key string, used map[string]bool) (idle, decided bool) {
	if name, found := strings.CutPrefix(key, "trainable."); found {
		return !used[strings.ToLower(name)], true
	}
	if key == "model.fourier_scale" && f.Model.Ansatz.Fourier == 0 {
		return true, true
	}
	// Hard constraints read the conditions, even where the loss does not.
	return false, f.Model.Ansatz.Hard && strings.HasPrefix(key, "boundary[")
}

// Trains reports whether the model or the loss uses a name, directly or through constants.
func (f *File) Trains(name string) bool {
	definitions, uses := f.Definitions(), func(names []string) bool { return slices.Contains(names, name) }
	for key, names := range f.uses {
		table := splitKey(key)[0]
		if !slices.Contains([]string{"model", "loss", "equation", "boundary"}, table) || f.idle(key, nil) {
			continue
		}
		if uses(names) || slices.ContainsFunc(names, func(n string) bool { return definitions[n] != nil && uses(definitions[n].Names(definitions)) }) {
			return true
		}
	}
	return false
}
