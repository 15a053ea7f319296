package models

import (
	"fmt"
	"math"

	"github.com/ritz-go/ritz/graph"
)

// Kernel is a radial function. With the shape parameter e, it is taken at the
// distance e r.
type Kernel struct {
	name       string
	smoothness int
	// profile is a function of (stretch e r)^2.
	profile *graph.Function
	stretch float64
	builtIn bool
}

// The names of the built-in kernels.
const (
	matern   = "matern"
	wendland = "wendland"
	gaussian = "gaussian"
)

// ParseKernel returns a built-in kernel for points of dim axes:
//
//   - "matern": exp(-t), (1+t) exp(-t) or (1+t+t^2/3) exp(-t) for the smoothness
//     p = 0, 1 or 2, with t = sqrt(2p+1) e r;
//   - "wendland": Wendland's function of smoothness p that is positive definite in
//     dim dimensions, with the support e r < 1;
//   - "gaussian": exp(-(e r)^2), which ignores the smoothness.
func ParseKernel(name string, smoothness, dim int) (Kernel, error) {
	if name == gaussian {
		kernel, err := NewKernel(name, func(s graph.Expr) graph.Expr { return graph.Exp(graph.Neg(s)) })
		kernel.builtIn = true
		return kernel, err
	}
	if smoothness < 0 || smoothness > 2 {
		return Kernel{}, fmt.Errorf("the smoothness must be 0, 1 or 2, not %d", smoothness)
	}
	switch name {
	case matern:
		coefficients := []float64{1, 1, 1.0 / 3}[:smoothness+1]
		stretch := math.Sqrt(float64(2*smoothness + 1))
		return Kernel{name, smoothness, graph.ExponentialRadial(name, coefficients...), stretch, true}, nil
	case wendland:
		order := dim/2 + smoothness + 1
		l := float64(order)
		coefficients := [][]float64{{1}, {1, l + 1}, {1, l + 2, (l*l + 4*l + 3) / 3}}[smoothness]
		return Kernel{name, smoothness, graph.CompactRadial(name, order+smoothness, coefficients...), 1, true}, nil
	default:
		return Kernel{}, fmt.Errorf("unknown kernel %.40q: there are matern, wendland and gaussian", name)
	}
}

// NewKernel makes a kernel from its value as a function of s = (e r)^2, which
// must be smooth at 0. For one that is written in r, pass the method Of of a
// graph.ExponentialRadial or graph.CompactRadial.
func NewKernel(name string, ofSquare func(s graph.Expr) graph.Expr) (Kernel, error) {
	profile, err := graph.NewFunction(name, ofSquare)
	return Kernel{name: name, profile: profile, stretch: 1}, err
}
