package problem

import (
	"slices"

	"github.com/ritz-go/ritz/train"
)

func methodNames() (names []string) {
	for _, method := range train.Methods() {
		names = append(names, string(method))
	}
	return names
}

// mayUse reports whether training can involve a method of some kind.
func (t Train) mayUse(is func(train.Method) bool) bool {
	return t.Methods == nil || slices.ContainsFunc(t.Methods, func(m string) bool { return is(train.Method(m)) })
}

func iterates(m train.Method) bool { return m != train.Direct && m != train.Interpolate }

// stepsLimitStages reports whether train.steps can cut short the stages of a direct solve. A
// larger number than an adaptive kernel's own limit is meant for another method of a sweep.
func (f *File) stepsLimitStages() bool {
	const kernelStages = 60
	switch m, steps := f.Model, f.Train.Steps; {
	case !slices.Equal(f.Train.Methods, []string{string(train.Direct)}) || m.Type == "mlp" || m.Type == "two-layer":
		return false
	case m.Type != "" && m.Type != "kernel":
		return true
	default:
		return (m.Layout == "adaptive" || (m.Layout == "" && m.Shape == 0)) && len(steps) == 1 && steps[0] < kernelStages
	}
}
