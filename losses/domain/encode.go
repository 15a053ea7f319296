package domain

import (
	"encoding/json"
	"errors"
	"fmt"

	"github.com/ritz-go/ritz/losses/domain/internal/gmsh"
)

const formatVersion = 1

// recipe records the call that made a domain. Decoding repeats the call, so a
// stored domain passes the same checks as a new one and has the same patches.
type recipe struct {
	Shape  string        `json:"shape"`
	Min    []float64     `json:"min,omitempty"`
	Max    []float64     `json:"max,omitempty"`
	Center []float64     `json:"center,omitempty"`
	Radius float64       `json:"radius,omitempty"`
	Angle  float64       `json:"angle,omitempty"`
	Rings  [][][]float64 `json:"rings,omitempty"`
	Axes   []int         `json:"axes,omitempty"`
	Name   string        `json:"name,omitempty"`
	Of     []recipe      `json:"of,omitempty"`
	Mesh   *gmsh.Mesh    `json:"mesh,omitempty"`
}

type document struct {
	Version int `json:"version"`
	recipe
}

// Encode returns a self-contained JSON description of d.
func Encode(d Domain) ([]byte, error) { return json.Marshal(document{formatVersion, d.self().recipe}) }

// Decode rebuilds a domain from the output of Encode.
func Decode(data []byte) (Domain, error) {
	var doc document
	if err := json.Unmarshal(data, &doc); err != nil {
		return nil, fmt.Errorf("the stored domain is damaged: %w", err)
	}
	if doc.Version != formatVersion {
		return nil, fmt.Errorf("the stored domain has format version %d, and this program reads version %d", doc.Version, formatVersion)
	}
	d, err := doc.build(0)
	if err != nil {
		return nil, fmt.Errorf("the stored domain is damaged: %w", err)
	}
	return d, nil
}

func (r *recipe) build(depth int) (Domain, error) {
	if depth > 3*maxShapes {
		return nil, errors.New("its shapes are nested too deeply")
	}
	operands := make([]Domain, len(r.Of))
	for i := range r.Of {
		var err error
		if operands[i], err = r.Of[i].build(depth + 1); err != nil {
			return nil, err
		}
	}
	switch {
	case r.Shape == "box":
		return Box(r.Min, r.Max)
	case r.Shape == "ball":
		return Ball(r.Center, r.Radius)
	case r.Shape == "sector":
		return Sector(r.Radius, r.Angle)
	case r.Shape == "polygon" && len(r.Rings) > 0:
		return Polygon(r.Rings[0], r.Rings[1:]...)
	case r.Shape == "mesh" && r.Mesh != nil:
		return fromMesh(r.Mesh, false)
	case r.Shape == "named" && len(operands) == 1:
		return Named(operands[0], r.Name)
	case r.Shape == "slit" && len(operands) == 1:
		return Slit(operands[0], r.Rings...)
	case r.Shape == "periodic" && len(operands) == 1:
		return Periodic(operands[0], r.Axes...)
	case r.Shape == "extrusion" && len(operands) == 1:
		return Extrude(operands[0], r.Min, r.Max)
	case r.Shape == "union":
		return Union(operands...)
	case r.Shape == "intersection":
		return Intersection(operands...)
	case r.Shape == "difference":
		return Difference(operands...)
	}
	return nil, fmt.Errorf("the shape %.40q is unknown or incomplete", r.Shape)
}
