package partition_test

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/losses/partition"
)

func TestBoxes(t *testing.T) {
	t.Parallel()
	for dim := 1; dim <= 3; dim++ {
		random := rand.New(rand.NewPCG(1, uint64(dim)))
		d := must(domain.Box([]float64{0, -1, 2}[:dim], []float64{1, 2, 2.5}[:dim]))
		load := []float64{0.3, 0.1, 2.2}[:dim]
		o := partition.Options{Points: [][]float64{load}}
		p := must(partition.New(t.Context(), d, o))
		touching := 0
		for _, c := range p.Cells {
			if slices.ContainsFunc(c.Corners, func(x []float64) bool { return slices.Equal(x, load) }) {
				touching++
			}
		}
		if len(p.Cells) != 1<<dim || touching != 1<<dim || p.Pieces != 1 {
			t.Errorf("%d dimensions: %d cells in %d pieces, %d at the point", dim, len(p.Cells), p.Pieces, touching)
		}
		for range 4 {
			next := shaken(t, p, random)
			check(t, d, next, random)
			locator := p.Locator()
			for _, c := range next.Cells {
				if !c.Whole || c.Origin != locator.Locate(c.Center) {
					t.Fatalf("cell at %g: whole %t, origin %d", c.Center, c.Whole, c.Origin)
				}
			}
			p = next
		}
		checkRestored(t, d, o, p)
	}
}

func checkRestored(t *testing.T, d domain.Domain, o partition.Options, p *partition.Partition) {
	t.Helper()
	again := must(partition.Restore(t.Context(), d, o, p.Tree()))
	if !slices.EqualFunc(p.Cells, again.Cells, func(a, b *partition.Cell) bool {
		return a.ID == b.ID && slices.Equal(a.Faces, b.Faces) && slices.Equal(a.Center, b.Center) && a.Volume == b.Volume
	}) {
		t.Error("the restored partition differs")
	}
}

func TestCoarsenUndoesRefine(t *testing.T) {
	t.Parallel()
	p := must(partition.New(t.Context(), must(domain.Box([]float64{0, 0}, []float64{1, 1})), partition.Options{}))
	four := must(p.Refine(t.Context(), []partition.Split{{Axes: 3}}))
	seven := must(four.Refine(t.Context(), []partition.Split{{Axes: 3}}))
	if back := must(seven.Coarsen(t.Context(), []int{0, 1, 2, 3})); len(back.Cells) != 4 || back.Cells[0].ID != four.Cells[0].ID {
		t.Errorf("%d cells, want the four", len(back.Cells))
	}
	if same := must(seven.Coarsen(t.Context(), []int{0, 4})); len(same.Cells) != 7 {
		t.Errorf("%d cells, want 7", len(same.Cells))
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := four.Refine(ctx, nil); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}
}

func TestUnmergedCellsAreNested(t *testing.T) {
	t.Parallel()
	random, d := rand.New(rand.NewPCG(7, 7)), less(square, disc(0.1, 0.2, 0.5))
	p := shaken(t, shaken(t, must(partition.New(t.Context(), d, partition.Options{})), random), random)
	finer := must(partition.Restore(t.Context(), d, partition.Options{Interfaces: levels("x + y/9 - 0.13")}, p.Tree()))
	finer = shaken(t, must(finer.Unmerged(t.Context())), random)
	check(t, d, finer, random)
	locator := p.Locator()
	for _, c := range finer.Cells {
		for rule, i := c.Rule(3), 0; i < rule.Len(); i++ {
			if locator.Locate(rule.At(i)) != locator.Locate(c.Inside) {
				t.Fatalf("the cell at %g reaches into another at %g", c.Inside, rule.At(i))
			}
		}
	}
}
