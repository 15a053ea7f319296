// Package partition divides a domain in one to three dimensions into cells and
// the faces between them, with Gauss rules on the exact geometry. It is what
// local models stand on.
//
// A k-d tree of boxes covers the domain. Its planes pass through vertices and
// along axis-parallel edges, so singular points are corners of cells, and a
// rectilinear problem has only boxes. Each box is cut by the boundary and by the
// interfaces into connected parts of one material. A part is a cell, unless it
// is a sliver, which joins a neighbour of its material. Neighbours may differ in
// size by any factor.
//
// A [Partition] is immutable and safe for concurrent use, and the same calls give
// the same bits.
package partition

import (
	"context"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/losses/partition/internal/cut"
	"github.com/ritz-go/ritz/losses/quadrature"
)

// Options say what cells must respect besides the domain.
type Options struct {
	// Interfaces and BoundaryInterfaces return level functions of x, which has a
	// row for each coordinate. Cells are cut along the zeros of the first, and
	// boundary faces are also split at those of the second. Either may be nil.
	Interfaces, BoundaryInterfaces func(x graph.Expr) []graph.Expr
	// Points become corners of cells.
	Points [][]float64
	// Layers are ascending depths at which cells in the plane are cut along slanted and curved
	// stretches of the boundary, as far as those are few and much longer.
	Layers []float64
}

// Partition is a set of cells that tile a domain.
type Partition struct {
	Cells []*Cell
	Faces []*Face
	// Pieces is the number of the domain's connected components.
	Pieces int

	space
	root   *node
	first  map[*node]int         // the number of a leaf's first part
	cellOf []int                 // of each part
	joins  map[joint][]cut.Facet // kept for the next partition
}

// space is what all refinements of a partition have in common.
type space struct {
	dim      int
	bounds   cut.Box
	periodic [3]bool
	unmerged bool
}

// Cell is a connected set of one material.
type Cell struct {
	// ID is equal in two partitions of one problem only if the region is the same.
	// A cell whose boxes were left alone keeps it, unless it gains or loses a sliver.
	ID uint64
	// Center and Axes are a tight frame: x = Center + sum of xi_k Axes[k], with xi in
	// [-1, 1]. The axes are orthogonal, and are turned for a thin slanted cell.
	Center []float64
	Axes   [][]float64
	// Whole says that the cell is exactly its frame, which is not turned.
	Whole bool
	// Volume is its length, area or volume.
	Volume float64
	// Inside is a point well inside, which decides the material.
	Inside []float64
	// Piece is the connected component of the domain that it lies in.
	Piece int
	// Faces lists each of its faces once.
	Faces []int
	// Origin is the cell of the previous partition that holds Inside, or -1.
	Origin int
	// Corners are the points of its closure at which a solution may be singular: vertices
	// of the boundary and of interfaces, ends of boundary conditions, and Options.Points.
	Corners [][]float64
	// Splittable has a bit for each coordinate axis that float64 can still halve.
	Splittable uint8

	members []member // the host first, then its slivers
}

// member is a part of a leaf.
type member struct {
	leaf *node
	*cut.Part
}

// Rule returns points with positive weights that integrate polynomials of a total degree.
func (c *Cell) Rule(degree int) *quadrature.Points {
	points := &quadrature.Points{Dim: len(c.Center)}
	for _, m := range c.members {
		m.Rule(max(degree, 0), points)
	}
	return points
}

// ThinnedRule is Rule with fewer points, where a cut cell in space has many. Finding
// them takes as long as some tens of passes over the full rule.
func (c *Cell) ThinnedRule(degree int) *quadrature.Points {
	points := &quadrature.Points{Dim: len(c.Center)}
	for _, m := range c.members {
		if m.Thinned != nil {
			m.Thinned(max(degree, 0), points)
		} else {
			m.Rule(max(degree, 0), points)
		}
	}
	return points
}

// Face is a smooth patch between two cells, or of the boundary.
type Face struct {
	// ID is equal in two partitions only if the set, its normal and its chart are the same.
	ID uint64
	// Cells are its two sides. The second is -1 on the boundary, which each side of a slit is.
	Cells [2]int
	// Patch is the domain's patch, on the boundary.
	Patch int
	// Measure is its length or area, and 1 in one dimension.
	Measure float64
	// Shift is nil except on a periodic face, where it takes a point into the
	// second cell. That may then be the first cell again.
	Shift []float64

	dim   int
	facet *cut.Facet
}

// Rule returns points that integrate polynomials of a total degree, with normals
// out of the first cell. The chart has dim-1 coordinates in [-1, 1] for each
// point, in which the face is smooth.
func (f *Face) Rule(degree int) (points *quadrature.Points, chart []float64) {
	points = &quadrature.Points{Dim: f.dim}
	chart = f.facet.Rule(max(degree, 0), points)
	points.Patch = make([]float64, points.Len())
	for i := range points.Patch {
		points.Patch[i] = float64(f.Patch)
	}
	return points, chart
}

// New returns the coarsest partition that the geometry allows.
func New(ctx context.Context, d domain.Domain, o Options) (*Partition, error) {
	return Restore(ctx, d, o, nil)
}
