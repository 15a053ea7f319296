package sample

// Formula gives a piece's points in closed form, so that a GPU can draw them. It must
// agree with the piece's Fill. Normal is nil for an interior piece.
type Formula struct {
	X, Normal []Term
	Patch     int
}

// Term has the value Shift + Scale times the product of the Factors.
type Term struct {
	Shift, Scale float64
	Factors      [3]Factor
}

// Factor is a function of the number u on one axis of a stream. The zero Factor is 1.
type Factor struct {
	Function Function
	Axis     int
	Angle    float64
}

// Function is what a Factor makes of u.
type Function int

// The functions are 1, u, sqrt(u), cos(Angle u), sin(Angle u), cbrt(u), z = 2u - 1 and sqrt(1 - z^2).
const (
	One Function = iota
	Uniform
	Root
	Cosine
	Sine
	CubeRoot
	Height
	Ring
)

// Linear is the term that [Stream.Column] writes.
func Linear(axis int, shift, scale float64) Term {
	return Term{shift, scale, [3]Factor{{Function: Uniform, Axis: axis}}}
}

// Run is Count points of one weight, which a formula makes of a random stream.
type Run struct {
	Formula
	Stream Stream
	Count  int
	Weight float64
}
