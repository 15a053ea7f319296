// Package gmsh reads gmsh's mesh files, versions 2.2 and 4.1, as text or binary.
package gmsh

// Mesh is what a file says about nodes, elements and physical groups.
type Mesh struct {
	Nodes [][3]float64 `json:"nodes"`
}
