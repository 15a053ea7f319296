package hybrid

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/losses/partition"
	"github.com/ritz-go/ritz/train/internal/local/piece"
)

// In a meshed solid, two cells may meet in dozens of facets. Their held values are then one
// polynomial in space, which has the traces of both cells with far fewer unknowns.

// leastJoined is the number of facets from which that is so.
const leastJoined = 4

// facetsOf lists, for each face of a partition, those that its unknowns serve: itself, all that
// it is joined with if it is their first, or else none.
func facetsOf(p *partition.Partition, dim int) [][]*partition.Face {
	facets, between := make([][]*partition.Face, len(p.Faces)), map[[2]int][]int{}
	for j, f := range p.Faces {
		if facets[j] = p.Faces[j : j+1 : j+1]; dim == 3 && f.Cells[1] >= 0 && f.Shift == nil {
			between[f.Cells] = append(between[f.Cells], j)
		}
	}
	for _, members := range between {
		for k := 1; k < len(members) && len(members) >= leastJoined; k++ {
			facets[members[0]], facets[members[k]] = append(facets[members[0]], p.Faces[members[k]]), nil
		}
	}
	return facets
}

// joinedFace returns one face for several between the same two cells.
func (f *Form) joinedFace(p *partition.Partition, facets []*partition.Face, key faceKey) *face {
	out, parts := &face{faceKey: key}, make([]*face, len(facets))
	for i, facet := range facets {
		parts[i], _ = f.faceRule(facet, key.degree)
		out.count, out.weights = out.count+parts[i].count, append(out.weights, parts[i].weights...)
	}
	for k := range f.Inputs() {
		for _, part := range parts {
			if out.rows = append(out.rows, part.row(k)...); k < f.Dim {
				out.normals = append(out.normals, part.normals[k*part.count:][:part.count]...)
			}
		}
	}
	var frame piece.Frame
	for k := range f.Dim {
		// A frame as flat as the face would make unknowns of bumps that are only rounding.
		const flattest = 0.25
		reach := func(side int) float64 { return piece.Frame{Axes: p.Cells[facets[0].Cells[side]].Axes}.Reach(k) }
		low, high, axis := slices.Min(out.row(k)), slices.Max(out.row(k)), make([]float64, f.Dim)
		axis[k] = max((high-low)/2, flattest*min(reach(0), reach(1)))
		frame.Center, frame.Axes = append(frame.Center, (low+high)/2), append(frame.Axes, axis)
	}
	xi := frame.Extruded(f.Lower, f.Upper).Reference(out.rows)
	shares := floats.ScaleTo(make([]float64, out.count), 1/floats.Sum(out.weights), out.weights)
	out.faceBasis = newFaceBasis(key.degree, xi, shares, digest(key.id).with(float64(key.degree)))
	return out
}
