package domain

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/ritz-go/ritz/losses/internal/body"
)

// linear returns the intervals that a mesh of lines covers.
func (m *meshBuilder) linear() (body.Body, body.Zones, error) {
	axes, _ := m.span()
	if len(axes) != 1 {
		return nil, nil, fmt.Errorf("its lines do not run along one axis, and %w", errNoElements)
	}
	var stretches body.Stretches
	groups := map[float64][]int{}
	for _, e := range m.elements {
		a, b := m.Nodes[e.nodes[0]][axes[0]], m.Nodes[e.nodes[1]][axes[0]]
		groups[a], groups[b] = m.sides[m.place(e.nodes[0])], m.sides[m.place(e.nodes[1])]
		if a != b {
			stretches = append(stretches, body.Stretch{From: min(a, b), To: max(a, b), Material: e.material})
		}
	}
	slices.SortFunc(stretches, func(a, b body.Stretch) int { return cmp.Compare(a.From, b.From) })
	stretches = joined(stretches, func(a, b body.Stretch) bool { return a.Material == b.Material })
	pieces := joined(stretches, func(_, _ body.Stretch) bool { return true })
	if len(pieces) == 0 || len(pieces) > maxShapes {
		return nil, nil, fmt.Errorf("it has %d separate pieces, but must have from 1 to %d", len(pieces), maxShapes)
	}
	tree, bodies := body.Tree{Operation: body.Union}, []body.Body{}
	for i, piece := range pieces {
		tree.Operands = append(tree.Operands, new(body.Tree).Shifted(i))
		bodies = append(bodies, body.NewBox([]float64{piece.From}, []float64{piece.To}))
	}
	ends := func(source body.Source) []label {
		piece, end := pieces[source.Body], source.Patch
		side := builtIn([...]string{"left", "right"}[end], [...]string{"xmin", "xmax"}[end], [...]string{"x1min", "x1max"}[end])
		return append(m.labels(0, groups[[...]float64{piece.From, piece.To}[end]]), side...)
	}
	if len(pieces) == 1 {
		m.patches.patches = [][]label{ends(body.Source{}), ends(body.Source{Patch: 1})}
		return bodies[0], stretches, nil
	}
	shaped, err := body.Combine(tree, bodies, func(sources []body.Source) int { return m.patches.patch(ends(sources[0])) })
	return shaped, stretches, err
}

// joined merges each of the sorted stretches with the next, if they touch and are alike.
func joined(stretches body.Stretches, alike func(a, b body.Stretch) bool) (merged body.Stretches) {
	for _, s := range stretches {
		if last := len(merged) - 1; last >= 0 && s.From <= merged[last].To && alike(merged[last], s) {
			merged[last].To = max(merged[last].To, s.To)
		} else {
			merged = append(merged, s)
		}
	}
	return merged
}
