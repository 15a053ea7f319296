package chart

import (
	"cmp"
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
)

// An Axis says how one coordinate of a panel is shown.
type Axis struct {
	Label    string
	Log      bool
	Integer  bool    // ticks only at whole numbers
	Min, Max float64 // used if Min < Max; otherwise the axis fits the data
	Ticks    []Tick  // if set, these replace the automatic ones
}

// A Tick labels one value of an axis, such as a category.
type Tick struct {
	At    float64
	Label string
}

// largest bounds the values shown, so that their differences are finite.
const largest = 1e300

func (a Axis) shows(v float64) bool { return math.Abs(v) <= largest && (!a.Log || v > 0) }

// A scale is an axis whose range is settled. On a log axis lo and hi are exponents.
type scale struct {
	Axis
	lo, hi float64
}

// fit returns a scale for the values, with the given share of room at both ends.
func (a Axis) fit(room float64, values ...[]float64) scale {
	s := scale{a, math.Inf(1), math.Inf(-1)}
	if a.Min < a.Max && a.shows(a.Min) && a.shows(a.Max) {
		values, room = [][]float64{{a.Min, a.Max}}, 0
	}
	for _, list := range values {
		for _, v := range list {
			if a.shows(v) {
				s.lo, s.hi = min(s.lo, s.linear(v)), max(s.hi, s.linear(v))
			}
		}
	}
	pad := room * (s.hi - s.lo)
	switch size := max(math.Abs(s.lo), math.Abs(s.hi)); {
	case s.lo > s.hi:
		s.lo, s.hi, pad = 0, 1, 0
	case a.Log && s.hi-s.lo < 1e-9, size < 1/largest:
		pad = 0.5
	case s.hi-s.lo < 1e-13*size:
		pad = size / 10
	}
	s.lo, s.hi = s.lo-pad, s.hi+pad
	return s
}

func (s scale) linear(v float64) float64 {
	if s.Log {
		return math.Log10(v)
	}
	return v
}

// at maps the range to [0, 1], and values beyond it to somewhere finite.
func (s scale) at(v float64) float64 {
	return max(-1e4, min(1e4, (s.linear(v)-s.lo)/(s.hi-s.lo)))
}

// ticks returns about count labelled ticks in [0, 1], unlabelled ones between
// them, and the axis label, which states any offset taken off the ticks.
func (s scale) ticks(count int) ([]plot.Tick, string) {
	ticks, label := s.Ticks, s.Label
	switch {
	case len(ticks) > 0:
	case s.Log && s.hi-s.lo > 0.7:
		ticks = logTicks(s.lo, s.hi, count)
	default:
		lo, hi := s.lo, s.hi
		if s.Log {
			lo, hi = math.Pow(10, lo), math.Pow(10, hi)
		}
		var offset float64
		ticks, offset = linearTicks(lo, hi, count, s.Integer)
		if offset > 0 {
			label = cmp.Or(label, "value") + " − " + number(offset, 15)
		} else if offset < 0 {
			label = cmp.Or(label, "value") + " + " + number(-offset, 15)
		}
	}
	var visible []plot.Tick
	for _, t := range ticks {
		if at := s.at(t.At); at > -1e-6 && at < 1+1e-6 {
			visible = append(visible, plot.Tick{Value: max(0, min(1, at)), Label: t.Label})
		}
	}
	return visible, label
}

// roundStep returns 1, 2 or 5 times a power of ten, close to step.
func roundStep(step float64) float64 {
	power := math.Pow(10, math.Floor(math.Log10(step)))
	for _, factor := range []float64{1, 2, 5} {
		if step < 1.45*factor*power {
			return factor * power
		}
	}
	return 10 * power
}

// linearTicks takes an offset off the labels if they would differ only in late digits.
func linearTicks(lo, hi float64, count int, whole bool) (ticks []Tick, offset float64) {
	step := roundStep((hi - lo) / float64(count))
	if math.Floor(hi/step)-math.Ceil(lo/step) < 1 { // one tick alone gives no scale
		step = roundStep(step / 2.2)
	}
	if whole {
		step = max(step, 1)
	}
	if max(math.Abs(lo), math.Abs(hi)) > 2e4*step {
		unit := math.Pow(10, math.Ceil(math.Log10(hi-lo)))
		offset = math.Round(lo/unit) * unit
	}
	first := math.Ceil((lo-offset)/step - 1e-6)
	for i := range 4*count + 2 {
		v := (first + float64(i)) * step
		label := number(v, 6)
		if v != 0 && (step < 1e-4 || step >= 1e5) {
			label = scientific(v, 6)
		}
		ticks = append(ticks, Tick{offset + v, label})
	}
	return ticks, offset
}

// logTicks labels powers of ten between two exponents, and 2 and 5 if there is room.
func logTicks(lo, hi float64, count int) (ticks []Tick) {
	stride := int(math.Ceil((hi - lo) / float64(count+2)))
	short := hi-lo < 2.1
	for e := int(math.Floor(lo)); e <= int(math.Ceil(hi)); e++ {
		for m := 1; m < 10 && e%stride == 0; m++ {
			t := Tick{At: float64(m) * math.Pow10(e)}
			switch {
			case m > 1 && hi-lo > 5:
				continue
			case m > 1 && (!short || m != 2 && m != 5):
			case lo > -3 && hi < 4:
				t.Label = number(t.At, 1)
			case m == 1:
				t.Label = "10" + raise.Replace(strconv.Itoa(e))
			default:
				t.Label = strconv.Itoa(m) + "×10" + raise.Replace(strconv.Itoa(e))
			}
			ticks = append(ticks, t)
		}
	}
	return ticks
}

// number writes v with at most the given significant digits.
func number(v float64, digits int) string {
	if size := math.Abs(v); size != 0 && (size < 1e-4 || size >= 1e9) {
		return scientific(v, digits)
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'g', digits, 64), 64)
	if rounded == 0 {
		return "0"
	}
	return strings.Replace(strconv.FormatFloat(rounded, 'f', -1, 64), "-", "−", 1)
}

func scientific(v float64, digits int) string {
	mantissa, exponent, finite := strings.Cut(strconv.FormatFloat(v, 'e', digits-1, 64), "e")
	if !finite {
		return mantissa
	}
	if digits > 1 {
		mantissa = strings.TrimSuffix(strings.TrimRight(mantissa, "0"), ".")
	}
	power, _ := strconv.Atoi(exponent)
	return strings.ReplaceAll(mantissa+"e"+strconv.Itoa(power), "-", "−")
}
