package evolve

import (
	"context"
	"encoding"

	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/adapt"
)

// Level is one of the two solutions.
type Level int

// The levels.
const (
	Coarse Level = iota
	Rich
)

// State is a solution at a time. Vectors are never changed once they are in one.
type State struct {
	T float64
	// Y has u and, for an equation of second order, its velocity.
	Y [][]float64
	// Rate is the derivative of Y, or nil where it is not known, as after a jump in the data.
	Rate [][]float64
}

// System solves the stages of one level.
type System interface {
	// Solve returns the u with weight M (u - z) + R(u, t) = 0, to within an accuracy in the Space's
	// norm. If a shorter step may help, the error is a *Failure.
	Solve(ctx context.Context, t, weight float64, z, guess []float64, accuracy float64) ([]float64, error)
	// Damp multiplies by the inverse of weight M + R' and by weight M, as of the last Solve.
	// That leaves out of an error what the next steps would damp.
	Damp(e []float64) []float64
}

// Failure says why a stage could not be solved.
type Failure struct{ Cause error }

func (f *Failure) Error() string { return f.Cause.Error() }
func (f *Failure) Unwrap() error { return f.Cause }

// Space holds both levels, whose vectors have one layout.
type Space interface {
	// Start begins again, in a space that holds the initial values to a relative tolerance.
	Start(ctx context.Context, tolerance float64) ([2]State, error)
	System(level Level) System
	// Norm is the energy norm of u, or of u and its velocity.
	Norm(y ...[]float64) float64
	// Size is the Norm of a solution without an offset that would hide its errors.
	Size(y ...[]float64) float64
	// Adapt offers another space if the rich state shows that the coarse level adds more error than
	// allowed or, if it may shrink, far less. It returns nil for no change.
	Adapt(ctx context.Context, rich State, allowed float64, shrink bool) (*Change, error)
	// Gain is about the rich level's error in space over the coarse one's, as of the last Adapt.
	Gain() float64
	// Floor is about the relative error of each level that no Adapt will remove, as of the last one.
	Floor() [2]float64
	// Freeze makes the next Start give a space that is as fine everywhere and stays, for a kink that
	// travels. It reports whether that is a change.
	Freeze() bool
	// Resolution counts the functions across the domain of such a space, and is 0 for any other.
	Resolution() float64
	// Forget drops what makes later bits depend on earlier steps, such as an old factor.
	Forget()
	// Snapshot returns a rich u as a model, and how many numbers that stores.
	Snapshot(ctx context.Context, t float64, u []float64) (model models.Model, numbers int, err error)
	// Measure gives the loss and the size of a rich state, and for the final one its errors and
	// warnings. Its Stop, if any, says what has kept the space from growing.
	Measure(ctx context.Context, rich State, final bool) (adapt.Stage, error)
	// Diffusion is about the time that diffusion takes to cross the domain.
	Diffusion(ctx context.Context) (float64, error)
	// Unknowns is a measure of what a stage costs.
	Unknowns() int
	encoding.BinaryMarshaler
}

// Change is a new space.
type Change struct {
	// Adopt makes it the present one.
	Adopt func(ctx context.Context) error
	// Transfer takes a vector of the old space into a level of the new one.
	Transfer func(x []float64, level Level) []float64
	// Repeat says that the last step was too far off to be kept.
	Repeat bool
}

// carry takes a state into the new space.
func (c *Change) carry(s State, level Level) State {
	all := func(vectors [][]float64) (out [][]float64) {
		for _, x := range vectors {
			out = append(out, c.Transfer(x, level))
		}
		return out
	}
	return State{s.T, all(s.Y), all(s.Rate)}
}
