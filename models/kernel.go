package models

import (
	"fmt"
	"math"
	"strings"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/models/registry"
)

// Kernel is a radial function. With the shape parameter e, it is taken at the
// distance e r.
type Kernel struct {
	// name is what ParseKernel makes it from, if it is registered.
	name       string
	smoothness int
	// profile is a function of (stretch e r)^2.
	profile    *graph.Function
	stretch    float64
	registered bool
}

// The names of the built-in kernels.
const (
	matern   = "matern"
	wendland = "wendland"
	gaussian = "gaussian"
)

// kernelOrder is what a built-in kernel depends on.
type kernelOrder struct{ smoothness, dim int }

var kernels registry.Registry[kernelOrder, Kernel]

// Kernels lists the kernels that have a name.
func Kernels() registry.Catalog { return &kernels }

func init() {
	registry.Add(&kernels, matern, struct{}{}, func(_ struct{}, o kernelOrder) (Kernel, error) {
		if err := o.check(); err != nil {
			return Kernel{}, err
		}
		profile := graph.ExponentialRadial(matern, []float64{1, 1, 1.0 / 3}[:o.smoothness+1]...)
		return Kernel{smoothness: o.smoothness, profile: profile, stretch: math.Sqrt(float64(2*o.smoothness + 1))}, nil
	})
	registry.Add(&kernels, wendland, struct{}{}, func(_ struct{}, o kernelOrder) (Kernel, error) {
		if err := o.check(); err != nil {
			return Kernel{}, err
		}
		order := o.dim/2 + o.smoothness + 1
		l := float64(order)
		coefficients := [][]float64{{1}, {1, l + 1}, {1, l + 2, (l*l + 4*l + 3) / 3}}[o.smoothness]
		return Kernel{smoothness: o.smoothness, profile: graph.CompactRadial(wendland, order+o.smoothness, coefficients...), stretch: 1}, nil
	})
	RegisterKernel(gaussian, struct{}{}, func(_ struct{}, s graph.Expr) graph.Expr { return graph.Exp(graph.Neg(s)) })
}

func (o kernelOrder) check() error {
	if o.smoothness < 0 || o.smoothness > 2 {
		return fmt.Errorf("the smoothness must be 0, 1 or 2, not %d", o.smoothness)
	}
	return nil
}

// RegisterKernel names a kernel, so that problem files can choose it and models with it can
// be stored. The function is as for NewKernel, and refuses its settings through
// Graph.Fail. Package registry says what names and settings may be.
func RegisterKernel[S any](name string, defaults S, ofSquare func(settings S, s graph.Expr) graph.Expr) {
	registry.Add(&kernels, name, defaults, func(settings S, _ kernelOrder) (Kernel, error) {
		return NewKernel(name, func(s graph.Expr) graph.Expr { return ofSquare(settings, s) })
	})
}

// ParseKernel returns a registered kernel for points of dim axes. These are built in:
//
//   - "matern": exp(-t), (1+t) exp(-t) or (1+t+t^2/3) exp(-t) for the smoothness
//     p = 0, 1 or 2, with t = sqrt(2p+1) e r;
//   - "wendland": Wendland's function of smoothness p that is positive definite in
//     dim dimensions, with the support e r < 1;
//   - "gaussian": exp(-(e r)^2), which ignores the smoothness, as users' kernels do.
func ParseKernel(name string, smoothness, dim int) (Kernel, error) {
	if !kernels.Has(name) {
		return Kernel{}, fmt.Errorf("unknown kernel %.40q: there are %s", name, strings.Join(kernels.Names(), ", "))
	}
	kernel, full, err := kernels.Make(name, kernelOrder{smoothness, dim})
	kernel.name, kernel.registered = full.String(), true
	return kernel, err
}

// NewKernel makes a kernel from its value as a function of s = (e r)^2, which
// must be smooth at 0. For one that is written in r, pass the method Of of a
// graph.ExponentialRadial or graph.CompactRadial.
func NewKernel(name string, ofSquare func(s graph.Expr) graph.Expr) (Kernel, error) {
	profile, err := graph.NewFunction(name, ofSquare)
	return Kernel{name: name, profile: profile, stretch: 1}, err
}

// signature is nil for a built-in kernel.
func (k Kernel) signature() signature {
	if k.name == matern || k.name == wendland || k.name == gaussian {
		return nil
	}
	return signatureOf(k.profile.Of, 1)
}
