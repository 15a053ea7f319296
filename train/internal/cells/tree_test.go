package cells_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/train/internal/cells"
)

func TestLeavesTileTheBoxAfterRandomSplits(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(1, 2))
	for dim := 1; dim <= cells.MaxDim; dim++ {
		box, err := domain.Box([]float64{-1, 0, 5}[:dim], []float64{1, 2, 7}[:dim])
		if err != nil {
			t.Fatal(err)
		}
		tree, x := cells.Even(cells.NewChart(box, nil), cells.Extents(box), 8), []float64{0.3, 0.1, 6.9}[:dim]
		for range 12 {
			tree.Split(tree.LeafAt(tree.PlaceOf(x)), []int{rng.IntN(dim)})
		}
		tree.Balance()
		volume, at := 0.0, tree.PlaceOf(x)
		for _, leaf := range tree.Leaves() {
			c, size, holds := tree.Cells[leaf], 1.0, true
			for k := range dim {
				size, holds = size*c.Size[k], holds && c.Lower[k] <= at[k] && at[k] < c.Upper[k]
			}
			if volume += size; holds != (leaf == tree.LeafAt(at)) {
				t.Errorf("%d-D: the leaf %v is wrongly said to hold %v, or not to", dim, c, at)
			}
		}
		if math.Abs(volume-math.Pow(2, float64(dim))) > 1e-12 {
			t.Errorf("%d-D: the leaves have the volume %v", dim, volume)
		}
	}
}
