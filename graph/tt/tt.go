// Package tt holds functions on a product grid as tensor trains, and adds and
// multiplies them exactly.
//
// A train is a product of matrices, one for each axis, whose entries depend on that
// axis alone:
//
//	f(i_1, ..., i_d) = Factor G_1(i_1) G_2(i_2) ... G_d(i_d).
//
// The inner sizes of the matrices are its ranks. Trains share memory, and no function
// here changes an operand.
package tt

import "slices"

// Core is the matrix of one axis. Entry (a, b) at node i is Data[(a*Size+i)*Right+b].
type Core struct {
	Axis              int
	Left, Size, Right int
	Data              []float64
}

// NewCore returns a core of zeros.
func NewCore(axis, left, size, right int) Core {
	return Core{axis, left, size, right, make([]float64, left*size*right)}
}

// Row returns row a of the matrix at node i.
func (c Core) Row(a, i int) []float64 { return c.Data[(a*c.Size+i)*c.Right:][:c.Right] }

// Transposed returns the core as it stands in a train that is read backwards.
func (c Core) Transposed() Core {
	t := NewCore(c.Axis, c.Right, c.Size, c.Left)
	for a := range c.Left {
		for i := range c.Size {
			for b, v := range c.Row(a, i) {
				t.Data[(b*c.Size+i)*c.Left+a] = v
			}
		}
	}
	return t
}

// Reversed returns the cores of a train that is read backwards.
func Reversed(cores []Core) []Core {
	reversed := make([]Core, len(cores))
	for k, c := range cores {
		reversed[len(cores)-1-k] = c.Transposed()
	}
	return reversed
}

// Train is a function on a grid. It has cores only for the axes on which it depends, in
// rising order. The zero Train is the function 0.
type Train struct {
	Factor float64
	Cores  []Core
}

// Constant returns the train that is value everywhere.
func Constant(value float64) Train { return Train{Factor: value} }

// Outer returns the product of a function of each axis. A nil function is 1.
func Outer(functions [][]float64) Train {
	t := Constant(1)
	for axis, values := range functions {
		if values != nil {
			t.Cores = append(t.Cores, Core{axis, 1, len(values), 1, values})
		}
	}
	return t
}

// Scaled returns factor t.
func (t Train) Scaled(factor float64) Train {
	if t.Factor *= factor; t.Factor == 0 {
		return Train{}
	}
	return t
}

// Rank returns the largest rank.
func (t Train) Rank() int {
	rank := 1
	for _, c := range t.Cores {
		rank = max(rank, c.Right)
	}
	return rank
}

// At returns the value at the node index[k] of each axis k.
func (t Train) At(index []int) float64 {
	row := []float64{t.Factor}
	for _, c := range t.Cores {
		next := make([]float64, c.Right)
		for a, weight := range row {
			for b, v := range c.Row(a, index[c.Axis]) {
				next[b] += weight * v
			}
		}
		row = next
	}
	return row[0]
}

// Full returns t with a core for each axis, of which axis k has sizes[k] nodes.
func (t Train) Full(sizes []int) Train {
	like := make([]Core, len(sizes))
	for k, size := range sizes {
		like[k] = Core{Axis: k, Size: size}
	}
	return Train{t.Factor, filled(t.Cores, like)}
}

// filled adds a unit matrix for each axis that only the other cores have.
func filled(cores, other []Core) []Core {
	result, rank := make([]Core, 0, max(len(cores), len(other))), 1
	for _, o := range other {
		for len(cores) > 0 && cores[0].Axis <= o.Axis {
			result, rank, cores = append(result, cores[0]), cores[0].Right, cores[1:]
		}
		if len(result) > 0 && result[len(result)-1].Axis == o.Axis {
			continue
		}
		unit := NewCore(o.Axis, rank, o.Size, rank)
		for a := range rank {
			for i := range o.Size {
				unit.Row(a, i)[a] = 1
			}
		}
		result = append(result, unit)
	}
	return append(result, cores...)
}

// Sum returns the sum of trains, at its least ranks.
func Sum(terms ...Train) Train {
	switch len(terms) {
	case 0:
		return Train{}
	case 1:
		return terms[0]
	}
	a, b := Sum(terms[:len(terms)/2]...), Sum(terms[len(terms)/2:]...)
	switch {
	case a.Factor == 0:
		return b
	case b.Factor == 0:
		return a
	}
	return Join(a, b).Compressed()
}

// Join returns a + b with the ranks added.
func Join(a, b Train) Train {
	first, second := filled(a.Cores, b.Cores), filled(b.Cores, a.Cores)
	if len(first) == 0 {
		return Constant(a.Factor + b.Factor)
	}
	sum := Train{1, make([]Core, len(first))}
	for k, p := range first {
		q, down, across, factors := second[k], p.Left, p.Right, [2]float64{1, 1}
		if k == 0 {
			down, factors = 0, [2]float64{a.Factor, b.Factor}
		}
		if k == len(first)-1 {
			across = 0
		}
		sum.Cores[k] = NewCore(p.Axis, down+q.Left, p.Size, across+q.Right)
		sum.Cores[k].add(0, 0, factors[0], p)
		sum.Cores[k].add(down, across, factors[1], q)
	}
	return sum
}

func (c Core) add(down, across int, factor float64, block Core) {
	for a := range block.Left {
		for i := range c.Size {
			row := c.Row(down+a, i)[across:]
			for b, v := range block.Row(a, i) {
				row[b] += factor * v
			}
		}
	}
}

// Product returns a b, node by node. Its ranks are the products of theirs.
func Product(a, b Train) Train {
	switch {
	case a.Factor == 0 || b.Factor == 0:
		return Train{}
	case len(a.Cores) == 0:
		return b.Scaled(a.Factor)
	case len(b.Cores) == 0:
		return a.Scaled(b.Factor)
	}
	first, second := filled(a.Cores, b.Cores), filled(b.Cores, a.Cores)
	product := Train{a.Factor * b.Factor, make([]Core, len(first))}
	for k, p := range first {
		q := second[k]
		c := NewCore(p.Axis, p.Left*q.Left, p.Size, p.Right*q.Right)
		for row := range c.Left {
			for i := range c.Size {
				out, right := c.Row(row, i), q.Row(row%q.Left, i)
				for j, u := range p.Row(row/q.Left, i) {
					for l, v := range right {
						out[j*q.Right+l] = u * v
					}
				}
			}
		}
		product.Cores[k] = c
	}
	return product
}

// OneOf returns the sum over k of the product of special[k] with every other axis's
// usual function, which is a train of rank two. A nil special function is 0.
func OneOf(usual, special [][]float64) Train {
	last := len(special) - 1
	for last >= 0 && special[last] == nil {
		last--
	}
	if last < 0 {
		return Train{}
	}
	first := slices.IndexFunc(special, func(values []float64) bool { return values != nil })
	t := Constant(1)
	for k, values := range usual {
		if values == nil {
			continue
		}
		// The first row and column stand for "no special function yet", and the last for "one".
		c := NewCore(k, 1, len(values), 1)
		if k > first && k <= last {
			c.Left = 2
		}
		if k >= first && k < last {
			c.Right = 2
		}
		c.Data = make([]float64, c.Left*c.Size*c.Right)
		for i, v := range values {
			if k < last {
				c.Row(0, i)[0] = v
			}
			if k > first {
				c.Row(c.Left-1, i)[c.Right-1] = v
			}
			if special[k] != nil {
				c.Row(0, i)[c.Right-1] = special[k][i]
			}
		}
		t.Cores = append(t.Cores, c)
	}
	return t
}
