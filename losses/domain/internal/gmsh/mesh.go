// Package gmsh reads gmsh's mesh files, versions 2.2 and 4.1, as text or binary.
package gmsh

import (
	"errors"
	"fmt"
	"math"
)

// Limits on a file, checked before anything is allocated for it.
const (
	MaxBytes    = 256 << 20
	MaxNodes    = 4_000_000
	MaxElements = 2_000_000
)

// Mesh is what a file says about nodes, elements and physical groups.
type Mesh struct {
	Nodes  [][3]float64 `json:"nodes"`
	Blocks []Block      `json:"blocks"`
	Names  []Name       `json:"names,omitempty"`
	// Geometry is the dimension of what was meshed, or 0 if the file does not say.
	Geometry int `json:"-"`
}

// Block holds elements of one type that are in the same physical groups.
type Block struct {
	Type   Type    `json:"type"`
	Groups []int   `json:"groups,omitempty"`
	Nodes  []int32 `json:"nodes"` // indices into the mesh's, element after element
}

// Name is the name of a physical group.
type Name struct {
	Dim   int    `json:"dim"`
	Group int    `json:"group"`
	Name  string `json:"name"`
}

// Type is gmsh's number for a kind of element.
type Type int

// Layout describes a type. The corners come first, then the edges' middles.
type Layout struct{ Dim, Corners, Nodes int }

var layouts = map[Type]Layout{
	15: {0, 1, 1},
	1:  {1, 2, 2}, 8: {1, 2, 3},
	2: {2, 3, 3}, 9: {2, 3, 6},
	3: {2, 4, 4}, 16: {2, 4, 8}, 10: {2, 4, 9},
	4: {3, 4, 4}, 11: {3, 4, 10},
	5: {3, 8, 8}, 17: {3, 8, 20}, 12: {3, 8, 27},
	6: {3, 6, 6}, 18: {3, 6, 15}, 13: {3, 6, 18},
	7: {3, 5, 5}, 19: {3, 5, 13}, 14: {3, 5, 14},
}

// Layout returns the layout of a type that has passed the checks.
func (t Type) Layout() Layout { return layouts[t] }

func (t Type) check() error {
	if _, known := layouts[t]; known {
		return nil
	}
	return fmt.Errorf("elements of type %d (of third or higher order, or unknown) cannot be used: mesh with -order 1 or -order 2", t)
}

// Check reports whether the mesh is consistent, so that its indices can be trusted.
func (m *Mesh) Check() error {
	elements := 0
	for _, b := range m.Blocks {
		if err := b.Type.check(); err != nil {
			return err
		}
		if len(b.Nodes)%b.Type.Layout().Nodes != 0 {
			return errors.New("an element lacks nodes")
		}
		elements += len(b.Nodes) / b.Type.Layout().Nodes
		for _, node := range b.Nodes {
			if node < 0 || int(node) >= len(m.Nodes) {
				return fmt.Errorf("an element uses node %d of %d", node, len(m.Nodes))
			}
		}
	}
	if len(m.Nodes) > MaxNodes || elements > MaxElements {
		return fmt.Errorf("a mesh may have at most %d nodes and %d elements", MaxNodes, MaxElements)
	}
	for _, x := range m.Nodes {
		if err := checkNode(x); err != nil {
			return err
		}
	}
	return nil
}

func checkNode(x [3]float64) error {
	const maxCoordinate = 1e50
	if !(math.Abs(x[0])+math.Abs(x[1])+math.Abs(x[2]) <= maxCoordinate) {
		return fmt.Errorf("a node is at %g, but coordinates must be finite and within ±%g", x, maxCoordinate)
	}
	return nil
}
