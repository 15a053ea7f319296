package graph

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/graph/internal/ir"
	"github.com/ritz-go/ritz/graph/tt"
)

// largestProduct bounds the numbers in one core of a product before it is compressed,
// and with them the time that Separate takes to give up.
const largestProduct = 1 << 22

// apply is an element-wise operation on separated functions.
func (s *separator) apply(o operation, args []*separated) *separated {
	if s.err != nil {
		return args[0]
	}
	a, b := args[0], args[len(args)-1]
	if o.op == ir.Add { // before all else, to keep count of indicators
		return sumOf(a, b)
	}
	if axis, values, ok := onOneAxis(args); ok {
		out := zeros(1, slices.MaxFunc(values, func(a, b ir.Matrix) int { return a.Cols - b.Cols }).Cols)
		ir.Eval(o.op, o.Attr, out, values)
		return ofAxis(axis, out.Data)
	}
	if result := s.byRule(o, args); result != nil {
		return result
	}
	if o.op == ir.Equal && a.counted != nil && b.isConstant() && b.constant == 0 {
		none := constantly(1)
		for _, f := range a.counted {
			none = s.product(none, complement(f))
		}
		return none
	}
	if j := slices.IndexFunc(args, func(f *separated) bool { return f.indicator && !f.isConstant() }); j >= 0 {
		return s.byCases(o, args, j)
	}
	return s.fail(o.name() + " of several axes")
}

// byRule returns nil if no rule fits.
func (s *separator) byRule(o operation, args []*separated) *separated {
	a, b := args[0], args[len(args)-1]
	switch o.op {
	case ir.Broadcast:
		return a
	case ir.Sub:
		return sumOf(a, b.scaled(-1))
	case ir.Mul, ir.MulZero:
		return s.product(a, b)
	case ir.Div:
		if inverse := factorwise(b, func(v float64) float64 { return 1 / v }); inverse != nil {
			return s.product(a, inverse)
		}
	case ir.Abs:
		return factorwise(a, math.Abs)
	case ir.Sqrt:
		return s.power(a, 0.5)
	case ir.Pow:
		return s.power(a, o.Data[0])
	case ir.Poly:
		sum := constantly(0)
		for _, coefficient := range slices.Backward(o.Data) {
			sum = sumOf(s.product(sum, a), constantly(coefficient))
		}
		return sum
	case ir.Exp, ir.Sinh, ir.Sin, ir.Cos:
		return ofSum(o.op, a)
	case ir.Select:
		return s.selection(o, args)
	}
	return nil
}

func (s *separator) product(a, b *separated) *separated {
	switch {
	case a.isConstant():
		return b.scaled(a.constant)
	case b.isConstant():
		return a.scaled(b.constant)
	}
	p, q := a.train(), b.train()
	for _, c := range slices.Concat(p.Cores, q.Cores) {
		if rank := p.Rank() * q.Rank(); rank*rank*c.Size > largestProduct {
			return s.fail("the rank of a product is too high")
		}
	}
	product := *ofTrain(tt.Product(p, q).Compressed())
	product.indicator = a.indicator && b.indicator
	return &product
}

func complement(indicator *separated) *separated {
	rest := sumOf(constantly(1), indicator.scaled(-1))
	rest.indicator = true
	return rest
}

// byCases applies an operation for both values of the indicator args[j].
func (s *separator) byCases(o operation, args []*separated, j int) *separated {
	with := func(value float64) *separated {
		fixed := slices.Clone(args)
		for i, f := range args {
			if f == args[j] {
				fixed[i] = constantly(value)
			}
		}
		return s.apply(o, fixed)
	}
	yes, no := with(1), with(0)
	result := sumOf(s.product(args[j], yes), s.product(complement(args[j]), no))
	result.indicator, result.counted = yes.indicator && no.indicator, nil
	return result
}

func (s *separator) selection(o operation, args []*separated) *separated {
	switch condition := args[0]; {
	case condition.isConstant() && condition.constant != 0:
		return args[1]
	case condition.isConstant():
		return args[2]
	case !condition.indicator:
		unmet := s.apply(operation{op: ir.Equal}, []*separated{condition, constantly(0)})
		return s.apply(o, []*separated{unmet, args[2], args[1]})
	default:
		return s.byCases(o, args, 0)
	}
}

// factorwise applies a multiplicative function to a train of rank one, or returns nil.
func factorwise(f *separated, function func(float64) float64) *separated {
	t := f.train()
	if t.Rank() > 1 {
		return nil
	}
	result := tt.Constant(1)
	for _, c := range t.Cores {
		sign := math.Copysign(1, floats.Sum(c.Data)) // a root needs positive factors
		result.Cores = append(result.Cores, mapped(c, func(v float64) float64 { return function(sign * v) }))
		t.Factor *= sign
	}
	return ofTrain(result.Scaled(function(t.Factor)))
}

func (s *separator) power(f *separated, exponent float64) *separated {
	if result := factorwise(f, func(v float64) float64 { return math.Pow(v, exponent) }); result != nil {
		return result
	}
	if exponent < 0 || exponent > 2*longestProduct || exponent != math.Trunc(exponent) {
		return nil
	}
	result := constantly(1)
	for range int(exponent) {
		result = s.product(result, f)
	}
	return result
}

// ofSum uses the addition theorems, and returns nil unless f is a plain sum.
func ofSum(op ir.Op, f *separated) *separated {
	switch {
	case len(f.trains) > 0:
		return nil
	case op == ir.Sinh:
		return sumOf(ofSum(ir.Exp, f).scaled(0.5), ofSum(ir.Exp, f.scaled(-1)).scaled(-0.5))
	case op == ir.Exp:
		product, peak := tt.Constant(1), f.constant
		for _, c := range f.lines {
			top := slices.Max(c.Data) // so that no factor overflows unless the product does
			product.Cores, peak = append(product.Cores, mapped(c, func(v float64) float64 { return math.Exp(v - top) })), peak+top
		}
		return ofTrain(product.Scaled(math.Exp(peak)))
	}
	// The row (cos, sin) of the sum so far is rotated by each further term.
	rotations := tt.Constant(1)
	for k, angles := range f.lines {
		first, last := k == 0, k == len(f.lines)-1
		c := tt.Core{Axis: angles.Axis, Left: 2, Size: angles.Size, Right: 2}
		offset := 0.0
		if first {
			c.Left, offset = 1, f.constant
		}
		if last {
			c.Right = 1
		}
		for a := range c.Left {
			for _, angle := range angles.Data {
				sin, cos := math.Sincos(offset + angle)
				row := [][2]float64{{cos, sin}, {-sin, cos}}[a]
				if last && op == ir.Sin {
					row[0] = row[1]
				}
				c.Data = append(c.Data, row[:c.Right]...)
			}
		}
		rotations.Cores = append(rotations.Cores, c)
	}
	return ofTrain(rotations)
}
