package partition_test

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/losses/partition"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// chebyshev returns T_n and its derivative.
func chebyshev(n int, x float64) (value, slope float64) {
	previous, previousSlope := x, 1.0
	value = 1
	for range n {
		previous, previousSlope, value, slope = value, slope, 2*x*value-previous, 2*value+2*x*slope-previousSlope
	}
	return value, slope
}

// probe is a product of Chebyshev polynomials in a cell's frame.
type probe struct {
	cell    *partition.Cell
	degrees [3]int
}

func (p probe) at(x, shift []float64) (value float64, gradient, xi [3]float64) {
	var values, slopes, squares [3]float64
	value = 1
	for k, axis := range p.cell.Axes {
		for j, a := range axis {
			offset := x[j] - p.cell.Center[j]
			if shift != nil {
				offset += shift[j]
			}
			xi[k], squares[k] = xi[k]+a*offset, squares[k]+a*a
		}
		xi[k] /= squares[k]
		values[k], slopes[k] = chebyshev(p.degrees[k], xi[k])
		value *= values[k]
	}
	for k, axis := range p.cell.Axes {
		factor := slopes[k] / squares[k]
		for j := range axis {
			if j != k {
				factor *= values[j]
			}
		}
		for j, a := range axis {
			gradient[j] += factor * a
		}
	}
	return value, gradient, xi
}

func norm(x []float64) (sum float64) {
	for _, v := range x {
		sum = math.Hypot(sum, v)
	}
	return sum
}

// checkCell holds a cell's rule against its faces' by the divergence theorem.
func checkCell(t *testing.T, p *partition.Partition, index int, random *rand.Rand) {
	t.Helper()
	c, degree := p.Cells[index], random.IntN(29)
	dim, f := len(c.Center), probe{cell: c}
	if dim == 3 {
		degree /= 3
	}
	for favourite, n := random.IntN(dim+1), 0; n < degree; n++ {
		if favourite < dim {
			f.degrees[favourite]++
		} else {
			f.degrees[random.IntN(dim)]++
		}
	}
	thin, wide := math.Inf(1), 0.0
	for _, axis := range c.Axes {
		thin, wide = min(thin, norm(axis)), max(wide, norm(axis))
	}
	rounding := 0x1p-52 * (norm(c.Center) + wide) / thin
	var balance [3]float64
	rule, surface := c.Rule(max(degree-1, 0)), 0.0
	if index%2 == 1 {
		rule = c.ThinnedRule(max(degree-1, 0))
	}
	for i, w := range rule.Weight {
		_, gradient, xi := f.at(rule.At(i), nil)
		if !(w > 0) || max(math.Abs(xi[0]), math.Abs(xi[1]), math.Abs(xi[2])) > 1.01+8*rounding {
			t.Fatalf("cell %d at %g: weight %g at xi = %g", index, c.Center, w, xi)
		}
		for k := range dim {
			balance[k] += w * gradient[k]
		}
	}
	for _, number := range c.Faces {
		face := p.Faces[number]
		points, chart := face.Rule(degree)
		if len(chart) != (dim-1)*points.Len() || points.Len() == 0 {
			t.Fatalf("face %d has %d points and a chart of %d", number, points.Len(), len(chart))
		}
		for side, sign := range [2]float64{1, -1} {
			for i := 0; face.Cells[side] == index && i < points.Len(); i++ {
				value, _, _ := f.at(points.At(i), [2][]float64{nil, face.Shift}[side])
				surface += points.Weight[i]
				for k := range dim {
					balance[k] -= sign * points.Weight[i] * value * points.Normal[i*dim+k]
				}
			}
		}
	}
	accuracy := [...]float64{1: 1e-13, 2: 1e-13, 3: 1e-11}[dim] // curved rules in space are built for 1e-12
	if off := norm(balance[:]) / surface; !(off <= accuracy+float64(16+degree*degree)*rounding) {
		t.Fatalf("cell %d at %g with axes %g: degrees %d miss the divergence theorem by %.1e", index, c.Center, c.Axes, f.degrees, off)
	}
}

// check tests what holds for every partition of d.
func check(t *testing.T, d domain.Domain, p *partition.Partition, random *rand.Rand) {
	t.Helper()
	var locator partition.Locator
	if err := json.Unmarshal(must(json.Marshal(p.Locator())), &locator); err != nil {
		t.Fatal(err)
	}
	volume, boundary, ids := 0.0, 0.0, map[uint64]bool{}
	for i, c := range p.Cells {
		checkCell(t, p, i, random)
		for _, w := range c.Rule(0).Weight {
			volume += w
		}
		if found := locator.Locate(c.Inside); found != i || !d.Contains(c.Inside) {
			t.Fatalf("the point %g of cell %d is located in %d", c.Inside, i, found)
		}
		ids[c.ID] = true
	}
	periodic := false
	for _, f := range p.Faces {
		ids[f.ID], periodic = true, periodic || f.Shift != nil
		if f.Cells[1] < 0 {
			boundary += f.Measure
		}
	}
	if len(ids) != len(p.Cells)+len(p.Faces) {
		t.Fatalf("%d cells and %d faces have %d IDs", len(p.Cells), len(p.Faces), len(ids))
	}
	wantVolume, wantBoundary := domain.Measure(d)
	if math.Abs(volume/wantVolume-1) > 1e-9 || !periodic && math.Abs(boundary/wantBoundary-1) > 1e-9 {
		t.Fatalf("volume %.15g and boundary %.15g, want %.15g and %.15g", volume, boundary, wantVolume, wantBoundary)
	}
}

// shaken refines some cells at random, some of them toward a corner.
func shaken(t *testing.T, p *partition.Partition, random *rand.Rand) *partition.Partition {
	t.Helper()
	var splits []partition.Split
	for range min(len(p.Cells), 12) {
		s := partition.Split{Cell: random.IntN(len(p.Cells))}
		c := p.Cells[s.Cell]
		s.Axes = uint8(1 + random.IntN(1<<len(c.Center)-1))
		if len(c.Corners) > 0 && random.IntN(3) == 0 {
			s.Axes, s.Toward, s.Levels = 7, c.Corners[random.IntN(len(c.Corners))], 1+random.IntN(4)
		}
		splits = append(splits, s)
	}
	return must(p.Refine(t.Context(), splits))
}
