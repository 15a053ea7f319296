package body

import "github.com/ritz-go/ritz/losses/internal/cell"

// Halve divides the tetrahedra until no edge is too long, so that they still
// share their faces. It leaves the boundary's triangles as they were.
func (t *Tetrahedra) Halve(tooLong func(a, b cell.Vec) bool) {
	s := edgeSplitter{t, map[[2]int32]int32{}}
	for i := 0; i < len(t.Cells); {
		corners := t.Cells[i]
		from, to, middle := s.next(corners, func(i, j int) (cell.Vec, bool) {
			a, b := t.Points[corners[i]], t.Points[corners[j]]
			return a.Plus(1, b).Scale(0.5), tooLong(a, b)
		})
		if middle < 0 {
			i++
			continue
		}
		t.Cells[i][from], corners[to] = middle, middle
		t.Cells = append(t.Cells, corners)
	}
}
