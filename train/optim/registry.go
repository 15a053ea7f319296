package optim

import (
	"fmt"
	"maps"
	"slices"
	"sync"
)

// Method is a kind of optimiser, as training knows it by name.
type Method struct {
	// New makes the optimiser for one run.
	New func(Options) (Optimizer, error)
	// Stochastic is set for a method that, like Adam, can take new points at each step, and
	// has a learning rate. Any other gets fixed points, which training checks and refines.
	Stochastic bool
	// Rate is the learning rate of a stochastic method unless the user gives one.
	Rate float64
}

// Options are what a run tells its optimiser.
type Options struct {
	// Schedule holds the number of steps and, for a stochastic method, the learning rate
	// and how it falls.
	Schedule Schedule
	// Scale is as for Adam.
	Scale float64
	// Decode fills a struct with the method's own settings, and leaves the other fields as
	// they are.
	Decode func(settings any) error
}

var registry = struct {
	sync.RWMutex
	methods map[string]Method
}{methods: map[string]Method{
	"adam":     {Stochastic: true, Rate: 0.05, New: func(o Options) (Optimizer, error) { return &Adam{Schedule: o.Schedule, Scale: o.Scale}, nil }},
	"lbfgs":    {New: func(Options) (Optimizer, error) { return &LBFGS{}, nil }},
	"natural":  {New: func(Options) (Optimizer, error) { return &LevenbergMarquardt{}, nil }},
	"cg":       {New: func(Options) (Optimizer, error) { return &CG{}, nil }},
	"rmsprop":  {Stochastic: true, Rate: 0.01, New: newRMSProp},
	"momentum": {Stochastic: true, New: newMomentum},
}}

// reserved are the names of training's methods that need no optimiser.
var reserved = []string{"", "auto", "direct", "interpolate"}

// Register gives a method its name. It panics if that is taken, or if New is missing.
func Register(name string, method Method) {
	registry.Lock()
	defer registry.Unlock()
	if _, taken := registry.methods[name]; taken || slices.Contains(reserved, name) || method.New == nil {
		panic(fmt.Sprintf("optim: the method %q needs a name of its own, and a function New", name))
	}
	registry.methods[name] = method
}

// Lookup returns a registered method.
func Lookup(name string) (method Method, found bool) {
	registry.RLock()
	defer registry.RUnlock()
	method, found = registry.methods[name]
	return method, found
}

// Names lists the registered methods, sorted.
func Names() []string {
	registry.RLock()
	defer registry.RUnlock()
	return slices.Sorted(maps.Keys(registry.methods))
}
