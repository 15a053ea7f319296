package opencl

import (
	"context"
	"math"

	"github.com/ritz-go/ritz/graph/internal/ir"
	"github.com/ritz-go/ritz/graph/internal/opencl/cl"
	"github.com/ritz-go/ritz/graph/internal/opencl/kernel"
	"github.com/ritz-go/ritz/graph/internal/parallel"
)

const (
	width = kernel.Width
	// A batch takes at most batchBytes for each compute unit, which keeps a launch short, and
	// one part in memoryParts of the memory. So do the points that stay on the device.
	batchBytes, memoryParts = 16 << 20, 8
)

// pointSet is a program's work on one set of points.
type pointSet struct {
	*kernel.Set
	device          *device
	index, dataRows int
	kernel          cl.Kernel
	// points holds the data, in tiles, and draws the table from which the device makes them.
	points, draws, table *buffer
	// held is the source whose data are all in points, or nil.
	held *ir.Unchanging

	// These belong to the run under way. drawn counts the source's draws.
	source       ir.Source
	batch, drawn int
}

func tilesFor(points int) int { return (points + width - 1) / width }

func (d *device) share() int { return min(d.largestBuffer(), d.Memory/memoryParts) }

// prepare sizes the batches. They follow from the device's limits and not from its free memory,
// because they decide the order of sums.
func (s *pointSet) prepare(source ir.Source) error {
	d, tiles, tileBytes := s.device, tilesFor(source.Len()), width*cl.WordSize
	if source.Len() > math.MaxInt32/2+1 {
		return shortage{"the weights", source.Len() * cl.WordSize, (math.MaxInt32/2 + 1) * cl.WordSize}
	}
	batch := max(1, min(tiles, min(d.share(), batchBytes*d.ComputeUnits)/((s.Rows+s.dataRows)*tileBytes)))
	s.source, s.batch, s.drawn = source, batch*width, 0
	if err := d.reserve(&d.tiles, batch*s.Rows*width); err != nil {
		return err
	}
	unchanging, _ := source.(*ir.Unchanging)
	if unchanging != nil {
		if unchanging == s.held {
			return nil
		}
		source = unchanging.Source
	}
	s.held = nil
	if unchanging != nil && tiles*s.dataRows*tileBytes <= d.share() {
		err := s.send(0, source.Len())
		if err == nil {
			s.held = unchanging
		}
		return err
	}
	if drawn, ok := source.(ir.Drawn); ok {
		if draws := drawn.Draws(); len(draws) > 0 {
			s.drawn = len(draws)
			if err := upload(d, s.draws, encode(draws, s.dataRows)); err != nil {
				return err
			}
		}
	}
	return d.reserve(s.points, batch*s.dataRows*width)
}

// encode writes the table of the kernel "draw".
func encode(draws []ir.Draw, rows int) (table []int64) {
	start := 0
	for _, draw := range draws {
		table, start = append(table, int64(start)), start+draw.Count
	}
	bits := func(v float64) int64 { return int64(math.Float64bits(v)) }
	for _, draw := range draws {
		for _, row := range draw.Rows[:rows] {
			table = append(table, bits(row.Shift), bits(row.Scale))
			for _, f := range row.Factors {
				table = append(table, int64(f.Function), int64(f.Counter), bits(f.Angle))
			}
		}
	}
	return table
}

// eachTile calls body on all cores, with the number of points in the tile.
func eachTile(points int, body func(tile, count int)) {
	loop := parallel.Loop{Body: func(_, tile int) { body(tile, min(width, points-tile*width)) }}
	loop.Run(parallel.Workers(), tilesFor(points))
}

// send uploads points that the host makes, a batch at a time.
func (s *pointSet) send(first, points int) error {
	d, size := s.device, s.dataRows*width
	if err := d.reserve(s.points, tilesFor(points)*size); err != nil {
		return err
	}
	for done := 0; done < points; done += s.batch {
		count := min(s.batch, points-done)
		data := d.stage(tilesFor(count) * size)
		eachTile(count, func(tile, count int) { s.source.Fill(first+done+tile*width, count, data[tile*size:][:size], width) })
		if err := cl.Write(d.queue, s.points.Buffer, done*s.dataRows, data); err != nil {
			return err
		}
	}
	return nil
}

func (s *pointSet) run(ctx context.Context, memory cl.Buffer, outputs [][]float64) error {
	for first := 0; first < s.source.Len(); first += s.batch {
		// Without this wait, all batches would be queued long before the context can end.
		if first > 0 && ctx.Done() != nil {
			if err := s.device.queue.Finish(); err != nil {
				return err
			}
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		count := min(s.batch, s.source.Len()-first)
		if err := s.runBatch(memory, first, count); err != nil {
			return err
		}
		if err := s.receive(first, count, outputs); err != nil {
			return err
		}
	}
	return nil
}

func (s *pointSet) runBatch(memory cl.Buffer, first, count int) (err error) {
	d, firstTile := s.device, 0
	switch {
	case s.held != nil:
		firstTile = first / width
	case s.drawn > 0:
		err = d.launch(d.draw, count, []cl.Buffer{s.points.Buffer, s.draws.Buffer}, s.drawn, s.dataRows, first, count)
	default:
		err = s.send(first, count)
	}
	if err != nil {
		return err
	}
	for phase, calls := range s.Calls {
		if err := d.launch(s.kernel, count, []cl.Buffer{memory, s.points.Buffer, d.tiles.Buffer}, firstTile, count, phase); err != nil {
			return err
		}
		for _, call := range calls {
			if err := s.call(call, count); err != nil {
				return err
			}
		}
	}
	buffers := []cl.Buffer{memory, d.tiles.Buffer, s.table.Buffer}
	if err := d.queue.Launch(d.totals, s.Totals*width, width, buffers, 0, s.Rows, count); err != nil {
		return err
	}
	return d.queue.Launch(d.products, s.Products*width, width, buffers, s.Totals, s.Rows, count)
}

// strips addresses some rows in all tiles of a batch.
func (s *pointSet) strips(rows kernel.Span, points int) cl.Strips {
	return cl.Strips{First: rows.At * width, Width: rows.Size * width, Pitch: s.Rows * width, Count: tilesFor(points)}
}

// call runs Go code on rows of the tiles.
func (s *pointSet) call(call kernel.Call, points int) error {
	d, from, to := s.device, s.strips(call.From, points), s.strips(call.To, points)
	x := d.stage((from.Width + to.Width) * from.Count)
	result := x[from.Width*from.Count:]
	if err := d.queue.ReadStrips(d.tiles.Buffer, from, x); err != nil {
		return err
	}
	clear(result)
	eachTile(points, func(tile, count int) {
		call.Call(x[tile*from.Width:][:from.Width], count, width, result[tile*to.Width:][:to.Width])
	})
	return d.queue.WriteStrips(d.tiles.Buffer, to, result)
}

// receive reads a batch of the per-point outputs.
func (s *pointSet) receive(first, points int, outputs [][]float64) error {
	for i, rows := range s.Outputs {
		if rows.Size == 0 {
			continue
		}
		strips := s.strips(rows, points)
		data := s.device.stage(strips.Width * strips.Count)
		if err := s.device.queue.ReadStrips(s.device.tiles.Buffer, strips, data); err != nil {
			return err
		}
		eachTile(points, func(tile, count int) {
			for r := range rows.Size {
				copy(outputs[i][r*s.source.Len()+first+tile*width:], data[tile*strips.Width+r*width:][:count])
			}
		})
	}
	return nil
}
