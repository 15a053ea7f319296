package export

import (
	_ "embed" // for the shapes in Python
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses/domain"
)

//go:embed inside.py
var insideSource string

// meshResolution is how finely the curved sides of a mesh are followed.
const meshResolution = 32

// shape is the stored form of a domain.
type shape struct {
	Shape            string
	Min, Max, Center []float64
	Radius, Angle    float64
	Rings            [][][]float64
	Of               []shape
}

// insideFunction returns a Python expression that tells which columns of x are in the domain.
func insideFunction(source *graph.NumPy, d domain.Domain) (string, error) {
	source.Add(insideSource)
	space := domain.Base(d)
	data, err := domain.Encode(space)
	if err != nil {
		return "", err
	}
	var s shape
	if err := json.Unmarshal(data, &s); err != nil {
		return "", err
	}
	dim := space.Dim()
	lower, upper := d.Bounds()
	tolerance := 1e-9*floats.Distance(lower[:dim], upper[:dim], math.Inf(1)) + 2e-15*floats.Norm(upper[:dim], math.Inf(1))
	var test string
	if s.holds("mesh") {
		corners, err := simplices(source, space)
		if err != nil {
			return "", err
		}
		test = fmt.Sprintf("_in_simplices(x[:%d], %s, %g)", dim, corners, tolerance)
	} else {
		combined := map[bool]string{true: "True", false: "False"}[s.holds("difference") || s.holds("intersection")]
		test = fmt.Sprintf("_in_shape(x[:%d], lambda x: %s, %g, %s)", dim, s.depth(source), tolerance, combined)
	}
	if d.Dim() > dim {
		test += fmt.Sprintf(" & (_box_depth(x[%d:], %s, %s) >= 0)", dim, column(source, lower[dim:]), column(source, upper[dim:]))
	}
	return test, nil
}

func column(source *graph.NumPy, values []float64) string {
	return source.Array(len(values), 1, values)
}

func (s shape) holds(kind string) bool {
	return s.Shape == kind || slices.ContainsFunc(s.Of, func(member shape) bool { return member.holds(kind) })
}

func (s shape) depth(source *graph.NumPy) string {
	var members []string
	for _, member := range s.Of {
		members = append(members, member.depth(source))
	}
	switch s.Shape {
	case "box":
		return fmt.Sprintf("_box_depth(x, %s, %s)", column(source, s.Min), column(source, s.Max))
	case "ball":
		return fmt.Sprintf("_ball_depth(x, %s, %v)", column(source, s.Center), s.Radius)
	case "sector":
		return fmt.Sprintf("_sector_depth(x, %v, %v)", s.Radius, s.Angle)
	case "polygon":
		var sides []float64
		for _, ring := range s.Rings {
			for i, vertex := range ring {
				sides = append(append(sides, vertex...), ring[(i+1)%len(ring)]...)
			}
		}
		return fmt.Sprintf("_polygon_depth(x, %s)", source.Array(len(sides)/4, 4, sides))
	case "union":
		return fmt.Sprintf("np.max([%s], axis=0)", strings.Join(members, ", "))
	case "intersection":
		return fmt.Sprintf("np.min([%s], axis=0)", strings.Join(members, ", "))
	case "difference":
		return fmt.Sprintf("np.min([%s], axis=0)", strings.Join(members, ", -"))
	default: // a name, slits and periodic axes leave the set as it is
		return members[0]
	}
}

// simplices returns an array with the corners of each simplex in a row.
func simplices(source *graph.NumPy, d domain.Domain) (string, error) {
	cells, err := domain.Cells(d, meshResolution)
	if err != nil {
		return "", err
	}
	var corners []float64
	for _, simplex := range cells.Simplices {
		for _, point := range simplex {
			corners = append(corners, cells.Points[point]...)
		}
	}
	return source.Array(len(cells.Simplices), d.Dim()*(d.Dim()+1), corners), nil
}
