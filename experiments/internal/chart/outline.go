package chart

import (
	"math"

	"gonum.org/v1/plot/vg"
)

func finite(p [2]float64) bool { return Axis{}.shows(p[0]) && Axis{}.shows(p[1]) }

// chain joins segments whose ends meet in the picture into polylines.
func (f frame) chain(segments []Segment) [][]vg.Point {
	snap := func(p [2]float64) vg.Point {
		round := func(v vg.Length) vg.Length { return vg.Length(math.Round(10*float64(v)) / 10) }
		at := f.point(p[0], p[1])
		return vg.Point{X: round(at.X), Y: round(at.Y)}
	}
	var ends []vg.Point // of segment i at 2i and 2i+1
	meeting := map[vg.Point][]int{}
	for _, s := range segments {
		if a, b := snap(s[0]), snap(s[1]); finite(s[0]) && finite(s[1]) && a != b {
			meeting[a], meeting[b] = append(meeting[a], len(ends)), append(meeting[b], len(ends)+1)
			ends = append(ends, a, b)
		}
	}
	used := make([]bool, len(ends)/2)
	unused := func(at vg.Point) int {
		for _, end := range meeting[at] {
			if !used[end/2] {
				return end
			}
		}
		return -1
	}
	var lines [][]vg.Point
	for _, start := range ends {
		line := []vg.Point{start}
		for end := unused(start); end >= 0; end = unused(ends[end^1]) {
			used[end/2] = true
			line = append(line, ends[end^1])
		}
		if len(line) > 1 {
			lines = append(lines, straighten(line))
		}
	}
	return lines
}

// straighten drops the inner points of horizontal and vertical stretches.
func straighten(line []vg.Point) []vg.Point {
	kept := line[:1]
	for i := 1; i < len(line)-1; i++ {
		before, after := line[i].Sub(kept[len(kept)-1]), line[i+1].Sub(line[i])
		if before.X*after.Y != before.Y*after.X || before.Dot(after) < 0 {
			kept = append(kept, line[i])
		}
	}
	return append(kept, line[len(line)-1])
}

func polylines(lines [][]vg.Point) (path vg.Path) {
	for _, line := range lines {
		path = polyline(path, line...)
	}
	return path
}

// region returns a path that encloses, by the even-odd rule, what the lines
// bound together. Open lines are closed through one common point, where the
// added edges cancel in pairs.
func region(lines [][]vg.Point) (path vg.Path) {
	for _, line := range lines {
		path = polyline(path, line...)
		if line[0] != line[len(line)-1] {
			path.Line(lines[0][0])
		}
		path.Close()
	}
	return path
}
