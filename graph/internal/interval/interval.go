// Package interval bounds straight-line programs over boxes.
//
// Each step has a range by interval arithmetic, and ranges of its derivatives by
// forward differentiation. Where two operands vary, the mean-value form tightens
// the range. Rounding is not directed, so a bound that is exactly zero stays so,
// and all bounds hold up to rounding. A function is bounded on the part of its
// operand's range where it is defined.
package interval

import "math"

// Interval is the numbers from Lo to Hi. Either end may be infinite.
type Interval struct{ Lo, Hi float64 }

var (
	inf    = math.Inf(1)
	entire = Interval{-inf, inf}
	zero   = Interval{}
	one    = Interval{1, 1}
)

// Width returns Hi - Lo.
func (a Interval) Width() float64 {
	if a.Lo == a.Hi { // even if infinite
		return 0
	}
	return a.Hi - a.Lo
}

// Largest returns the largest absolute value.
func (a Interval) Largest() float64 { return max(-a.Lo, a.Hi) }

// Least returns the least absolute value, which is 0 if the interval holds 0.
func (a Interval) Least() float64 { return max(a.Lo, -a.Hi, 0) }

func point(v float64) Interval { return sound(Interval{v, v}) }

func between(a, b float64) Interval { return sound(Interval{min(a, b), max(a, b)}) }

// sound opens an end that came out as NaN.
func sound(a Interval) Interval {
	if math.IsNaN(a.Lo) {
		a.Lo = -inf
	}
	if math.IsNaN(a.Hi) {
		a.Hi = inf
	}
	return a
}

func (a Interval) straddles() bool          { return a.Lo < 0 && a.Hi > 0 }
func (a Interval) hull(b Interval) Interval { return Interval{min(a.Lo, b.Lo), max(a.Hi, b.Hi)} }
func (a Interval) add(b Interval) Interval  { return sound(Interval{a.Lo + b.Lo, a.Hi + b.Hi}) }
func (a Interval) neg() Interval            { return Interval{-a.Hi, -a.Lo} }
func (a Interval) sub(b Interval) Interval  { return a.add(b.neg()) }
func (a Interval) abs() Interval            { return Interval{a.Least(), a.Largest()} }
func (a Interval) scale(s float64) Interval { return a.mul(Interval{s, s}) }

func (a Interval) clamp(lo, hi float64) Interval {
	return Interval{min(max(a.Lo, lo), hi), min(max(a.Hi, lo), hi)}
}

// times lets zero win over infinity, which an interval only approaches.
func times(a, b float64) float64 {
	if a == 0 || b == 0 {
		return 0
	}
	return a * b
}

func (a Interval) mul(b Interval) Interval {
	switch {
	case a == zero || b == zero:
		return zero
	case a.Lo >= 0 && b.Lo >= 0:
		return Interval{times(a.Lo, b.Lo), times(a.Hi, b.Hi)}
	}
	p, q, r, s := times(a.Lo, b.Lo), times(a.Lo, b.Hi), times(a.Hi, b.Lo), times(a.Hi, b.Hi)
	return Interval{min(p, q, r, s), max(p, q, r, s)}
}

func (a Interval) inverse() Interval {
	switch {
	case a == zero || a.straddles():
		return entire
	case a.Lo == 0:
		return Interval{1 / a.Hi, inf}
	case a.Hi == 0:
		return Interval{-inf, 1 / a.Lo}
	default:
		return Interval{1 / a.Hi, 1 / a.Lo}
	}
}

func (a Interval) through(monotone func(float64) float64) Interval {
	return between(monotone(a.Lo), monotone(a.Hi))
}

func (a Interval) square() Interval {
	a = a.abs()
	return Interval{a.Lo * a.Lo, a.Hi * a.Hi}
}

func (a Interval) pow(p float64) Interval {
	switch {
	case p == 1:
		return a
	case p == 2:
		return a.square()
	case p < 0:
		return a.pow(-p).inverse()
	case p != math.Trunc(p):
		a = a.clamp(0, inf)
	case math.Mod(p, 2) == 0:
		a = a.abs()
	}
	return Interval{math.Pow(a.Lo, p), math.Pow(a.Hi, p)}
}

// wave bounds the sine or the cosine, given where it has a crest.
func (a Interval) wave(f func(float64) float64, crest float64) Interval {
	if !(a.Hi-a.Lo < 2*math.Pi) {
		return Interval{-1, 1}
	}
	holds := func(phase float64) bool {
		return math.Ceil((a.Lo-phase)/(2*math.Pi)) <= math.Floor((a.Hi-phase)/(2*math.Pi))
	}
	values := a.through(f)
	if holds(crest) {
		values.Hi = 1
	}
	if holds(crest + math.Pi) {
		values.Lo = -1
	}
	return values
}

func (a Interval) sin() Interval { return a.wave(math.Sin, math.Pi/2) }
func (a Interval) cos() Interval { return a.wave(math.Cos, 0) }

// angle bounds atan2(y, x), and reports whether it jumps.
func angle(y, x Interval) (_ Interval, jumps bool) {
	if x.Lo <= 0 && y.Lo < 0 && y.Hi >= 0 {
		return Interval{-math.Pi, math.Pi}, true
	}
	at := func(y float64) Interval { // adding 0 drops the sign of a zero
		return between(math.Atan2(y+0, x.Lo), math.Atan2(y+0, x.Hi))
	}
	return at(y.Lo).hull(at(y.Hi)), false
}
