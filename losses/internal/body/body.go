// Package body holds the geometry of each kind of domain: where it is, how to
// cover it with cells, and how to sample it. Names of parts and checks of
// users' input are the business of package domain.
package body

import (
	"math"

	"github.com/ritz-go/ritz/losses/internal/cell"
	"github.com/ritz-go/ritz/losses/internal/sample"
)

// Body is a closed, bounded set with an interior. It is immutable.
type Body interface {
	// Bounds returns the bounding box, which the caller must not change.
	Bounds() (lower, upper []float64)
	// Contains reports whether x is in the body, up to its tolerance.
	Contains(x []float64) bool
	// Measure returns the volume and the measure of the boundary.
	Measure() (volume, boundary float64)
	// Cover returns cells that tile the body and its boundary, as fine as the
	// grid on its bounds asks. It needs Coverable to hold.
	Cover(g *cell.Grid) (interior, boundary []cell.Cell)
	// Pieces returns what to sample.
	Pieces() (interior, boundary []sample.Piece)
}

// Owner is a public type with a Body inside, which only [Of] can reach. That
// keeps Body out of the exported API.
type Owner interface{ owned() Holder }

// Holder makes an Owner of the type that embeds it.
type Holder struct {
	Body    Body
	Regions *Regions // nil if it has none
}

func (h Holder) owned() Holder { return h }

// Of returns the geometry of a domain.
func Of(o Owner) Body { return o.owned().Body }

// Coverable reports whether b can be covered with cells.
func Coverable(b Body) bool {
	if _, isBox := b.(*Box); isBox {
		return Dim(b) <= cell.MaxDim
	}
	if e, extruded := b.(*Extrusion); extruded {
		return Dim(b) <= cell.MaxDim && Coverable(e.Base)
	}
	return Dim(b) <= 3
}

// Dim returns the number of b's axes.
func Dim(b Body) int {
	lower, _ := b.Bounds()
	return len(lower)
}

// extent is the part of a body that is plain numbers.
type extent struct {
	lower, upper     []float64
	volume, boundary float64
}

func (e *extent) Bounds() (lower, upper []float64)    { return e.lower, e.upper }
func (e *extent) Measure() (volume, boundary float64) { return e.volume, e.boundary }

// tolerance returns the distance below which points count as the same.
func (e *extent) tolerance() (tolerance float64) {
	for k := range e.lower {
		tolerance = max(tolerance, slack(e.lower[k], e.upper[k]))
	}
	return tolerance
}

// slack is the tolerance of an interval: relative to its length and its offset.
func slack(lower, upper float64) float64 {
	return 1e-9*(upper-lower) + 8*cell.Epsilon*max(math.Abs(lower), math.Abs(upper))
}
