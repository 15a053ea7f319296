package separable

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/tt"
)

const (
	// crossRank is the highest rank of approximated data. The solver's work grows with it.
	crossRank = 32
	// An approximation that is not even usable at hopelessRank is given up, before the dearest sweeps.
	hopelessRank = 24
	// crossWork bounds the coordinates of all samples, and so the time before a cross gives up.
	crossWork = 4e8
	// checkNodes is the number of independent nodes at which an approximation is checked.
	checkNodes = 2048
)

// approximate gives a datum trains from samples, where its form shows none.
func (s *survey) approximate(ctx context.Context, b *box, d *datum, aim float64) error {
	d.trains = nil
	x, normal := b.inputs(s.grid, d)
	for i := range d.value.Rows() {
		row := graph.Row(d.value, i)
		if exact, err := graph.Separate(row, x, normal); err == nil {
			d.trains = append(d.trains, exact...)
			continue
		}
		samples, err := b.newSampler(s.grid, d, row)
		if err != nil {
			return err
		}
		t, miss, err := (&cross{sampler: samples}).run(ctx, aim)
		if err != nil {
			return err
		}
		d.trains, s.crossed = append(d.trains, t), true
		s.note(d, miss)
	}
	return nil
}

// cross interpolates a function on fibres through nodes that it chooses (the TT-cross of
// Oseledets and Tyrtyshnikov, with random nodes added so that ranks can grow).
type cross struct {
	*sampler
	// order is that of the axes in the next sweep, and pivots[j] are nodes of which the axes
	// after order[j] count.
	order  []int
	pivots [][][]int
	work   float64
}

// run returns the best train that it finds, with its error relative to the function's spread.
func (c *cross) run(ctx context.Context, aim float64) (best tt.Train, least float64, err error) {
	nodes := c.drawMany(checkNodes)
	values, err := c.along(noAxis, nodes)
	if err != nil {
		return best, 0, err
	}
	mean, spread := stat.PopMeanStdDev(values, nil)
	// A positive coefficient counts relative to its smallest values.
	if lowest := slices.Min(values); lowest > 0 && c.datum.inside && c.datum.faces != nil {
		spread = min(spread, lowest)
	}
	const flattest = 1e-4
	if spread = max(spread, flattest*math.Abs(mean)); spread == 0 {
		return best, 0, errors.New("does not separate, and is zero wherever it was sampled")
	}
	for k := range c.grid {
		c.order, c.pivots = append(c.order, k), append(c.pivots, nil)
	}
	const sweeps, patience, gain = 16, 3, 0.7
	threshold, idle, rank := aim*spread, 0, 0
	least = math.Inf(1)
	for sweep := 0; sweep < sweeps && least > aim && idle < patience && c.work < crossWork; sweep++ {
		t, err := c.sweep(ctx, max(threshold, rounding/10*(math.Abs(mean)+spread)))
		if err != nil {
			return best, 0, err
		}
		squares := 0.0
		for i, index := range nodes {
			gap := (t.At(index) - values[i]) / spread
			squares += gap * gap
		}
		miss := math.Sqrt(squares / checkNodes)
		if idle++; miss < gain*least || t.Rank() > rank {
			idle = 0
		}
		if t.Rank() <= rank {
			threshold /= 4
		}
		if rank = max(rank, t.Rank()); miss < least {
			best, least = t, miss
		}
		if rank >= hopelessRank && least > usable {
			break
		}
	}
	return best, least, nil
}

// sweep goes through the axes once, and turns round.
func (c *cross) sweep(ctx context.Context, threshold float64) (tt.Train, error) {
	last := len(c.order) - 1
	cores, chosen, before := make([]tt.Core, last+1), make([][][]int, last+1), c.drawMany(1)
	for j, axis := range c.order {
		after := before[:1]
		if j < last {
			after = slices.Concat(c.pivots[j], c.drawMany(max(4, len(c.pivots[j])/2)))
		}
		var through [][]int
		for _, b := range after {
			for _, a := range before {
				index := slices.Clone(b)
				for _, k := range c.order[:j] {
					index[k] = a[k]
				}
				through = append(through, index)
			}
		}
		values, err := c.along(axis, through)
		if err != nil || ctx.Err() != nil {
			return tt.Train{}, errors.Join(err, ctx.Err())
		}
		c.work += float64(len(values) * len(c.order))
		size, columns, rows := c.grid[axis].size(), [][]float64{values}, []int(nil)
		if j < last {
			columns, rows = skeleton(slices.Collect(slices.Chunk(values, len(values)/len(after))), threshold)
		}
		cores[j] = tt.NewCore(axis, len(before), size, len(columns))
		for b, column := range columns {
			for i, v := range column {
				cores[j].Data[i*len(columns)+b] = v
			}
		}
		for _, row := range rows {
			chosen[j] = append(chosen[j], slices.Clone(before[row/size]))
			chosen[j][len(chosen[j])-1][axis] = row % size
		}
		before = chosen[j]
	}
	if c.order[0] > 0 {
		cores = tt.Reversed(cores)
	}
	slices.Reverse(c.order)
	slices.Reverse(chosen[:last])
	c.pivots = chosen
	return tt.Train{Factor: 1, Cores: cores}, nil
}

// skeleton eliminates with complete pivoting until what is left is below a threshold. It
// returns the pivots' rows, and a basis of the columns that is the identity in those.
func skeleton(columns [][]float64, threshold float64) (basis [][]float64, rows []int) {
	for len(columns) > 0 && len(rows) < crossRank {
		row, column, largest := 0, 0, 0.0
		for j, values := range columns {
			for i, v := range values {
				if math.Abs(v) > largest {
					row, column, largest = i, j, math.Abs(v)
				}
			}
		}
		if largest <= threshold && len(rows) > 0 {
			break
		}
		pivot := columns[column]
		if largest == 0 {
			pivot[row] = 1
		}
		floats.Scale(1/pivot[row], pivot)
		columns = slices.Delete(columns, column, column+1)
		for _, other := range slices.Concat(columns, basis) {
			floats.AddScaled(other, -other[row], pivot)
		}
		basis, rows = append(basis, pivot), append(rows, row)
	}
	return basis, rows
}
