package ir

import "context"

// Backend runs jobs on some processor.
type Backend interface {
	// Device names the processor or its instruction set.
	Device() string
	Compile(Job) (Program, error)
	CompileGram(GramJob) (Gram, error)
}

// Program is a compiled job. It runs on one goroutine at a time.
type Program interface {
	// Run computes the job. inputs[slot] is the row-major value of an Input node, and
	// sources[set] gives the points, or is nil if the job does not use the set. outputs[i]
	// gets a static output row by row, and a per-point output as outputs[i][row*n+p],
	// where n is the number of points.
	Run(inputs [][]float64, sources []Source, outputs [][]float64) error
	// Fetch brings the inputs of resident updates up to date.
	Fetch(inputs [][]float64) error
}

// Update gives an input the value of a static output at the end of each run.
type Update struct {
	Input, Output int
	// Resident lets the value stay on a device. Run may then write neither the input nor
	// the output, and the caller changes the input only after a Fetch.
	Resident bool
}

// GramJob stands for the sum over a set's points of J[a] w[a][b] J[b]^T, for all a and b
// below Rows. Its outputs are per-point. For each a they are the pieces of the column J[a],
// of Counts rows each, and then w[a], which has the points' weights as a factor.
type GramJob struct {
	Job
	Set, Rows int
	Counts    []int
}

// Gram is a compiled GramJob.
type Gram interface {
	// Add adds to the lower triangle of sum. If the lower-triangular basis has data, it
	// multiplies each J[a] first.
	Add(ctx context.Context, sum, basis Matrix, inputs [][]float64, sources []Source) error
}

// Unchanging marks, by its address, a source whose data a device may keep.
type Unchanging struct{ Source }

// Drawn is a source that a device can compute by itself.
type Drawn interface {
	// Draws describes all points in order, or returns nil.
	Draws() []Draw
}

// Draw is a run of points whose rows are closed forms of counter-based random numbers.
type Draw struct {
	Count int
	Rows  []DrawnRow
}

// DrawnRow has the value Shift + Scale times the product of the Factors.
type DrawnRow struct {
	Shift, Scale float64
	Factors      [3]Factor
}

// Factor is a function of a uniform number u. For point i of a Draw, u comes from the state
// Counter + i 0x9e3779b97f4a7c15 of SplitMix64: it is the top 53 bits after the two
// multiplications of the finaliser, made odd, over 2^53.
type Factor struct {
	Function Function
	Counter  uint64
	Angle    float64
}

// Function is what a Factor makes of u.
type Function uint8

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
