package mapped

import (
	"math"
	"slices"
	"sync"

	"github.com/ritz-go/ritz/losses/internal/plane"
)

// Series holds the Chebyshev coefficients of a function on [0, 1].
type Series []float64

// At sums the series by Clenshaw's recurrence.
func (s Series) At(u float64) float64 {
	x, b1, b2 := 2*u-1, 0.0, 0.0
	for k := len(s) - 1; k > 0; k-- {
		b1, b2 = s[k]+2*x*b1-b2, b1
	}
	return s[0] + x*b1 - b2
}

// maxDegree bounds a series. A function that needs more is divided instead.
const maxDegree = 32

// cosines holds cos(pi j / maxDegree) for a whole turn.
var cosines = sync.OnceValue(func() *[2 * maxDegree]float64 {
	table := new([2 * maxDegree]float64)
	for j := range table {
		table[j] = math.Sin(math.Pi * (0.5 - float64(min(j, 2*maxDegree-j))/maxDegree))
	}
	return table
})

// interpolate returns a series for each of the values that f writes, accurate to
// that value's tolerance, and whether it reached that.
func interpolate(f func(u float64, values []float64), tolerances func(row int) float64, rows int) (all []Series, resolved bool) {
	table, samples := cosines(), make([]float64, (maxDegree+1)*rows)
	const first = 8
	for n := first; n <= maxDegree && !resolved; n *= 2 {
		step := maxDegree / n
		for j := 0; j <= n; j++ {
			if n == first || j%2 == 1 {
				f((1+table[j*step])/2, samples[j*step*rows:][:rows])
			}
		}
		all, resolved = make([]Series, rows), true
		for row := range all {
			s := transform(samples[row:], step*rows, n)
			for tolerance := tolerances(row); len(s) > 1 && math.Abs(s[len(s)-1]) <= tolerance; {
				s = s[:len(s)-1]
			}
			all[row], resolved = s, resolved && len(s) < n
		}
	}
	return all, resolved
}

// transform returns the series through n+1 samples at Chebyshev's extreme points,
// from 1 down to 0. The even terms see only their even part, and the odd their odd.
func transform(samples []float64, stride, n int) Series {
	var parts [2][maxDegree/2 + 1]float64
	varies := false
	for j := range n / 2 {
		a, b := samples[j*stride], samples[(n-j)*stride]
		parts[0][j], parts[1][j], varies = a+b, a-b, varies || a != samples[n/2*stride] || b != a
	}
	if !varies {
		return Series{samples[0]}
	}
	parts[0][0], parts[1][0], parts[0][n/2] = parts[0][0]/2, parts[1][0]/2, samples[n/2*stride]
	s, table := make(Series, n+1), cosines()
	for k := range s {
		sum, turn := 0.0, k*maxDegree/n
		for j, v := range parts[k%2][:n/2+1] {
			sum += v * table[j*turn&(2*maxDegree-1)]
		}
		s[k] = 2 * sum / float64(n)
	}
	s[0], s[n] = s[0]/2, s[n]/2
	return s
}

// Root returns where f changes sign between a and b, at which it has the given
// values, or else the end that is nearer to zero. It is Anderson and Björck's method.
func Root(f func(float64) float64, a, b, fa, fb float64) float64 {
	if fa == 0 || fb == 0 || (fa < 0) == (fb < 0) {
		if math.Abs(fa) <= math.Abs(fb) {
			return a
		}
		return b
	}
	const steps, patience = 100, 8 // after which every other step bisects
	enough := 0x1p-52 * (math.Abs(b-a) + min(math.Abs(a), math.Abs(b)))
	for step := range steps {
		x := b - fb*(b-a)/(fb-fa)
		if step > patience && step%2 == 0 || !(x >= min(a, b) && x <= max(a, b)) {
			x = (a + b) / 2
		}
		if step > 0 && math.Abs(x-b) <= enough {
			return x
		}
		fx := f(x)
		switch {
		case fx == 0:
			return x
		case (fx < 0) != (fb < 0):
			a, fa = b, fb
		case fx/fb < 1:
			fa *= 1 - fx/fb
		default:
			fa /= 2
		}
		b, fb = x, fx
	}
	return b
}

// roots returns where a smooth f on [0, 1] passes from beyond noise on one side
// of zero to beyond it on the other.
func roots(f func(float64) float64, noise float64) (found []float64) {
	const steps = 12
	type sample struct{ at, value float64 }
	samples := make([]sample, steps+1)
	for i := range samples {
		samples[i] = sample{float64(i) / steps, f(float64(i) / steps)}
	}
	// Two close roots can hide between samples, around an extremum.
	for i := 0; i <= steps; i++ {
		middle := min(max(i, 1), steps-1)
		bend := samples[middle-1].value - 2*samples[middle].value + samples[middle+1].value
		sign, before, after := math.Copysign(1, bend), samples[max(i-1, 0)], samples[min(i+1, steps)]
		if here := sign * samples[i].value; sign*bend > noise && here > -noise && here < sign*bend && here <= min(sign*before.value, sign*after.value) {
			at := plane.Minimum(func(u float64) float64 { return sign * f(u) }, before.at, after.at, 28)
			samples = append(samples, sample{at, f(at)})
		}
	}
	samples = slices.DeleteFunc(samples, func(s sample) bool { return math.Abs(s.value) <= noise })
	slices.SortFunc(samples, func(a, b sample) int { return int(math.Copysign(1, a.at-b.at)) })
	for i := 1; i < len(samples); i++ {
		if a, b := samples[i-1], samples[i]; (a.value < 0) != (b.value < 0) {
			found = append(found, Root(f, a.at, b.at, a.value, b.value))
		}
	}
	return found
}
