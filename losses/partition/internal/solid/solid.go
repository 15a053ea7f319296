// Package solid cuts boxes in three dimensions.
//
// The faces of box primitives, and interfaces across an axis, become planes of
// the tree. Spheres and other interfaces are cut where they are graphs over one
// side of a box, into columns between them. A mesh is clipped element by
// element, and its parts are filled with cones over their surfaces.
package solid

import (
	"context"
	"errors"
	"fmt"

	"github.com/ritz-go/ritz/losses/internal/body"
	"github.com/ritz-go/ritz/losses/partition/internal/cut"
)

// ErrIntricate says that a solid cannot be cut into cells.
var ErrIntricate = errors.New("the solid cannot be cut into cells")

// maxBoxes limits the coarsest tree. In three dimensions more cells than this take gigabytes to solve on.
const maxBoxes = 12_000

// New returns the content of the root box.
func New(ctx context.Context, p *cut.Problem) (cut.Content, error) {
	whole := site{problem: p, box: p.Bounds, levels: p.Levels, boundaryLevels: p.BoundaryLevels, points: p.Points}
	var root cut.Content
	var err error
	if mesh, isMesh := p.Body.(*body.Mesh); isMesh {
		root, err = newMeshed(whole, mesh)
	} else if s := body.AsSolid(p.Body); s != nil {
		root = newCombined(whole, s)
	} else {
		err = fmt.Errorf("%w: it is a plane domain with a parameter", ErrIntricate)
	}
	if err != nil {
		return nil, err
	}
	room := maxBoxes
	return grow(ctx, root, p.Bounds, &room)
}

// grown is a content that was cut ahead, to learn whether it can be.
type grown struct {
	cut.Content
	leaf         *cut.Leaf
	plane        cut.Plane
	below, above cut.Content
}

func grow(ctx context.Context, c cut.Content, box cut.Box, room *int) (_ cut.Content, err error) {
	if err = ctx.Err(); err != nil || c == nil {
		return nil, err
	}
	g := &grown{Content: c}
	if g.leaf, g.plane = c.Cut(false); g.leaf != nil || !box.Splittable(g.plane.Axis) || !box.Crossed(g.plane) {
		return g, nil
	}
	if *room--; *room < 0 {
		return nil, fmt.Errorf("%w: it needs more than %d of them, and is intricate near %.6g", ErrIntricate, maxBoxes, box.Center())
	}
	below, above := box.Halves(g.plane)
	g.below, g.above = c.Halves(g.plane)
	if g.below, err = grow(ctx, g.below, below, room); err != nil {
		return nil, err
	}
	if g.above, err = grow(ctx, g.above, above, room); err != nil {
		return nil, err
	}
	return g, nil
}

// Cut implements cut.Content.
func (g *grown) Cut(force bool) (*cut.Leaf, cut.Plane) {
	if force && g.leaf == nil {
		return g.Content.Cut(true)
	}
	return g.leaf, g.plane
}

// Halves implements cut.Content.
func (g *grown) Halves(p cut.Plane) (below, above cut.Content) {
	if p == g.plane && (g.below != nil || g.above != nil) {
		return g.below, g.above
	}
	return g.Content.Halves(p)
}

// groups gathers values by key, and keeps the keys in the order in which they came.
type groups[K comparable, V any] struct {
	keys   []K
	values map[K][]V
}

func (g *groups[K, V]) add(key K, values ...V) {
	if g.values == nil {
		g.values = map[K][]V{}
	}
	if _, known := g.values[key]; !known {
		g.keys = append(g.keys, key)
	}
	g.values[key] = append(g.values[key], values...)
}
