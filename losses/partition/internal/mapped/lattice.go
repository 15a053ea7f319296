package mapped

import "math"

// gaps is the number of steps along each side of a lattice.
const gaps = 6

// lattice holds a function's values on a rectangle.
type lattice [gaps + 1][gaps + 1]float64

// survey is what a lattice shows of a function's zeros.
type survey struct {
	near  bool       // there may be some
	slope [2]float64 // the least step along each axis beside them, or 0 if they are no gentle graph that way
	bend  [2]float64 // the largest second difference
	rise  [2]float64 // the largest step
}

func (s *survey) steeper() int {
	if s.slope[0] > s.slope[1] {
		return 0
	}
	return 1
}

// curvier returns the axis whose halving helps most.
func (s *survey) curvier() int {
	if s.bend[0]+s.rise[0]/gaps >= s.bend[1]+s.rise[1]/gaps {
		return 0
	}
	return 1
}

// step returns the difference along an axis from a point.
func (l *lattice) step(axis, i, j int) float64 { return l[i+1-axis][j+axis] - l[i][j] }

// bend returns the size of the second difference along an axis near a point.
func (l *lattice) bend(axis, i, j int) float64 {
	i, j = min(i, gaps-2*(1-axis)), min(j, gaps-2*axis)
	return math.Abs(l.step(axis, i+1-axis, j+axis) - l.step(axis, i, j))
}

func (l *lattice) survey(noise float64) (s survey) {
	const (
		even  = 0.3 // the least step's share of the largest; less gives fewer pieces with more points
		apart = 1.5 // steps between the zeros and a turning point
	)
	for i := range l {
		for j := range l[i] {
			s.bend = [2]float64{max(s.bend[0], l.bend(0, i, j)), max(s.bend[1], l.bend(1, i, j))}
		}
	}
	// Between the points, the function strays from its chords by an eighth of the bends.
	margin, inf := (s.bend[0]+s.bend[1])/3-noise, math.Inf(1)
	low, high, turns := [2]float64{inf, inf}, [2]float64{-inf, -inf}, [2]bool{}
	for i := range gaps {
		for j := range gaps {
			if a, b, c, d := l[i][j], l[i+1][j], l[i][j+1], l[i+1][j+1]; min(a, b, c, d) >= margin || max(a, b, c, d) <= -margin {
				continue
			}
			s.near = true
			for axis := range 2 {
				for side := range 2 {
					p, q := i+side*axis, j+side*(1-axis)
					step := l.step(axis, p, q)
					low[axis], high[axis] = min(low[axis], step), max(high[axis], step)
					turns[axis] = turns[axis] || math.Abs(step) < apart*l.bend(axis, p, q)
				}
			}
		}
	}
	for axis := range 2 {
		s.rise[axis] = max(high[axis], -low[axis])
		if least := max(low[axis], -high[axis]); least >= even*s.rise[axis] && !turns[axis] {
			s.slope[axis] = least
		}
	}
	return s
}
