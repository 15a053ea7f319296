package partition

import (
	"context"
	"errors"
	"fmt"

	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/losses/partition/internal/cut"
)

// maxBoxes limits the boxes that the geometry alone may ask for in one step.
const maxBoxes = 1 << 19

// node is a box of the tree. Partitions share the nodes that they have in common.
type node struct {
	box     cut.Box
	content cut.Content // nil outside the domain
	leaf    *cut.Leaf   // nil outside the domain, and if the box is divided

	plane        cut.Plane
	below, above *node
}

func (n *node) divided() bool { return n.below != nil }

func (n *node) empty() bool { return !n.divided() && (n.leaf == nil || len(n.leaf.Parts) == 0) }

// divide returns a new node for n's box, with halves that are not yet cut.
func (n *node) divide(p cut.Plane) *node {
	d := &node{box: n.box, content: n.content, plane: p, below: &node{}, above: &node{}}
	d.below.box, d.above.box = n.box.Halves(p)
	d.below.content, d.above.content = n.content.Halves(p)
	return d
}

// grower cuts new boxes, and divides those that are too intricate.
type grower struct {
	ctx   context.Context
	dim   int
	boxes int
}

// finish cuts n, which no partition holds yet, or else the new boxes under it.
func (g *grower) finish(n *node) error {
	if err := g.ctx.Err(); err != nil {
		return err
	}
	if !n.divided() {
		if n.content == nil || n.leaf != nil {
			return nil
		}
		leaf, plane := n.content.Cut(false)
		if leaf == nil && (!n.box.Splittable(plane.Axis) || !n.box.Crossed(plane)) {
			leaf, _ = n.content.Cut(true)
		}
		if n.leaf = leaf; leaf != nil {
			return nil
		}
		if g.boxes++; g.boxes > maxBoxes {
			center := n.box.Center()
			return intricate{fmt.Errorf("the geometry needs more than %d cells; it is intricate near %.6g", maxBoxes, center[:g.dim])}
		}
		*n = *n.divide(plane)
	}
	if err := g.finish(n.below); err != nil {
		return err
	}
	return g.finish(n.above)
}

// Tree holds the planes of a partition, from which [Restore] makes it again.
// It lists the boxes in preorder, each lower half before the upper.
type Tree struct {
	// Axis is the one across which each box is divided, or -1.
	Axis []int8
	// At has the place of each division.
	At []float64
}

// Tree returns the partition's planes.
func (p *Partition) Tree() *Tree {
	t := &Tree{}
	var walk func(n *node)
	walk = func(n *node) {
		if !n.divided() {
			t.Axis = append(t.Axis, -1)
			return
		}
		t.Axis, t.At = append(t.Axis, int8(n.plane.Axis)), append(t.At, n.plane.At)
		walk(n.below)
		walk(n.above)
	}
	walk(p.root)
	return t
}

var errTree = errors.New("the stored cells do not fit the domain")

// Restore returns the partition that gave the tree, from the same domain and
// options. Its cells have no Origin. A nil tree gives the coarsest partition.
func Restore(ctx context.Context, d domain.Domain, o Options, t *Tree) (*Partition, error) {
	s, content, err := geometry(ctx, d, o)
	if err != nil {
		return nil, err
	}
	root := &node{box: s.bounds, content: content}
	if t != nil {
		rest := *t
		if !rest.replay(root, s.dim) || len(rest.Axis)+len(rest.At) > 0 {
			return nil, errTree
		}
	}
	if err := (&grower{ctx: ctx, dim: s.dim}).finish(root); err != nil {
		return nil, err
	}
	return assemble(ctx, s, root, nil)
}

// replay divides n by the planes at the front of t, which it uses up.
func (t *Tree) replay(n *node, dim int) bool {
	if len(t.Axis) == 0 {
		return false
	}
	axis := int(t.Axis[0])
	if t.Axis = t.Axis[1:]; axis == -1 {
		return true
	}
	if axis < 0 || axis >= dim || len(t.At) == 0 || n.content == nil {
		return false
	}
	plane := cut.Plane{Axis: axis, At: t.At[0]}
	if t.At = t.At[1:]; !n.box.Crossed(plane) {
		return false
	}
	*n = *n.divide(plane)
	return t.replay(n.below, dim) && t.replay(n.above, dim)
}
