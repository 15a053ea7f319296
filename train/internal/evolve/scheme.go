package evolve

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// gamma is the diagonal of both schemes, so one factor serves either.
const gamma = 0.25

// scheme is a Butcher tableau without its diagonal. The last stage is the new state.
type scheme struct {
	a [][]float64
	c []float64
	// embedded are the weights of a result of order three.
	embedded []float64
}

// esdirk is the implicit half of ARK4(3)6L[2]SA by Kennedy and Carpenter. Its first stage is the
// last of the step before. Its stages have order two, which counts where boundary data move.
var esdirk = scheme{
	a: [][]float64{
		{},
		{1.0 / 4},
		{8611.0 / 62500, -1743.0 / 31250},
		{5012029.0 / 34652500, -654441.0 / 2922500, 174375.0 / 388108},
		{15267082809.0 / 155376265600, -71443401.0 / 120774400, 730878875.0 / 902184768, 2285395.0 / 8070912},
		{82889.0 / 524892, 0, 15625.0 / 83664, 69875.0 / 102672, -2260.0 / 8211},
	},
	c: []float64{0, 1.0 / 2, 83.0 / 250, 31.0 / 50, 17.0 / 20, 1},
	embedded: []float64{
		4586570599.0 / 29645900160, 0, 178811875.0 / 945068544, 814220225.0 / 1159782912, -3700637.0 / 11593932, 61727.0 / 225920,
	},
}

// sdirk is SDIRK4 by Hairer and Wanner. It needs no rate to start from, and so takes initial values
// that do not fit the boundary data or the constraints.
var sdirk = scheme{
	a: [][]float64{
		{},
		{1.0 / 2},
		{17.0 / 50, -1.0 / 25},
		{371.0 / 1360, -137.0 / 2720, 15.0 / 544},
		{25.0 / 24, -49.0 / 48, 125.0 / 16, -85.0 / 12},
	},
	c:        []float64{1.0 / 4, 3.0 / 4, 11.0 / 20, 1.0 / 2, 1},
	embedded: []float64{59.0 / 48, -17.0 / 96, 225.0 / 32, -85.0 / 12, 0},
}

// combined returns y plus h times a sum of rates.
func combined(y [][]float64, h float64, weights []float64, rates [][][]float64) [][]float64 {
	sum := make([][]float64, len(y))
	for k := range sum {
		sum[k] = slices.Clone(y[k])
		for j, weight := range weights {
			floats.AddScaled(sum[k], h*weight, rates[j][k])
		}
	}
	return sum
}

func difference(a, b [][]float64) [][]float64 { return combined(a, -1, []float64{1}, [][][]float64{b}) }

// step takes one step of length h, whose last stage sees the data at the time end. It returns
// the distance from the embedded result too.
func step(ctx context.Context, system System, from State, h, end, accuracy float64) (to State, gap [][]float64, err error) {
	s, rates, y := &sdirk, [][][]float64{}, from.Y
	if from.Rate != nil {
		s, rates = &esdirk, append(rates, from.Rate)
	}
	for i := len(rates); i < len(s.c); i++ {
		z := combined(from.Y, h, s.a[i], rates)
		guess := combined(z, gamma*h, predictor(s.c[:i], s.c[i]), rates)
		if y, err = stage(ctx, system, min(from.T+s.c[i]*h, end), gamma*h, z, guess, accuracy); err != nil {
			return State{}, nil, err
		}
		rate := difference(y, z)
		for _, r := range rate {
			floats.Scale(1/(gamma*h), r)
		}
		rates = append(rates, rate)
	}
	return State{T: end, Y: y, Rate: rates[len(rates)-1]}, difference(y, combined(from.Y, h, s.embedded, rates)), nil
}

// predictor has the weights that give the rate at c from those at the two nearest known places.
func predictor(known []float64, c float64) []float64 {
	weights := make([]float64, len(known))
	if len(known) < 2 {
		floats.AddConst(1, weights)
		return weights
	}
	first := floats.NearestIdx(known, c)
	others := slices.Clone(known)
	others[first] = -1
	second := floats.NearestIdx(others, c)
	weights[first] = (c - known[second]) / (known[first] - known[second])
	weights[second] = 1 - weights[first]
	return weights
}

// stage solves y = z + length y'. A velocity is eliminated first, which leaves one system for u.
func stage(ctx context.Context, system System, t, length float64, z, guess [][]float64, accuracy float64) ([][]float64, error) {
	if len(z) == 1 {
		u, err := system.Solve(ctx, t, 1/length, z[0], guess[0], accuracy)
		return [][]float64{u}, err
	}
	u, err := system.Solve(ctx, t, 1/(length*length), drift(z[0], length, z[1]), drift(z[0], length, guess[1]), accuracy)
	if err != nil {
		return nil, err
	}
	return [][]float64{u, quotient(u, z[0], length)}, nil
}

// damped applies what a stage does to an error.
func damped(system System, length float64, e [][]float64) [][]float64 {
	if len(e) == 1 {
		return [][]float64{system.Damp(e[0])}
	}
	u := system.Damp(drift(e[0], length, e[1]))
	return [][]float64{u, quotient(u, e[0], length)}
}

func drift(u []float64, length float64, v []float64) []float64 {
	return floats.AddScaledTo(make([]float64, len(u)), u, length, v)
}

func quotient(to, from []float64, length float64) []float64 {
	v := drift(to, -1, from)
	floats.Scale(1/length, v)
	return v
}
