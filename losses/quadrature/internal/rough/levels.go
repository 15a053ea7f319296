package rough

import (
	"math"
	"slices"

	"github.com/ritz-go/ritz/losses/internal/cell"
)

// cut fits the rule of each assessed cell to the zeros of the levels that run through it.
func (r *refiner) cut(cells []Cell) {
	const groupSize = 64
	for group := range slices.Chunk(cells, groupSize) {
		if r.levels == nil || r.err != nil {
			return
		}
		var places []int
		var near []Cell
		var slopes []cell.Vec
		for i, slope := range r.levelSlopes(group) {
			if slope == (cell.Vec{}) {
				continue
			}
			places, near, slopes = append(places, i), append(near, group[i]), append(slopes, slope)
			for f := range group[i].functions { // the plain rule may have seen nothing of them
				if v := &group[i].functions[f]; v.roughness == (cell.Vec{}) {
					v.roughness = slope
				}
			}
		}
		if len(near) > 0 {
			r.fitGroup(near, slopes, r.findZeros)
		}
		for i, place := range places {
			group[place] = near[i]
		}
	}
}

// levelSlopes returns how much the levels that come near zero in each cell vary along its
// parameters, from their values at its corners and midpoints.
func (r *refiner) levelSlopes(cells []Cell) []cell.Vec {
	nodes := slices.Repeat([]*cell.Nodes{cell.Lobatto(3)}, cells[0].Axes)
	for i := range cells {
		c := &cells[i].Cell
		inset := r.inset(c)
		c.Tensor(nodes, func(t cell.Vec, _ float64) { r.addSite(c, inward(&c.Box, t, inset), 1) })
	}
	count, slopes := len(r.sites)/len(cells), make([]cell.Vec, len(cells))
	for _, row := range r.evaluateLevels() {
		for i := range cells {
			values := row[i*count:][:count]
			if low, high := slices.Min(values), slices.Max(values); max(low, -high) >= (high-low)/4 {
				continue
			}
			var slope cell.Vec
			for a, stride := 0, 1; a < len(nodes); a, stride = a+1, 3*stride {
				for k, v := range values {
					if k/stride%3 < 2 {
						slope[a] += math.Abs(values[k+stride] - v)
					}
				}
			}
			if length := slope.Norm(); length > 0 && length < math.Inf(1) {
				slopes[i] = slopes[i].Plus(1/length, slope)
			}
		}
	}
	return slopes
}

// bracket holds a zero of a level, or a dip that may reach one, between positions on a line.
type bracket struct {
	*search
	level int
	at, f [2]float64
	// next is where to look now, and kept the end that the last step did not move.
	next float64
	kept int
}

const (
	lineSamples = 9
	mostSteps   = 100
)

// findZeros returns each owner's zeros of the levels, by the Illinois method. It looks for two zeros
// between neighbouring samples at the vertex of a parabola.
func (r *refiner) findZeros(searches []search, owners int) [][]float64 {
	position := func(s *search, i int) float64 { return s.inset + (1-2*s.inset)*float64(i)/(lineSamples-1) }
	for i := range searches {
		for k := range lineSamples {
			searches[i].add(r, position(&searches[i], k))
		}
	}
	var open []bracket
	for level, row := range r.evaluateLevels() {
		for i := range searches {
			s, f := &searches[i], row[i*lineSamples:][:lineSamples]
			for k := range lineSamples - 1 {
				b := bracket{s, level, [2]float64{position(s, k), position(s, k+1)}, [2]float64{f[k], f[k+1]}, 0, -1}
				m := min(max(k, 1), lineSamples-2)
				bend := f[m-1] - 2*f[m] + f[m+1]
				vertex := float64(m-k) - (f[m+1]-f[m-1])/(2*bend)
				switch {
				case b.changesSign():
					b.next = b.secant()
				case vertex > 0 && vertex < 1 && bend*f[k] > 0 && math.Abs(bend) > min(math.Abs(f[k]), math.Abs(f[k+1])):
					b.next = b.at[0] + vertex*(b.at[1]-b.at[0])
				default:
					continue
				}
				open = append(open, b)
			}
		}
	}
	zeros := make([][]float64, owners)
	for step := 0; len(open) > 0 && step < mostSteps; step++ {
		for _, b := range open {
			b.add(r, b.next)
		}
		rows := r.evaluateLevels()
		var going []bracket
		for i := 0; i < len(open) && rows != nil; i++ {
			b := open[i]
			value := rows[b.level][i]
			if b.changesSign() && (value == 0 || b.at[1]-b.at[0] < zeroTolerance) {
				if min(b.next, 1-b.next) > blindInsets*b.inset {
					zeros[b.owner] = append(zeros[b.owner], b.next)
				}
				continue
			}
			going = b.narrow(going, value, step)
		}
		open = going
	}
	return zeros
}

// zeroTolerance is a share of a cell.
const zeroTolerance = 1e-12

func (b bracket) changesSign() bool { return (b.f[0] < 0) != (b.f[1] < 0) }

// secant keeps off the ends, so that the last step closes the bracket.
func (b bracket) secant() float64 {
	width := b.at[1] - b.at[0]
	margin := min(zeroTolerance/4, width/2)
	return b.at[0] + min(max(finite(b.f[0]/(b.f[0]-b.f[1]))*width, margin), width-margin)
}

// narrow appends the parts of b in which the sign changes, given the value at next.
func (b bracket) narrow(going []bracket, value float64, step int) []bracket {
	const patience = 12 // secant steps, before a level that jumps is bisected
	for kept := range 2 {
		part := b
		if part.at[1-kept], part.f[1-kept], part.kept = b.next, value, kept; !part.changesSign() {
			continue
		}
		if b.kept == kept {
			part.f[kept] /= 2
		}
		if part.next = part.secant(); step > patience {
			part.next = (part.at[0] + part.at[1]) / 2
		}
		going = append(going, part)
	}
	return going
}

// evaluateLevels is evaluate for the levels. Cuts along them are not optional, and so cost no work.
func (r *refiner) evaluateLevels() [][]float64 {
	sites := r.sites
	if r.sites = r.sites[:0]; r.err != nil {
		return nil
	}
	rows, err := r.levels(sites)
	r.err = err
	return rows
}
