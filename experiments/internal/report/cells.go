package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/ritz-go/ritz/experiments/internal/chart"
	"github.com/ritz-go/ritz/losses/partition"
)

// celled is a model with a piece on each cell of a partition.
type celled interface {
	Locator() *partition.Locator
	Degrees() []int
	// Errors returns each cell's share of the estimate, or nil.
	Errors() []float64
}

// Pixels of a large and of a small picture of cells.
const (
	finePixels   = 220_000
	coarsePixels = 90_000
)

// byCell is a number for each cell, and how to show it.
type byCell struct {
	title  string
	axis   chart.Axis
	values []float64
}

// quantities returns the degrees and, if the model has them, the errors.
func quantities(model celled) []byCell {
	degrees := byCell{title: "Degree", axis: chart.Axis{Integer: true}}
	for _, degree := range model.Degrees() {
		degrees.values = append(degrees.values, float64(degree))
	}
	degrees.axis.Min, degrees.axis.Max = slices.Min(degrees.values)-0.5, slices.Max(degrees.values)+0.5
	finite := sortedFinite(model.Errors())
	if len(finite) == 0 || finite[len(finite)-1] <= 0 {
		return []byCell{degrees}
	}
	const widest, narrowest = 1e-5, 0.1 // ranges of the scale
	largest := finite[len(finite)-1]
	least := min(max(finite[0], widest*largest), narrowest*largest)
	errors := byCell{title: "Error by cell", axis: chart.Axis{Log: true, Min: least, Max: largest}}
	for _, e := range model.Errors() {
		errors.values = append(errors.values, max(e, least))
	}
	return []byCell{degrees, errors}
}

// cellFigure draws a local model's cells, coloured by degree and by error.
func (p *probe) cellFigure(model celled) (chart.Figure, error) {
	locator, shown := model.Locator(), quantities(model)
	lower, upper := locator.Bounds()
	finest, sizes := 0, make([]float64, len(lower))
	for i := range sizes {
		sizes[i] = math.Inf(1)
		for k := range lower[i] {
			sizes[i] = min(sizes[i], upper[i][k]-lower[i][k])
		}
		if sizes[i] < sizes[finest] {
			finest = i
		}
	}
	note := "The model has one cell."
	if len(sizes) > 1 {
		note = fmt.Sprintf("The model has %d cells, from %.2g to %.2g across.", len(sizes), sizes[finest], slices.Max(sizes))
	}
	if len(shown) > 1 {
		note += " The squares of their errors add up to the square of the estimate."
	}
	if p.space.Dim() == 1 {
		return cellCurves(lower, upper, append([]byCell{{"Size of the cells", chart.Axis{Log: true}, sizes}}, shown...), finest, note), nil
	}
	cuts, err := cut(p.space, coarseCells)
	if err != nil {
		return chart.Figure{}, err
	}
	if p.space.Dim() == 3 {
		rows := make([][]chart.Panel, len(shown))
		for _, s := range cuts {
			for i, m := range s.cellMaps(locator, shown, coarsePixels) {
				rows[i] = append(rows[i], m)
			}
		}
		return row(slices.Concat(rows...), note), nil
	}
	figure := chart.Figure{Width: panelWidth, Note: note}
	for _, m := range cuts[0].cellMaps(locator, shown, finePixels) {
		figure.Panels = append(figure.Panels, m)
	}
	if from, to, crowded := cuts[0].crowdedCells(lower, upper, finest); crowded {
		for _, m := range cuts[0].window(from, to, 1).cellMaps(locator, shown, finePixels) {
			m.Title += ", close-up"
			figure.Panels = append(figure.Panels, m)
		}
	}
	return figure, nil
}

// A cell below the share visible of the domain's size calls for a close-up, which
// reaches at most to the share near, and at least to where axes can still be labelled.
const visible, near, closest = 1.0 / 150, 1.0 / 12, 1e-9

// cellCurves draws steps over the cells of a line, and again over those around the finest if it is too small to be seen.
func cellCurves(lower, upper [][]float64, shown []byCell, finest int, note string) chart.Figure {
	figure := chart.Figure{Columns: len(shown), Width: narrowWidth, Note: note}
	draw := func(suffix string, center, reach float64) {
		for _, q := range shown {
			var steps chart.Series
			for i, v := range q.values {
				from, to := max(lower[i][0], center-reach), min(upper[i][0], center+reach)
				if i > 0 && lower[i][0] > upper[i-1][0] {
					steps.X, steps.Y = append(steps.X, from), append(steps.Y, math.NaN())
				}
				if from < to {
					steps.X, steps.Y = append(steps.X, from, to), append(steps.Y, v, v)
				}
			}
			y := chart.Axis{Log: q.axis.Log, Integer: q.axis.Integer}
			figure.Panels = append(figure.Panels, chart.XY{Title: q.title + suffix, X: chart.Axis{Label: "x"}, Y: y, Series: []chart.Series{steps}})
		}
	}
	draw("", 0, math.Inf(1))
	center, extent := lower[finest][0], upper[len(upper)-1][0]-lower[0][0]
	if reach, crowded := closeUpReach(lower, upper, finest, []int{0}, [2]float64{extent}); crowded {
		draw(", close-up", center, reach*extent)
	}
	return figure
}

