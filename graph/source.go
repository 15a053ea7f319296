package graph

import "github.com/ritz-go/ritz/graph/internal/ir"

// Points returns a Source for a set whose inputs have dim rows in all. The
// coordinates hold one point after another, and every weight is 1.
func Points(dim int, coordinates []float64) Source { return pointList{dim, coordinates} }

type pointList struct {
	dim         int
	coordinates []float64
}

func (l pointList) Len() int { return len(l.coordinates) / l.dim }

func (l pointList) Fill(first, count int, dst []float64, stride int) {
	for i := range count {
		dst[i] = 1
		for k, v := range l.coordinates[(first+i)*l.dim:][:l.dim] {
			dst[(k+1)*stride+i] = v
		}
	}
}

// window is a run of a source's points.
type window struct {
	source       Source
	first, count int
}

func (w window) Len() int { return w.count }

func (w window) Fill(first, count int, dst []float64, stride int) {
	w.source.Fill(w.first+first, count, dst, stride)
}

// Unchanging returns the same source with the promise that its data never change, so
// that a device may keep them from run to run.
func Unchanging(source Source) Source { return &ir.Unchanging{Source: source} }

// A Source that has the method Draws() []Draw is computed on the device of the engine
// OpenCL, unless that returns nil. The draws must describe what Fill writes.
type (
	// Draw has the fields Count, of points, and Rows, with a DrawnRow for each row of the set.
	Draw = ir.Draw
	// DrawnRow has the value Shift + Scale times the product of its three Factors.
	DrawnRow = ir.DrawnRow
	// DrawnFactor is a Function of a uniform number u. For point i of a Draw, u comes from
	// SplitMix64, i steps after the state Counter. The zero DrawnFactor is 1.
	DrawnFactor = ir.Factor
)

// The functions of a DrawnFactor are u, sqrt(u), cos(Angle u), sin(Angle u), cbrt(u), z = 2u - 1 and sqrt(1 - z^2).
const (
	DrawnUniform  = ir.Uniform
	DrawnRoot     = ir.Root
	DrawnCosine   = ir.Cosine
	DrawnSine     = ir.Sine
	DrawnCubeRoot = ir.CubeRoot
	DrawnHeight   = ir.Height
	DrawnRing     = ir.Ring
)
