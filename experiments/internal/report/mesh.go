package report

import (
	"cmp"
	"context"

	"github.com/ritz-go/ritz/experiments/internal/vtu"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/losses/partition"
)

// mesh returns the simplices on which to write a solution, and what is known of each.
func (s Solution) mesh(resolution int) (*partition.Mesh, []vtu.Field, error) {
	space := domain.Base(s.Domain)
	model, local := s.Model.(celled)
	var locator *partition.Locator
	if local {
		locator = model.Locator()
	}
	mesh, err := cmp.Or(s.Frames, &FrameMesh{}).of(locator, space, resolution)
	if err != nil || !local {
		return mesh, nil, err
	}
	fields := []vtu.Field{{Name: "cell"}, {Name: "degree"}}
	degrees, errors := model.Degrees(), model.Errors()
	if errors != nil {
		fields = append(fields, vtu.Field{Name: "cell_error"})
	}
	for _, cell := range mesh.Cells {
		fields[0].Values, fields[1].Values = append(fields[0].Values, float64(cell)), append(fields[1].Values, float64(degrees[cell]))
		if errors != nil {
			fields[2].Values = append(fields[2].Values, errors[cell])
		}
	}
	return mesh, fields, nil
}

// FrameMesh keeps the mesh of an animation's frames, for as long as they have the same cells.
type FrameMesh struct {
	locator *partition.Locator
	mesh    *partition.Mesh
}

// of takes nil for a model without cells.
func (f *FrameMesh) of(locator *partition.Locator, space domain.Domain, resolution int) (_ *partition.Mesh, err error) {
	switch {
	case f.mesh != nil && f.locator == locator:
	case locator == nil:
		f.mesh, err = plainMesh(space, resolution)
	default:
		f.mesh, err = locator.Mesh(space, resolution)
	}
	f.locator = locator
	return f.mesh, err
}

func plainMesh(space domain.Domain, resolution int) (*partition.Mesh, error) {
	if space.Dim() == 2 { // the domain's own triangles do not all share their sides
		cells, err := partition.New(context.Background(), space, partition.Options{})
		if err != nil {
			return nil, err
		}
		return cells.Locator().Mesh(space, resolution)
	}
	cells, err := domain.Cells(space, resolution)
	if err != nil {
		return nil, err
	}
	return &partition.Mesh{Points: cells.Points, Probes: cells.Points, Simplices: cells.Simplices}, nil
}
