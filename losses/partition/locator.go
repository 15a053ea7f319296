package partition

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"

	"github.com/ritz-go/ritz/losses/partition/internal/cut"
)

// Locator finds the cell at a point. It holds numbers only, and can be stored as JSON:
//
//	{"lower": [...], "upper": [...], "cells": count, "boxes": [box, ...]}
//
// The boxes are in preorder. A divided one is {"axis": k, "at": x, "above": index}
// and is followed by its lower half. Any other has "parts", unless it is outside the
// domain. A part is {"cell": index}, and fills its box unless it has a "solid" or an
// "outline": arcs {"a", "b", "bulge"}, monotone along both axes, that stand for
// (1-t)/2 a + (1+t)/2 b + (t^2-1) sum of bulge[k] t^k, with t in [-1, 1].
type Locator struct {
	stored storedLocator
	bounds cut.Box
}

type storedLocator struct {
	Lower []float64   `json:"lower"`
	Upper []float64   `json:"upper"`
	Cells int         `json:"cells"`
	Boxes []storedBox `json:"boxes"`
}

type storedBox struct {
	Axis  int          `json:"axis,omitempty"`
	At    float64      `json:"at,omitempty"`
	Above int          `json:"above,omitempty"`
	Parts []storedPart `json:"parts,omitempty"`
}

type storedPart struct {
	Cell int `json:"cell"`
	cut.Shape
}

func (b *storedBox) plane() cut.Plane { return cut.Plane{Axis: b.Axis, At: b.At} }

// Locator returns the partition's locator.
func (p *Partition) Locator() *Locator {
	l := &Locator{bounds: p.bounds}
	s := &l.stored
	s.Lower, s.Upper, s.Cells = l.bounds.Lo[:p.dim], l.bounds.Hi[:p.dim], len(p.Cells)
	var walk func(n *node)
	walk = func(n *node) {
		i := len(s.Boxes)
		s.Boxes = append(s.Boxes, storedBox{})
		if n.divided() {
			walk(n.below)
			s.Boxes[i] = storedBox{Axis: n.plane.Axis, At: n.plane.At, Above: len(s.Boxes)}
			walk(n.above)
		}
		for j := 0; n.leaf != nil && j < len(n.leaf.Parts); j++ {
			part := storedPart{Cell: p.cellOf[p.first[n]+j]}
			if shape := n.leaf.Parts[j].Shape; shape != nil {
				part.Shape = shape()
			}
			s.Boxes[i].Parts = append(s.Boxes[i].Parts, part)
		}
	}
	walk(p.root)
	return l
}

// Dim returns the number of axes.
func (l *Locator) Dim() int { return len(l.stored.Lower) }

// Cells returns the number of cells.
func (l *Locator) Cells() int { return l.stored.Cells }

// Locate returns the cell that holds x, or else the nearest. Coordinates after
// the first Dim are ignored. It is safe for concurrent use.
func (l *Locator) Locate(x []float64) int {
	s := search{boxes: l.stored.Boxes, x: l.bounds.Clamp(vec(x[:l.Dim()])), distance: math.Inf(1)}
	if !math.IsNaN(s.x[0] + s.x[1] + s.x[2]) {
		s.visit(0, l.bounds)
	}
	return s.cell
}

// search is a branch-and-bound search for the nearest part.
type search struct {
	boxes    []storedBox
	x        cut.Vec
	cell     int
	distance float64
}

func (s *search) visit(i int, box cut.Box) {
	b := &s.boxes[i]
	for b.Above > 0 {
		near, far := box.Halves(b.plane())
		first, second := i+1, b.Above
		if s.x[b.Axis] >= b.At {
			near, far, first, second = far, near, second, first
		}
		if s.visit(first, near); s.distance == 0 || far.Distance(s.x) >= s.distance {
			return
		}
		i, box, b = second, far, &s.boxes[second]
	}
	for j := range b.Parts {
		if d := b.Parts[j].Distance(box, s.x); d < s.distance {
			if s.cell, s.distance = b.Parts[j].Cell, d; d == 0 {
				return
			}
		}
	}
}

// MarshalJSON implements json.Marshaler.
func (l *Locator) MarshalJSON() ([]byte, error) { return json.Marshal(&l.stored) }

// UnmarshalJSON implements json.Unmarshaler. It refuses what Locate could not search.
func (l *Locator) UnmarshalJSON(data []byte) error {
	var s storedLocator
	if err := json.Unmarshal(data, &s); err != nil {
		return err
	}
	dim := len(s.Lower)
	if dim < 1 || dim > 3 || len(s.Upper) != dim || s.Cells < 1 {
		return errors.New("the cells' bounds or their number are damaged")
	}
	bounds := cut.Box{Lo: vec(s.Lower), Hi: vec(s.Upper)}
	end, err := s.check(0, bounds, 0)
	if err == nil && end != len(s.Boxes) {
		err = errors.New("boxes are left over")
	}
	if err != nil {
		return fmt.Errorf("the tree of cells is damaged: %w", err)
	}
	l.stored, l.bounds = s, bounds
	return nil
}

// check returns the index after the boxes under box i.
func (s *storedLocator) check(i int, box cut.Box, depth int) (end int, err error) {
	const maxDepth = 10_000 // float64 ends far sooner
	if i >= len(s.Boxes) || depth > maxDepth {
		return 0, errors.New("a box is missing")
	}
	b := &s.Boxes[i]
	if b.Above == 0 {
		for _, part := range b.Parts {
			if part.Cell < 0 || part.Cell >= s.Cells {
				return 0, fmt.Errorf("there is no cell %d", part.Cell)
			}
			if err := part.Check(len(s.Lower)); err != nil {
				return 0, err
			}
		}
		return i + 1, nil
	}
	if b.Axis < 0 || b.Axis >= len(s.Lower) || !box.Crossed(b.plane()) || len(b.Parts) > 0 {
		return 0, fmt.Errorf("box %d is divided outside itself", i)
	}
	below, above := box.Halves(b.plane())
	if end, err = s.check(i+1, below, depth+1); err != nil {
		return 0, err
	}
	if end != b.Above {
		return 0, fmt.Errorf("the halves of box %d are out of order", i)
	}
	return s.check(end, above, depth+1)
}
