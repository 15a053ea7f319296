package tt

import (
	"math"
	"math/rand/v2"
	"testing"
)

var sizes = []int{3, 4, 2, 5, 3}

func random(rng *rand.Rand) Train {
	t, left := Constant(rng.NormFloat64()), 1
	axes := rng.IntN(1 << len(sizes))
	for k, size := range sizes {
		if axes>>k&1 == 0 {
			continue
		}
		c := NewCore(k, left, size, 1)
		if axes>>k > 1 {
			c = NewCore(k, left, size, 1+rng.IntN(3))
		}
		for i := range c.Data {
			c.Data[i] = rng.NormFloat64()
		}
		t.Cores, left = append(t.Cores, c), c.Right
	}
	return t
}

func TestAlgebraHoldsAtEachNode(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(1, 1))
	for range 300 {
		a, b, index := random(rng), random(rng), make([]int, len(sizes))
		usual, special := make([][]float64, len(sizes)), make([][]float64, len(sizes))
		product, oneOf := 1.0, 0.0
		for k, size := range sizes {
			index[k] = rng.IntN(size)
			for range size {
				usual[k], special[k] = append(usual[k], rng.NormFloat64()), append(special[k], rng.NormFloat64())
			}
			if oneOf *= usual[k][index[k]]; rng.IntN(2) == 0 {
				special[k] = nil
			} else {
				oneOf += product * special[k][index[k]]
			}
			product *= usual[k][index[k]]
		}
		u, v := a.At(index), b.At(index)
		for name, pair := range map[string][2]float64{
			"sum": {Sum(a, b, a).At(index), 2*u + v}, "product": {Product(a, b).Compressed().At(index), u * v},
			"full": {a.Full(sizes).At(index), u}, "outer": {Outer(usual).At(index), product}, "one of": {OneOf(usual, special).At(index), oneOf},
		} {
			if !(math.Abs(pair[0]-pair[1]) < 1e-11*(1+math.Abs(pair[1]))) {
				t.Fatalf("%s is %v, want %v", name, pair[0], pair[1])
			}
		}
		if twice := Sum(a, a); twice.Rank() > a.Rank() {
			t.Fatalf("a + a has rank %d, and a has %d", twice.Rank(), a.Rank())
		}
	}
}
