package experiments

import (
	"github.com/ritz-go/ritz/experiments/internal/parts"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/models/registry"
	"github.com/ritz-go/ritz/train/optim"
)

// RegisterLoss names a loss, so that problem files can choose it as loss.type and give its settings
// in [loss]. It is made from the file's domain, equation and boundary conditions. Package registry
// says what names and settings may be.
func RegisterLoss[S any](name string, defaults S, build func(settings S, problem losses.Problem) (*losses.Loss, error)) {
	registry.Add(&parts.Losses, name, defaults, build)
}

// RegisterMethod is optim.Register for an optimiser with settings, which problem files give in
// [train]. Whether it is stochastic, and its usual learning rate, are taken at the defaults.
func RegisterMethod[S any](name string, defaults S, build func(settings S) optim.Method) {
	registry.Add(&parts.Methods, name, defaults, func(s S, _ struct{}) (optim.Method, error) { return build(s), nil })
	method := build(defaults)
	method.New = func(o optim.Options) (optim.Optimizer, error) {
		settings := defaults
		if err := o.Decode(&settings); err != nil {
			return nil, err
		}
		return build(settings).New(o)
	}
	optim.Register(name, method)
}
