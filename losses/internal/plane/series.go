package plane

import "math"

// Series returns the curve's Taylor coefficients about its middle, to rounding,
// in a parameter that runs from -1 to 1.
func (c *Curve) Series() []Point {
	const terms = 32 // enough for half an ellipse
	middle, half := (c.From+c.To)/2, (c.To-c.From)/2
	p, velocity := c.At(middle)
	series := []Point{p, Point{}.Plus(half, velocity)}
	switch c.kind {
	case parabola:
		series = append(series, Point{}.Plus(half*half, c.v))
	case ellipse:
		sin, cos := math.Sincos(middle)
		series = append(series, Point{}.Plus(cos, c.u).Plus(sin, c.v))
		series[2] = Point{}.Plus(-half*half/2, series[2])
		for k := 3; k < terms; k++ {
			series = append(series, Point{}.Plus(-half*half/float64(k*(k-1)), series[k-2]))
		}
	}
	return series
}
