package domain

import (
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/ritz-go/ritz/losses/internal/body"
)

// Union returns the points that are in any of the domains. A face that two of
// them share is no boundary. The domains' parts are parts of the result, as far
// as they remain on its boundary.
func Union(domains ...Domain) (Domain, error) { return combine("union", body.Union, domains) }

// Intersection returns the points that are in all the domains.
func Intersection(domains ...Domain) (Domain, error) {
	return combine("intersection", body.Intersection, domains)
}

// Difference returns the first domain less all the others. Normals on a hole
// point into the hole. What is cut out passes on only the names it was given,
// so "left" never means a side of a hole; see Named.
func Difference(domains ...Domain) (Domain, error) {
	return combine("difference", body.Difference, domains)
}

// mix is a combination flattened to its plain shapes, so that nesting adds no
// layers of approximation.
type mix struct {
	tree   body.Tree
	bodies []body.Body
	parts  []parts // of each body, as the whole calls them
}

func (s *shape) flattened() *mix {
	if s.mix != nil {
		return s.mix
	}
	return &mix{bodies: []body.Body{s.Body}, parts: []parts{s.parts}}
}

func (m *mix) relabelled(change func([]label) []label) *mix {
	result := &mix{tree: m.tree, bodies: m.bodies}
	for _, p := range m.parts {
		result.parts = append(result.parts, p.relabelled(change))
	}
	return result
}

func combine(name string, operation body.Operation, domains []Domain) (Domain, error) {
	if err := checkOperands(name, domains); err != nil {
		return nil, err
	}
	if len(domains) == 1 {
		return domains[0], nil
	}
	m := &mix{tree: body.Tree{Operation: operation}}
	s := &shape{mix: m, recipe: recipe{Shape: name}}
	for i, d := range domains {
		operand := d.self().flattened()
		if operation == body.Difference && i > 0 {
			operand = operand.relabelled(func(labels []label) []label {
				return slices.DeleteFunc(labels, func(l label) bool { return l.builtIn })
			})
		}
		m.tree.Operands = append(m.tree.Operands, operand.tree.Shifted(len(m.bodies)))
		m.bodies, m.parts = append(m.bodies, operand.bodies...), append(m.parts, operand.parts...)
		s.recipe.Of = append(s.recipe.Of, d.self().recipe)
	}
	if len(m.bodies) > maxShapes {
		return nil, wrong("of", "at most %d shapes can be combined, not %d", maxShapes, len(m.bodies))
	}
	var table patchTable
	var err error
	s.Body, err = body.Combine(m.tree, m.bodies, func(sources []body.Source) int {
		var labels []label
		for _, source := range sources {
			labels = append(labels, m.parts[source.Body].patches[source.Patch]...)
		}
		return table.patch(labels)
	})
	if errors.Is(err, body.ErrEmpty) {
		return nil, wrong("of", "the %s is empty: %s", name, map[body.Operation]string{
			body.Union:        "its shapes are too small for the distance between them",
			body.Intersection: "its shapes do not overlap",
			body.Difference:   "the other shapes cover the first",
		}[operation])
	}
	if err != nil {
		return nil, wrong("of", "%v: make them coincide exactly, or move them apart", err)
	}
	s.parts = parts{patches: table.patches, absent: m.reasons(name)}
	s.inheritRegions(domains...)
	return s, nil
}

func checkOperands(name string, domains []Domain) error {
	if len(domains) == 0 {
		return wrong("of", "the %s has no shapes", name)
	}
	for i, d := range domains {
		switch {
		case d == nil:
			return wrong("of", "shape %d is missing", i+1)
		case d.Dim() != domains[0].Dim():
			return wrong("of", "shape %d has %d dimensions and shape 1 has %d", i+1, d.Dim(), domains[0].Dim())
		case d.self().base != nil:
			return wrong("of", "shape %d is extruded: combine first, then extrude", i+1)
		case len(domains) > 1 && PeriodicAxes(d) != nil:
			return wrong("of", "shape %d is periodic: combine first, then make the whole periodic", i+1)
		case len(domains) > 1 && !body.Combinable(body.Of(d)):
			return wrong("of", "shape %d is a three-dimensional mesh, which cannot be combined: do that in gmsh", i+1)
		}
	}
	return nil
}

// reasons explains, for each of the shapes' names, why the result may lack it.
func (m *mix) reasons(name string) map[string]string {
	reasons := map[string]string{}
	for _, p := range m.parts {
		maps.Copy(reasons, p.absent)
		for _, labels := range p.patches {
			for _, l := range labels {
				reasons[strings.ToLower(l.name)] = "none of it is left on the boundary of the " + name
			}
		}
	}
	return reasons
}
