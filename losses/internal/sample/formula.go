package sample

// Formula gives a piece's points in closed form, so that a GPU can draw them. It must
// agree with the piece's Fill. Normal is nil for an interior piece.
type Formula struct {
	X, Normal []Term
	Patch     int
}

// Term has the value Shift + Scale Factors[0] Factors[1].
type Term struct {
	Shift, Scale float64
	Factors      [2]Factor
}

// Factor is a function of the number u on one axis of a stream. The zero Factor is 1.
type Factor struct {
	Function Function
	Axis     int
	Angle    float64
}

// Function is what a Factor makes of u.
type Function int

// The functions are 1, u, sqrt(u), cos(Angle u) and sin(Angle u).
const (
	One Function = iota
	Uniform
	Root
	Cosine
	Sine
)

// Linear is the term that [Stream.Column] writes.
func Linear(axis int, shift, scale float64) Term {
	return Term{shift, scale, [2]Factor{{Function: Uniform, Axis: axis}}}
}

// Run is Count points of one weight, which a formula makes of a random stream.
type Run struct {
	Formula
	Stream Stream
	Count  int
	Weight float64
}
