package rough

import (
	"math"

	"github.com/ritz-go/ritz/losses/internal/cell"
)

// line runs through a cell along one parameter, with positions from 0 to 1.
type line struct {
	cell    *cell.Cell
	through cell.Vec
	axis    int
	inset   float64
}

// search looks for a jump or a kink on a stretch of a line. It holds the values
// at five evenly spaced positions, and each step halves that window towards the
// largest fourth difference. The difference shrinks 16-fold a step for a smooth
// function, 2-fold at a kink and not at all at a jump.
type search struct {
	line
	owner        int
	from, to     float64
	start, width float64 // of the window
	values       [][5]float64
	steps        int
	generation   int // how many breaks were found on the way to this stretch
}

const (
	provingSteps   = 11 // a difference that lasts this long is no smooth function's
	maxGenerations = 3
)

// findBreaks runs the searches side by side, and returns each owner's breaks.
func (r *refiner) findBreaks(searches []search, owners int) [][]float64 {
	breaks := make([][]float64, owners)
	for len(searches) > 0 && r.err == nil {
		for i := range searches {
			searches[i].request(r)
		}
		rows := r.evaluate()
		var sides []search
		going, column := searches[:0], 0
		for i := range searches {
			s := &searches[i]
			if s.values == nil {
				s.begin(rows, column)
				going, column = append(going, *s), column+5
				continue
			}
			rough := s.narrow(r, rows, column)
			column += 4
			at := s.start + s.width/2
			switch {
			case (rough || s.steps < 2) && s.width > s.inset:
				going = append(going, *s)
			case (rough || s.steps >= provingSteps) && min(at-s.from, s.to-at) > blindInsets*s.inset:
				breaks[s.owner] = append(breaks[s.owner], at)
				if next := s.generation + 1; next < maxGenerations {
					sides = append(sides,
						search{line: s.line, owner: s.owner, from: s.from, to: s.start, generation: next},
						search{line: s.line, owner: s.owner, from: s.start + s.width, to: s.to, generation: next})
				}
			}
		}
		searches = going
		searches = append(searches, sides...)
	}
	return breaks
}

// request adds the sites of the next step: the window's five, or the four between.
func (s *search) request(r *refiner) {
	first, stride := 1, 2
	if s.values == nil {
		s.start, s.width, first = s.from+s.inset, s.to-s.from-2*s.inset, 0
	}
	for i := first; i <= 8; i += stride {
		s.add(r, s.start+s.width*float64(i)/8)
	}
}

// add asks for the site at a position.
func (l line) add(r *refiner, position float64) {
	t, c := l.through, l.cell
	t[l.axis] = c.Lo[l.axis] + position*(c.Hi[l.axis]-c.Lo[l.axis])
	r.addSite(c, t, 1)
}

func (s *search) begin(rows [][]float64, column int) {
	s.values = make([][5]float64, len(rows))
	for f, row := range rows {
		for i := range 5 {
			s.values[f][i] = finite(row[column+i])
		}
	}
}

// narrow moves to the left, middle or right half of the window, and reports
// whether the difference there is more than noise.
func (s *search) narrow(r *refiner, rows [][]float64, column int) bool {
	nine := func(f int) [9]float64 {
		v, between := &s.values[f], rows[f][column:column+4]
		return [9]float64{v[0], finite(between[0]), v[1], finite(between[1]), v[2], finite(between[2]), v[3], finite(between[3]), v[4]}
	}
	best, largest := 2, 0.0
	for f := range rows {
		all := nine(f)
		for offset := 0; offset <= 4; offset += 2 {
			v := all[offset : offset+5]
			if difference := math.Abs(v[0] + v[4] - 2*v[2] - 4*(v[1]+v[3]-2*v[2])); difference > 0 {
				size := r.sizes[f]/r.measure + math.Abs(v[0]) + math.Abs(v[2]) + math.Abs(v[4]) + difference/16
				if difference > largest*size {
					best, largest = offset, difference/size
				}
			}
		}
	}
	for f := range rows {
		all := nine(f)
		s.values[f] = [5]float64(all[best:])
	}
	s.start, s.width, s.steps = s.start+s.width*float64(best)/8, s.width/2, s.steps+1
	return largest > max(1e-9, 4*r.noise)
}
