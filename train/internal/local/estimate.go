package local

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/train/internal/local/hybrid"
)

// estimate is what is known of a solution's error.
type estimate struct {
	// relative is the distance from the rich solution, with the misfit on faces, in the energy norm.
	// The distance in L2 is added, since that norm is blind where the diffusion is very small.
	relative float64
	// shares split its square between the cells, by where the error arises.
	shares []float64
	// norm and spreads are what the first mode's squared errors are relative to.
	norm    float64
	spreads []float64
	// readings are of the mode with the largest share in each cell.
	readings []hybrid.Reading
}

// rounding is the relative noise of a solution's values.
const rounding = 2e-14

func (s *Space) measure(ctx context.Context, found *solution) (estimate, error) {
	m := found.mesh
	e, largest := estimate{shares: make([]float64, len(m.Degrees))}, make([]float64, len(m.Degrees))
	weights := s.awayFromSingularities(m)
	for mode, rich := range found.rich {
		readings, err := m.Inspect(ctx, rich, found.coarse[mode])
		if err != nil {
			return e, err
		}
		norm, spreads := normOf(readings, weights), spreadsOf(m, rich, weights)
		// A rigid motion has no energy, and counts against that of the last mode.
		if m.Modes > 0 && math.Abs(found.eigenvalues[mode]) < -m.Shift*negligible {
			norm = max(norm, found.eigenvalues[m.Modes-1]-m.Shift)
		}
		square, shares := relativeErrors(m, readings, weights, norm, spreads)
		if e.relative = max(e.relative, math.Sqrt(square)); mode == 0 {
			e.readings, e.norm, e.spreads = slices.Clone(readings), norm, spreads
		}
		for i, share := range shares {
			if e.shares[i] += share; share > largest[i] {
				largest[i], e.readings[i] = share, readings[i]
			}
		}
	}
	if total := floats.Sum(e.shares); total > 0 {
		floats.Scale(e.relative*e.relative/total, e.shares)
	}
	return e, nil
}

// normOf returns the squared energy norm. A solution that is constant but for rounding has only
// its size to be measured against.
func normOf(readings []hybrid.Reading, weights []float64) float64 {
	var norm, offset float64
	for i, r := range readings {
		norm += weights[i] * (r.Norm + r.Misfit)
		offset += weights[i] * r.Offset
	}
	if norm < 1e4*rounding*rounding*offset {
		return offset
	}
	return norm
}

// relativeErrors returns the squared estimate for one mode, and each cell's share of it.
func relativeErrors(m *hybrid.Mesh, readings []hybrid.Reading, weights []float64, norm float64, spreads []float64) (square float64, shares []float64) {
	shares = make([]float64, len(readings))
	for i, r := range readings {
		square += weights[i] * ratio(r.Distance+r.Misfit, norm)
		shares[i] = weights[i] * ratio(r.Tail+r.Jumps, norm)
		for c, field := range m.Field {
			square += weights[i] * ratio(r.Gaps[c], spreads[field])
			shares[i] += weights[i] * ratio(r.Tails[c], spreads[field])
		}
	}
	if total := floats.Sum(shares); total > 0 {
		floats.Scale(square/total, shares)
	}
	return square, shares
}

func ratio(part, whole float64) float64 {
	if whole == 0 {
		return 0
	}
	return part / whole
}

// spreadsOf returns each field's squared L2 distance from its mean, or 0 for one whose error the
// energy norm alone must judge: a multiplier, or what may be rounding error.
func spreadsOf(m *hybrid.Mesh, x, weights []float64) []float64 {
	spreads, sizes := make([]float64, slices.Max(m.Field)+1), make([]float64, slices.Max(m.Field)+1)
	for c, field := range m.Field {
		var volume, mean float64
		for i, weight := range weights {
			volume += weight * m.Volume(i)
			mean += weight * m.Volume(i) * m.Coefficients(x, i, c)[0]
		}
		mean /= volume
		for i := 0; i < len(weights) && !m.Multiplier[c]; i++ {
			own := m.Coefficients(x, i, c)
			spreads[field] += weights[i] * m.Volume(i) * ((own[0]-mean)*(own[0]-mean) + floats.Dot(own[1:], own[1:]))
			sizes[field] += weights[i] * m.Volume(i) * floats.Dot(own, own)
		}
	}
	for field, spread := range spreads {
		if m.Modes > 0 { // a mode has no offset to ignore
			spread = sizes[field]
		}
		if spreads[field] = spread; spread < 1e6*rounding*rounding*largestRival(m, field, sizes) {
			spreads[field] = 0
		}
	}
	return spreads
}

// largestRival returns the largest of the fields' squared sizes that rounding can carry into one, in that one's units.
func largestRival(m *hybrid.Mesh, field int, squares []float64) (largest float64) {
	for other, square := range squares {
		largest = max(largest, m.Rivals[field][other]*square)
	}
	return largest
}

// box is the place of a cell.
type box struct{ Center, Reach []float64 }

func boxOf(m *hybrid.Mesh, cell int) box {
	frame := m.Frame(cell)
	b := box{Center: frame.Center[:m.Dim]}
	for k := range m.Dim {
		b.Reach = append(b.Reach, frame.Reach(k))
	}
	return b
}

// distance is that between the nearest points of two boxes.
func (b box) distance(other box) (distance float64) {
	for k := range b.Center {
		distance = math.Hypot(distance, max(math.Abs(b.Center[k]-other.Center[k])-b.Reach[k]-other.Reach[k], 0))
	}
	return distance
}

// singularReach is the share of the domain's size around a point of infinite energy in which the error counts less.
const singularReach = 0.01

// awayFromSingularities returns each cell's weight in the norm. Near a point of infinite energy it
// is a power of the distance, as in Kondratiev's spaces, in which the solution has a finite norm.
func (s *Space) awayFromSingularities(m *hybrid.Mesh) []float64 {
	weights := slices.Repeat([]float64{1}, len(m.Degrees))
	for i := 0; i < len(weights) && len(s.state.Singular) > 0; i++ {
		own := boxOf(m, i)
		for _, b := range s.state.Singular {
			away := (own.distance(b) + 2*floats.Min(own.Reach)) / (singularReach * m.Length)
			weights[i] = min(weights[i], math.Pow(away, float64(max(m.Dim, 2))))
		}
	}
	return weights
}
