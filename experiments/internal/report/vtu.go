package report

import (
	"fmt"
	"io"
	"slices"

	"github.com/ritz-go/ritz/experiments/internal/vtu"
	"github.com/ritz-go/ritz/losses/domain"
)

// meshes holds the cells' shape and their number along the longest side, by dimension.
var meshes = map[int]struct {
	shape      vtu.Shape
	resolution int
}{1: {vtu.Line, 1000}, 2: {vtu.Triangle, 128}, 3: {vtu.Tetrahedron, 20}}

// VTU writes a solution in up to three dimensions on a mesh of its domain, as the
// fields u and grad_u, and exact and error if they are known. These are at the
// middle of the parameters' ranges; u_NAME_min and u_NAME_max are at their ends.
// The mesh follows a local model's cells, and has their cell, degree and cell_error.
func VTU(w io.Writer, s Solution) error {
	dim := domain.Base(s.Domain).Dim()
	kind, ok := meshes[dim]
	if !ok {
		return fmt.Errorf("a VTU file cannot hold %d dimensions", dim)
	}
	if s.Frames != nil {
		kind.resolution /= 2
	}
	mesh, byCell, err := s.mesh(kind.resolution)
	if err != nil {
		return err
	}
	fields, err := s.vtuFields(mesh.Probes)
	if err != nil {
		return err
	}
	return vtu.Write(w, vtu.Mesh{
		Dim: dim, Points: slices.Concat(mesh.Points...),
		Shape: kind.shape, Cells: slices.Concat(mesh.Simplices...), Fields: fields, CellFields: byCell,
	})
}

func (p *probe) fields(nodes [][]float64) ([]vtu.Field, error) {
	node := func(i int) []float64 { return nodes[i] }
	values, err := p.at(len(nodes), node, p.middle())
	if err != nil {
		return nil, err
	}
	fields := []vtu.Field{{Name: "u", Values: values.u}, {Name: "grad_u", Vector: true, Values: values.gradient}}
	if values.exact != nil {
		fields = append(fields, vtu.Field{Name: "exact", Values: values.exact}, vtu.Field{Name: "error", Values: values.error})
	}
	for i, parameter := range p.varied() {
		for share, end := range []string{"min", "max"} {
			if values, err = p.at(len(nodes), node, p.moved(i, float64(share))); err != nil {
				return nil, err
			}
			fields = append(fields, vtu.Field{Name: "u_" + parameter.Name + "_" + end, Values: values.u})
		}
	}
	return fields, nil
}