// closeUpReach returns how far around the finest cell half of the cells near it
// lie along some axes, in the given units, and whether a close-up is called for.
func closeUpReach(lower, upper [][]float64, finest int, axes []int, units [2]float64) (reach float64, crowded bool) {
	var reaches []float64
	thin := math.Inf(1)
	for i := range lower {
		reach := 0.0
		for _, k := range axes {
			center := (lower[finest][k] + upper[finest][k]) / 2
			reach = max(reach, (center-lower[i][k])/units[k], (upper[i][k]-center)/units[k])
			thin = min(thin, (upper[finest][k]-lower[finest][k])/units[k])
		}
		if reach < near {
			reaches = append(reaches, reach)
		}
	}
	if thin > visible || len(reaches) == 0 {
		return 0, false
	}
	slices.Sort(reaches)
	return max(reaches[len(reaches)/2], min(16*thin, near), closest), true
}

// crowdedCells returns the window of a close-up around the finest cell.
func (s *slice) crowdedCells(lower, upper [][]float64, finest int) (from, to [2]float64, crowded bool) {
	var extent, shape [2]float64
	for k := range extent {
		extent[k] = s.grid.Max[k] - s.grid.Min[k]
		shape[k] = (upper[finest][k] - lower[finest][k]) / extent[k]
	}
	units, axes := [2]float64{max(extent[0], extent[1]), max(extent[0], extent[1])}, []int{0, 1}
	if thin := min(shape[0], shape[1]); max(shape[0], shape[1]) > max(50*thin, visible) { // a layer is enlarged across only
		units, axes = extent, []int{slices.Index(shape[:], thin)}
	}
	reach, crowded := closeUpReach(lower, upper, finest, axes, units)
	from, to = s.grid.Min, s.grid.Max
	for _, k := range axes {
		center := (lower[finest][k] + upper[finest][k]) / 2
		from[k], to[k] = max(from[k], center-reach*units[k]), min(to[k], center+reach*units[k])
	}
	return from, to, crowded
}

// cellMaps returns a map of the slice for each quantity.
func (s *slice) cellMaps(locator *partition.Locator, shown []byCell, pixels int) (maps []chart.Map) {
	grid := chart.NewGrid(s.grid.Min, s.grid.Max, pixels)
	tiles := s.tiles(locator, grid)
	for _, q := range shown {
		m := s.panel(q.title, nil)
		m.Field, m.Tiles, m.Value = grid, tiles, q.axis
		m.Field.Values = slices.Clone(grid.Values)
		for i, cell := range tiles {
			if cell >= 0 {
				m.Field.Values[i] = q.values[cell]
			}
		}
		maps = append(maps, m)
	}
	return maps
}

// tiles returns the cell at each point of a grid, or -1. A block with one cell at
// all its corners is taken to lie in it, which saves most of the searches.
func (s *slice) tiles(locator *partition.Locator, grid chart.Grid) []int {
	const block, unknown = 4, -2
	tiles := slices.Repeat([]int{unknown}, len(grid.Values))
	at := func(column, row int) int {
		i := row*grid.NX + column
		if tiles[i] == unknown {
			tiles[i] = -1
			if x := s.lift(grid.Point(i)); s.space.Contains(x) {
				tiles[i] = locator.Locate(x)
			}
		}
		return tiles[i]
	}
	for bottom := 0; bottom < grid.NY; bottom += block {
		for left := 0; left < grid.NX; left += block {
			right, top := min(left+block, grid.NX-1), min(bottom+block, grid.NY-1)
			cell := at(left, bottom)
			plain := at(right, bottom) == cell && at(left, top) == cell && at(right, top) == cell
			for row := bottom; row <= top; row++ {
				for column := left; column <= right; column++ {
					if i := row*grid.NX + column; plain && tiles[i] == unknown {
						tiles[i] = cell
					}
					at(column, row)
				}
			}
		}
	}
	return tiles
}
