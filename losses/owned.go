package losses

import (
	"slices"

	"github.com/ritz-go/ritz/graph"
)

// WithParameters returns the same loss, owning more variables. Its densities and its
// combination may use them, and training changes them along with the model's.
func (l *Loss) WithParameters(variables ...*graph.Variable) *Loss {
	other := *l
	other.owned = slices.Concat(l.owned, variables)
	return &other
}

// Parameters returns the variables that the loss owns.
func (l *Loss) Parameters() []*graph.Variable { return l.owned }
