package body

import (
	"slices"
	"sync"

	"github.com/ritz-go/ritz/losses/internal/plane"
)

// Zones divides a mesh into numbered materials.
type Zones interface {
	// Material returns the material at x, or -1 outside the mesh.
	Material(x []float64) int
}

// Regions holds the materials of the meshes that a body was made from.
type Regions struct {
	Meshes []Zones
	seams  func() []plane.Curve
}

// RegionsOf returns the regions of a domain, or nil if it has none.
func RegionsOf(o Owner) *Regions { return o.owned().Regions }

// NewRegions returns the regions that the meshes give b.
func NewRegions(b Body, meshes ...Zones) *Regions {
	return &Regions{Meshes: meshes, seams: sync.OnceValue(func() []plane.Curve {
		var curves []plane.Curve
		for _, mesh := range meshes {
			areas, _ := mesh.(Areas)
			for _, area := range areas {
				curves = append(curves, area.Curves...)
			}
		}
		if curves == nil {
			return nil
		}
		return RegionOf(b).Interior(curves)
	})}
}

// Material returns a number that two points share if they are in the same regions.
func (r *Regions) Material(x []float64) (material int) {
	const base = 1_000_003 // above the materials of any mesh; overflow only scrambles
	for _, mesh := range r.Meshes {
		material = material*base + mesh.Material(x) + 1
	}
	return material
}

// Seams returns the curves between the materials of a planar body. They lie
// inside it, and meet each other and the boundary only at their ends.
func (r *Regions) Seams() []plane.Curve { return r.seams() }

// Points returns where the material can change in one dimension, in order.
func (r *Regions) Points() (points []float64) {
	for _, mesh := range r.Meshes {
		stretches, _ := mesh.(Stretches)
		for _, s := range stretches {
			points = append(points, s.From, s.To)
		}
	}
	slices.Sort(points)
	return slices.Compact(points)
}

// Areas is the Zones of a planar mesh: the set that each material fills.
type Areas []*plane.Region

// Material implements Zones.
func (areas Areas) Material(x []float64) int {
	p := plane.Point{x[0], x[1]}
	if i := slices.IndexFunc(areas, func(a *plane.Region) bool { return a.Bounds.Holds(p) && a.Inside(p) }); i >= 0 {
		return i
	}
	return slices.IndexFunc(areas, func(a *plane.Region) bool { return a.Contains(p) })
}

// Stretch is an interval of one material.
type Stretch struct {
	From, To float64
	Material int
}

// Stretches is the Zones of a mesh of lines, in order along their axis.
type Stretches []Stretch

// Material implements Zones.
func (stretches Stretches) Material(x []float64) int {
	for _, margin := range [...]float64{0, slack(stretches[0].From, stretches[len(stretches)-1].To)} {
		for _, s := range stretches {
			if x[0] >= s.From-margin && x[0] <= s.To+margin {
				return s.Material
			}
		}
	}
	return -1
}
