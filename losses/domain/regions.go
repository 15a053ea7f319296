package domain

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ritz-go/ritz/graph/formula/spelling"
	"github.com/ritz-go/ritz/losses/internal/body"
)

// Regions returns the names of d's regions: the physical groups of the elements
// that fill its meshes.
func Regions(d Domain) (names []string) {
	for _, groups := range d.self().groups {
		for _, name := range groups.names() {
			if !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
	}
	return names
}

// Region returns a test for the points of a region, given by its name in any
// capitals or by its number. A point between two regions is in one of them.
func Region(d Domain, name string) (holds func(x []float64) bool, err error) {
	s, found := d.self(), false
	materials := make([][]int, len(s.groups))
	for i := range s.groups {
		materials[i], _ = s.groups[i].find(name)
		found = found || materials[i] != nil
	}
	if !found {
		return nil, unknownRegion(name, Regions(d))
	}
	return func(x []float64) bool {
		for i, mesh := range s.Regions.Meshes {
			if materials[i] != nil && slices.Contains(materials[i], mesh.Material(x)) {
				return true
			}
		}
		return false
	}, nil
}

func unknownRegion(name string, names []string) error {
	message := fmt.Sprintf("the domain has no region %.80q", name)
	if len(names) == 0 {
		return fmt.Errorf("%s; regions are a mesh's physical groups of surfaces in 2-D and of volumes in 3-D, and it has none", message)
	}
	if meant := spelling.Nearest(strings.ToLower(name), names); meant != "" {
		message += fmt.Sprintf(" (did you mean %q?)", meant)
	}
	return fmt.Errorf("%s; its regions are %s", message, listed(names))
}

// inheritRegions gives s the regions of the domains that it was made from.
func (s *shape) inheritRegions(domains ...Domain) {
	var meshes []body.Zones
	for _, d := range domains {
		if from := d.self(); from.Regions != nil {
			meshes, s.groups = append(meshes, from.Regions.Meshes...), append(s.groups, from.groups...)
		}
	}
	if meshes != nil {
		s.Regions = body.NewRegions(s.Body, meshes...)
	}
}
