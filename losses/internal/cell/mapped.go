package cell

import "math"

// survey is what a lattice of three points an axis tells about a cell.
type survey struct {
	bounds Box
	points []Vec
	axes   int
}

var surveyNodes = &Nodes{At: []float64{0, 0.5, 1}, Weight: []float64{1, 1, 1}}

func (c *Cell) survey(buffer []Vec) survey {
	s := survey{bounds: Empty(), points: buffer[:0], axes: c.Axes}
	nodes := [MaxDim]*Nodes{surveyNodes, surveyNodes, surveyNodes, surveyNodes}
	c.Tensor(nodes[:c.Axes], func(t Vec, _ float64) {
		x, _, _ := c.Map.At(t)
		s.bounds.Include(x)
		s.points = append(s.points, x)
	})
	return s
}

// lengths returns the longest path along each parameter, in units of extent.
func (s *survey) lengths(extent Vec) (lengths Vec) {
	scaled := func(from, to Vec) float64 {
		var step Vec
		for k, unit := range extent {
			if unit > 0 {
				step[k] = (to[k] - from[k]) / unit
			}
		}
		return step.Norm()
	}
	for a, stride := 0, 1; a < s.axes; a, stride = a+1, 3*stride {
		for i, x := range s.points {
			if i/stride%3 == 1 {
				lengths[a] = max(lengths[a], scaled(s.points[i-stride], x)+scaled(x, s.points[i+stride]))
			}
		}
	}
	return lengths
}

// Bounds returns a box around the cell, exact unless the cell is curved.
func (c *Cell) Bounds() Box {
	var buffer [81]Vec
	return c.survey(buffer[:]).bounds
}

// Solid returns b, widened where it is flat so that it has an interior.
func (g *Grid) Solid(b Box) Box {
	for k := range g.Dim {
		if margin := 1e-9*(g.Hi[k]-g.Lo[k]) + g.Roundoff(k); b.Hi[k]-b.Lo[k] < margin {
			b.Lo[k], b.Hi[k] = b.Lo[k]-margin, b.Hi[k]+margin
		}
	}
	return b
}

// Size sets a mapped cell's orders from its share of a leaf of the given size.
func (g *Grid) Size(c *Cell, leafSize Vec) {
	var buffer [27]Vec
	s := c.survey(buffer[:])
	lengths := s.lengths(leafSize)
	for a := range c.Axes {
		c.Order[a] = g.OrderFor(lengths[a])
	}
}

// Subdivide cuts a mapped cell until its parts are at most slack times the
// grid's extents, and visits each with its lengths in units of those extents.
func (g *Grid) Subdivide(c Cell, slack float64, visit func(part Cell, lengths Vec)) {
	var buffer [27]Vec
	s := c.survey(buffer[:])
	lengths := s.lengths(g.Extent(g.Solid(s.bounds)))
	longest := max(lengths[0], lengths[1], lengths[2])
	for a := range c.Axes {
		// Early axes go first: the later ones' lengths depend on them.
		if lengths[a] > slack && lengths[a] > longest/2 && g.cells <= MaxCells {
			parts := math.Ceil(lengths[a] / slack)
			below, above := c, c
			below.Box, above.Box = c.Cut(a, c.Lo[a]+(c.Hi[a]-c.Lo[a])*math.Floor(parts/2)/parts)
			g.Subdivide(below, slack, visit)
			g.Subdivide(above, slack, visit)
			return
		}
	}
	if g.Spend() {
		visit(c, lengths)
	}
}

// Sharpen appends a curved cell to cells, with its orders raised, or cut into
// parts, until its shape costs no more accuracy than the grid's order has.
// A sliver's error is judged as if it had the given least measure.
func (g *Grid) Sharpen(cells []Cell, c Cell, least float64) []Cell {
	if g.Order == 1 {
		return append(cells, c)
	}
	return g.sharpen(cells, c, max(math.Pow(0.01, float64(g.Order)), 1e-13), least, 0)
}

func (g *Grid) sharpen(cells []Cell, c Cell, tolerance, least float64, depth int) []Cell {
	const extraNodes, maxDepth = 5, 12
	bounds := c.Bounds()
	size, noise := bounds.Size().Norm(), 0.0
	for k := range g.Dim {
		noise = max(noise, 2*g.Roundoff(k)*math.Pow(size, float64(c.Axes-1)))
	}
	resolved := func(c *Cell, axis int) bool {
		measure, change := c.settling(axis, bounds.Lo, size)
		return !(change > tolerance*max(measure, least)+noise)
	}
	sharp := c
	for a := range c.Axes {
		for !resolved(&sharp, a) {
			if sharp.Order[a] < g.Order+extraNodes {
				sharp.Order[a]++
				continue
			}
			if depth == maxDepth {
				break
			}
			// Half the cell may have twice the relative error.
			c.Bisect(1<<a, func(half Box) {
				part := c
				part.Box = half
				cells = g.sharpen(cells, part, 2*tolerance, least/2, depth+1)
			})
			return cells
		}
	}
	return append(cells, sharp)
}

// settling estimates, from two lines through the cell, its measure and how much
// two more points along axis change that and its first moments.
func (c *Cell) settling(axis int, origin Vec, size float64) (total, change float64) {
	finer := *c
	finer.Order[axis] += 2
	for _, f := range [...]float64{0.15, 0.85} {
		through := c.At(Vec{f, f, f, f})
		measure, moment := c.along(axis, through, origin, size)
		fineMeasure, fineMoment := finer.along(axis, through, origin, size)
		total += fineMeasure
		change += math.Abs(measure-fineMeasure) + moment.Sub(fineMoment).Norm()/size
	}
	share := 0.5
	for a := range c.Axes {
		share *= c.Hi[a] - c.Lo[a]
	}
	return share * total, share * change
}

func (c *Cell) along(axis int, t, origin Vec, size float64) (measure float64, moment Vec) {
	nodes := c.Nodes(axis)
	for i, s := range nodes.At {
		t[axis] = c.Lo[axis] + s*(c.Hi[axis]-c.Lo[axis])
		x, _, jacobian := c.Map.At(t)
		measure += nodes.Weight[i] * jacobian
		offset := x.Sub(origin)
		if c.Axes == 1 { // points on curves are cheap, so ask for second moments too
			offset[2], offset[3] = offset[0]*offset[0]/size, offset[0]*offset[1]/size
		}
		moment = moment.Plus(nodes.Weight[i]*jacobian, offset)
	}
	return measure, moment
}
