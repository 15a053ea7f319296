// Package parts holds the losses and methods that a problem file can name. Package models holds
// the other kinds of part.
package parts

import (
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/models/registry"
	"github.com/ritz-go/ritz/train/optim"
)

// Losses are the values of loss.type.
var Losses registry.Registry[losses.Problem, *losses.Loss]

// Methods are those values of train.method that have settings of their own.
var Methods registry.Registry[struct{}, optim.Method]

func init() {
	add := func(name string, build func(losses.Problem) (*losses.Loss, error)) {
		registry.Add(&Losses, name, struct{}{}, func(_ struct{}, p losses.Problem) (*losses.Loss, error) { return build(p) })
	}
	add("nitsche", losses.Nitsche)
	add("penalty", losses.Penalty)
	add("residual", losses.Residual)
	add("rayleigh", losses.Rayleigh)
}
