package hybrid

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/losses/partition"
	"github.com/ritz-go/ritz/train/internal/local/piece"
)

// Sums are the integrals of an operator's densities over a cell and its faces, and those of their sizes.
type Sums struct{ Values, Sizes []float64 }

// IntegratePieces integrates an operator's densities over some cells of any partition, with the rules
// of a rich degree. It needs no basis: u is a function, and a face holds the mean of its two sides.
func (f *Form) IntegratePieces(ctx context.Context, o *Operator, p *partition.Partition, cells []int, degree func(cell int) int, u Function) ([]Sums, error) {
	sums, places := make([]Sums, len(cells)), pointPatches(o.broken, p)
	return sums, parallel(ctx, len(cells), func(_, k int) error {
		i, sites := cells[k], sitesOf(o.broken)
		cell := p.Cells[i]
		points := cell.Rule(exactness(degree(i)))
		r := f.extruded(ruleOf(points, points.X), degree(i))
		if err := o.addSums(&sums[k], inside, patch{rule: r}, u(i, sites[inside].Derivatives, r.rows)); err != nil {
			return err
		}
		for set, at := range places(i) {
			if kind := atPoints + set; at.count > 0 {
				if err := o.addSums(&sums[k], kind, at, u(i, sites[kind].Derivatives, at.rows[:f.Inputs()*at.count])); err != nil {
					return err
				}
			}
		}
		for _, j := range cell.Faces {
			for flipped, own := range p.Faces[j].Cells {
				if own != i {
					continue
				}
				kind, other := between, p.Faces[j].Cells[1-flipped]
				if other < 0 {
					kind = outside
				}
				if len(o.job(kind, valueJob).outputs) == 0 {
					continue
				}
				face, _ := f.faceRule(p.Faces[j], degree(i))
				seen := func(flipped bool) patch {
					return f.facePatch(piece.Frame{Center: cell.Center, Axes: cell.Axes}, []side{{face, flipped}})
				}
				jets := func(cell int, from patch) []float64 {
					return u(cell, sites[kind].Derivatives, from.rows[:f.Inputs()*from.count])
				}
				here := seen(flipped == 1)
				unknowns := jets(i, here)
				if kind == between {
					theirs := jets(other, seen(flipped == 0))
					for _, row := range o.broken.Held {
						mean := floats.AddTo(make([]float64, face.count), unknowns[row*face.count:][:face.count], theirs[row*face.count:][:face.count])
						floats.Scale(0.5, mean)
						unknowns = append(unknowns, mean...)
					}
				}
				if err := o.addSums(&sums[k], kind, here, unknowns); err != nil {
					return err
				}
			}
		}
		return nil
	})
}

func (o *Operator) addSums(sums *Sums, kind int, p patch, unknowns []float64) error {
	j := o.job(kind, valueJob)
	list, program, err := o.run(j, kind, &source{patch: &p, unknowns: unknowns})
	defer o.form.release(j, program)
	if err != nil {
		return err
	}
	densities := list[:len(o.weak[kind].Densities)]
	missing := make([]float64, max(len(densities)-len(sums.Values), 0))
	sums.Values, sums.Sizes = append(sums.Values, missing...), slices.Concat(sums.Sizes, missing)
	for i, density := range densities {
		for q, v := range density {
			sums.Values[i] += p.weights[q] * v
			sums.Sizes[i] += p.weights[q] * math.Abs(v)
		}
	}
	return nil
}
