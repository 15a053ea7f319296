package domain

import (
	"errors"
	"math"
	"slices"

	"github.com/ritz-go/ritz/losses/internal/body"
	"github.com/ritz-go/ritz/losses/internal/sample"
)

// GridCenters returns at most the given number of evenly spread points of d,
// boundary included, as centres for a kernel model. On a box they are the
// largest full grid, and on a sector those of Kleikamp and Wenzel. Elsewhere
// they are a lattice inside and points on the boundary at the same spacing.
func GridCenters(d Domain, atMost int) [][]float64 {
	if atMost < 1 {
		return nil
	}
	return gridCenters(body.Of(d), atMost)
}

func gridCenters(b body.Body, atMost int) (centers [][]float64) {
	switch b := b.(type) {
	case *body.Box:
		return boxCenters(b, body.LatticeCounts(b, atMost, 0))
	case *body.Extrusion:
		counts := body.LatticeCounts(b, atMost, 0)[body.Dim(b.Base):]
		layers := boxCenters(b.Range, counts)
		for _, x := range gridCenters(b.Base, atMost/len(layers)) {
			for _, layer := range layers {
				centers = append(centers, slices.Concat(x, layer))
			}
		}
		return centers
	case *body.Sector:
		// The published grid spans the whole disc, which suits no narrow sector, and doubles a slit.
		if !b.Disc && b.Angle > 0.1 && b.Angle < 2*math.Pi-0.01 {
			centers = largestFit(atMost, func(n int) [][]float64 { return sectorCenters(b, n) })
		}
	}
	if centers == nil {
		centers = latticeCenters(b, atMost)
	}
	return centers
}

func boxCenters(b *body.Box, counts []int) (centers [][]float64) {
	lower, upper := b.Bounds()
	body.Lattice(lower, upper, counts, 0, func(x []float64) { centers = append(centers, slices.Clone(x)) })
	return centers
}

// largestFit returns the last of a growing family of layouts that has at most
// the given number of points, or nil if the first has more.
func largestFit(atMost int, layout func(n int) [][]float64) (best [][]float64) {
	fits, tooLarge := 0, 0
	for tooLarge != fits+1 && fits <= 64*atMost {
		n := (fits + tooLarge) / 2
		if tooLarge == 0 {
			n = fits + fits/2 + 1
		}
		if points := layout(n); len(points) <= atMost {
			best, fits = points, n
		} else {
			tooLarge = n
		}
	}
	return best
}

// sectorCenters is the published layout of level n, scaled to the sector.
func sectorCenters(s *body.Sector, n int) [][]float64 {
	total := 4*n + 8
	onEdge := int(float64(total) / (2 + s.Angle))
	onArc := total - 2*onEdge
	var centers [][]float64
	for i := range onArc {
		sin, cos := math.Sincos(s.Angle * float64(i) / float64(onArc))
		centers = append(centers, []float64{s.Radius * cos, s.Radius * sin})
	}
	curves := s.Curves()
	end := curves[len(curves)-1].A
	for i := range onEdge {
		centers = append(centers, []float64{s.Radius * float64(i) / float64(onEdge), 0})
	}
	for i := 1; i <= onEdge; i++ {
		centers = append(centers, []float64{end[0] * float64(i) / float64(onEdge), end[1] * float64(i) / float64(onEdge)})
	}
	outline := newCrowd(0.2 * s.Radius / float64(n))
	for _, x := range centers {
		outline.add(x)
	}
	k := int(float64(n)*math.Sqrt(8/s.Angle)) - 1
	for a := -k; a <= k; a += 2 {
		for b := -k; b <= k; b += 2 {
			x := []float64{s.Radius * float64(a) / float64(k), s.Radius * float64(b) / float64(k)}
			if square := a*a + b*b; square > 0 && square < k*k && polarAngle(a, b) < s.Angle-1e-12 && !outline.near(x) {
				centers = append(centers, x)
			}
		}
	}
	return centers
}

// polarAngle returns the angle of (a, b), from 0 up to 2π.
func polarAngle(a, b int) float64 {
	return math.Mod(math.Atan2(float64(b), float64(a))+2*math.Pi, 2*math.Pi)
}

// latticeCenters spreads points over the boundary, and adds those of a lattice
// that are inside and keep their distance.
func latticeCenters(b body.Body, atMost int) [][]float64 {
	lower, upper := b.Bounds()
	dim := len(lower)
	volume, area := b.Measure()
	interior, boundary := b.Pieces()
	if dim > 3 { // a lattice would have hardly a point inside
		all := slices.Concat(spread(interior, (atMost+1)/2, dim, false), spread(boundary, atMost/2, dim, true))
		return all[:min(len(all), atMost)]
	}
	centers := largestFit(atMost, func(n int) (centers [][]float64) {
		spacing := math.Pow(volume/float64(n), 1/float64(dim))
		taken, outline := newCrowd(0.3*spacing), newCrowd(0.6*spacing)
		count := min(area/math.Pow(spacing, float64(dim-1)), 4*float64(atMost))
		for _, x := range spread(boundary, int(count+0.5), dim, true) {
			if !taken.near(x) {
				centers = append(centers, x)
				taken.add(x)
				outline.add(x)
			}
		}
		counts := body.LatticeCounts(b, int(min(float64(n)/body.Fullness(b), 1<<22)), 0.5)
		body.Lattice(lower, upper, counts, 0.5, func(x []float64) {
			if b.Contains(x) && !outline.near(x) {
				centers = append(centers, slices.Clone(x))
			}
		})
		return centers
	})
	if len(centers) == 0 {
		centers = spread(interior, atMost, dim, false)
	}
	return centers[:min(len(centers), atMost)]
}

// spread returns about count evenly spread points of the pieces.
func spread(pieces []sample.Piece, count, dim int, boundary bool) (points [][]float64) {
	for i, n := range sample.Apportion(pieces, count) {
		b := sample.Block{Count: n, Stride: n, Weight: make([]float64, n), X: make([]float64, n*dim)}
		if boundary {
			b.Normal, b.Patch = make([]float64, n*dim), make([]float64, n)
		}
		pieces[i].Fill(pieces[i].Prepare(sample.Even(n).Fork(i), n), 0, b)
		for j := range n {
			x := make([]float64, dim)
			for k := range x {
				x[k] = b.X[k*n+j]
			}
			points = append(points, x)
		}
	}
	return points
}

// ErrorGrid returns the lattice on which Kleikamp and Wenzel measure errors,
// scaled to a rectangle or a sector. It has no point on the boundary.
func ErrorGrid(d Domain) ([][]float64, error) {
	var points [][]float64
	if s, ok := body.Of(d).(*body.Sector); ok && !s.Disc {
		const n = 65
		for a := -n; a <= n; a++ {
			for b := -n; b <= n; b++ {
				angle := polarAngle(a, b)
				if a*a+b*b < n*n && angle > 0 && angle < s.Angle-1e-12 {
					points = append(points, []float64{s.Radius * float64(a) / n, s.Radius * float64(b) / n})
				}
			}
		}
		return points, nil
	}
	if b, ok := body.Of(d).(*body.Box); ok && d.Dim() == 2 {
		lower, upper := b.Bounds()
		body.Lattice(lower, upper, []int{101, 101}, 1, func(x []float64) { points = append(points, slices.Clone(x)) })
		return points, nil
	}
	return nil, errors.New("the paper's error points exist only on a two-dimensional box and on a sector")
}
