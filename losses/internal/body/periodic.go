package body

import (
	"fmt"
	"math"
	"slices"

	"github.com/ritz-go/ritz/losses/internal/cell"
	"github.com/ritz-go/ritz/losses/internal/sample"
)

// Periodic is a body whose opposite faces on its bounding box are one along
// some axes. They are no boundary.
type Periodic struct {
	Body        // with all its faces
	Axes []bool // whether each is periodic
	// Patches holds those that are still on the boundary.
	Patches map[int]bool

	boundary float64
	pieces   []sample.Piece
}

// NewPeriodic joins the faces of b, which is a box or can be covered. They must match.
func NewPeriodic(b Body, axes []bool) (*Periodic, error) {
	p := &Periodic{Body: b, Axes: axes, Patches: map[int]bool{}}
	if _, isBox := b.(*Box); isBox {
		_, faces := b.Pieces()
		for patch, face := range faces {
			if !axes[patch/2] {
				p.pieces, p.Patches[patch] = append(p.pieces, face), true
				p.boundary += face.Measure
			}
		}
		return p, nil
	}
	lower, upper := b.Bounds()
	_, faces := b.Cover(cell.NewGrid(lower, upper, 8))
	if err := p.match(faces); err != nil {
		return nil, err
	}
	faces = slices.DeleteFunc(faces, p.joined)
	for _, face := range faces {
		p.Patches[face.Patch] = true
	}
	p.boundary, p.pieces = cell.Measure(faces...), cellPieces(faces, len(axes))
	return p, nil
}

// side returns the periodic axis across which a boundary cell lies in the
// bounding box's face, or -1, and whether that is the upper face.
func (p *Periodic) side(c *cell.Cell) (axis int, high bool) {
	x, normal, _ := c.Map.At(c.At(witness))
	axis = p.axisAt(x, normal)
	return axis, axis >= 0 && normal[axis] > 0
}

func (p *Periodic) axisAt(x, normal cell.Vec) int {
	lower, upper := p.Bounds()
	for k, periodic := range p.Axes {
		margin := 8 * slack(lower[k], upper[k])
		if periodic && math.Abs(normal[k]) > 1-1e-12 && min(x[k]-lower[k], upper[k]-x[k]) <= margin {
			return k
		}
	}
	return -1
}

func (p *Periodic) joined(c cell.Cell) bool {
	axis, _ := p.side(&c)
	return axis >= 0
}

// match checks that each periodic face is the other one, moved.
func (p *Periodic) match(faces []cell.Cell) (err error) {
	lower, upper := p.Bounds()
	var measures [cell.MaxDim][2]float64
	for i := range faces {
		k, high := p.side(&faces[i])
		if k < 0 {
			continue
		}
		end, opposite := 0, upper[k]
		if high {
			end, opposite = 1, lower[k]
		}
		faces[i].Gauss(func(t cell.Vec, weight float64) {
			x, _, jacobian := faces[i].Map.At(t)
			measures[k][end] += weight * jacobian
			if x[k] = opposite; err == nil && !p.Contains(x[:len(lower)]) {
				err = fmt.Errorf("the two faces across axis %d differ: %.6g is not on the domain, but the point opposite is", k+1, x[:len(lower)])
			}
		})
	}
	for k, periodic := range p.Axes {
		switch low, high := measures[k][0], measures[k][1]; {
		case err != nil || !periodic:
		case low == 0 || high == 0:
			err = fmt.Errorf("the domain needs a flat face at each end of axis %d", k+1)
		case math.Abs(low-high) > 1e-7*high:
			err = fmt.Errorf("the two faces across axis %d differ: they measure %.9g and %.9g", k+1, low, high)
		}
	}
	return err
}

// Measure implements Body.
func (p *Periodic) Measure() (volume, boundary float64) {
	volume, _ = p.Body.Measure()
	return volume, p.boundary
}

// Cover implements Body.
func (p *Periodic) Cover(g *cell.Grid) (interior, boundary []cell.Cell) {
	interior, boundary = p.Body.Cover(g)
	return interior, slices.DeleteFunc(boundary, p.joined)
}

// Pieces implements Body.
func (p *Periodic) Pieces() (interior, boundary []sample.Piece) {
	interior, _ = p.Body.Pieces()
	return interior, p.pieces
}
