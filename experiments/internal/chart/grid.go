package chart

import (
	"image"
	"image/color"
	"math"
	"slices"
)

// A Grid is a field's values at the middles of NX by NY equal cells of a rectangle.
type Grid struct {
	Min, Max [2]float64
	NX, NY   int
	Values   []float64 // x runs fastest, from Min to Max; NaN where there is no value
}

// NewGrid returns a grid of about the given number of cells, all NaN, that look
// square in a [Map].
func NewGrid(lo, hi [2]float64, cells int) Grid {
	aspect := shownAspect(lo, hi)
	nx := max(2, int(math.Sqrt(float64(cells)/aspect)))
	ny := max(2, cells/nx)
	return Grid{lo, hi, nx, ny, slices.Repeat([]float64{math.NaN()}, nx*ny)}
}

// Point returns where value i belongs.
func (g Grid) Point(i int) [2]float64 { return g.Middle(i%g.NX, i/g.NX) }

// Middle returns the middle of a cell, which may lie outside the grid.
func (g Grid) Middle(column, row int) [2]float64 {
	return [2]float64{
		g.Min[0] + (g.Max[0]-g.Min[0])*(float64(column)+0.5)/float64(g.NX),
		g.Min[1] + (g.Max[1]-g.Min[1])*(float64(row)+0.5)/float64(g.NY),
	}
}

// image interpolates the field to width by height pixels. With bleed it first
// extends the field beyond its edge, for an outline to trim.
func (g Grid) image(shades bands, width, height int, bleed bool) image.Image {
	// A rim of cells around the grid gives every pixel four neighbours.
	nx, ny := g.NX+2, g.NY+2
	levels := slices.Repeat([]float64{math.NaN()}, nx*ny)
	for i, v := range g.Values {
		if shades.shows(v) {
			levels[(i/g.NX+1)*nx+i%g.NX+1] = shades.at(v)
		}
	}
	known := levels
	for range 4 {
		levels = extend(levels, nx)
	}

	blank := uint8(len(shades.colors))
	img := image.NewPaletted(image.Rect(0, 0, width, height), append(slices.Clone(shades.colors), color.Transparent))
	for row := range height {
		y := (float64(height-row)-0.5)/float64(height)*float64(g.NY) + 0.5
		j := int(y)
		for column := range width {
			x := (float64(column)+0.5)/float64(width)*float64(g.NX) + 0.5
			i := int(x)
			at, s, t := j*nx+i, x-float64(i), y-float64(j)
			v := (1-t)*((1-s)*levels[at]+s*levels[at+1]) + t*((1-s)*levels[at+nx]+s*levels[at+nx+1])
			index := blank
			if !math.IsNaN(v) && (bleed || !math.IsNaN(known[int(y+0.5)*nx+int(x+0.5)])) {
				index = uint8(shades.index(v))
			}
			img.Pix[row*img.Stride+column] = index
		}
	}
	return img
}

// extend gives each empty cell beside filled ones the mean of their linear
// continuations, so that contours run straight up to the boundary.
func extend(levels []float64, nx int) []float64 {
	value := func(i, j int) float64 {
		if i < 0 || i >= nx || j < 0 || j*nx >= len(levels) {
			return math.NaN()
		}
		return levels[j*nx+i]
	}
	next := slices.Clone(levels)
	for at, v := range levels {
		if !math.IsNaN(v) {
			continue
		}
		var sum, count float64
		for _, d := range [4][2]int{{1, 0}, {-1, 0}, {0, 1}, {0, -1}} {
			near, far := value(at%nx+d[0], at/nx+d[1]), value(at%nx+2*d[0], at/nx+2*d[1])
			if !math.IsNaN(far) {
				near += near - far
			}
			if !math.IsNaN(near) {
				sum, count = sum+near, count+1
			}
		}
		next[at] = sum / count
	}
	return next
}

// mosaic has a pixel for each value, darkened where the tile to its right or above is another.
func (g Grid) mosaic(shades bands, tiles []int) image.Image {
	colors := slices.Clone(shades.colors)
	for _, paint := range shades.colors {
		c := color.NRGBAModel.Convert(paint).(color.NRGBA)
		if color.GrayModel.Convert(c).(color.Gray).Y < 80 { // too dark for a darker edge
			colors = append(colors, color.NRGBA{c.R/2 + 100, c.G/2 + 100, c.B/2 + 100, 255})
		} else {
			colors = append(colors, color.NRGBA{c.R / 3, c.G / 3, c.B / 3, 255})
		}
	}
	img := image.NewPaletted(image.Rect(0, 0, g.NX, g.NY), append(colors, color.Transparent))
	for i, v := range g.Values {
		index, column, row := len(colors), i%g.NX, i/g.NX
		if shades.shows(v) {
			index = shades.index(shades.at(v))
			if column+1 < g.NX && tiles[i+1] != tiles[i] || row+1 < g.NY && tiles[i+g.NX] != tiles[i] {
				index += len(shades.colors)
			}
		}
		img.Pix[(g.NY-1-row)*img.Stride+column] = uint8(index)
	}
	return img
}
