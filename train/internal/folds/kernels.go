package folds

import (
	"math"
	"slices"

	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/cells"
)

// Kernels puts a kernel on each node of the tree, with the given shape parameter times its
// spacing. Along a fold's axis the spacing is how much the level changes across a cell.
func Kernels(t *cells.Tree, kernel models.Kernel, shape float64, middles bool, folds []Fold) (*models.Expansion, error) {
	centers, sizes := t.Nodes(middles)
	var surfaces []models.Fold
	for _, f := range folds {
		_, gradients, err := level{f.Fold}.at(t.Dim(), slices.Concat(centers...))
		if err != nil {
			return nil, err
		}
		for j, center := range centers {
			var here, usual float64
			for k, size := range sizes[j][:t.Dim()] {
				if t.IsLogarithmic(k) {
					size *= center[k]
				}
				here, usual = math.Hypot(here, size*gradients[k*len(centers)+j]), math.Hypot(usual, size*f.slope[k])
			}
			// Where the level is flat, a kernel would otherwise become very narrow.
			if !(here > usual && here < math.Inf(1)) {
				here = usual
			}
			if f.widest > 0 {
				here = min(here, f.widest)
			}
			sizes[j] = append(sizes[j], here)
		}
		surfaces = append(surfaces, f.Fold)
	}
	for _, size := range sizes {
		for k := range size {
			size[k] = shape / size[k]
		}
	}
	m, err := models.NewLocal(kernel, centers, sizes, surfaces...)
	if err == nil {
		m.Logarithmic = t.Logarithmic
	}
	return m, err
}
