package rules

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/ritz-go/ritz/losses/quadrature"
	"github.com/ritz-go/ritz/train/internal/cells"
	"github.com/ritz-go/ritz/train/internal/fault"
)

func (r *Rules) make(level int) (quadrature.Rule, error) {
	d, s := r.loss.Problem().Domain, r.Settings
	interior, boundary := s.Interior<<level, s.Boundary
	switch {
	case s.Kind == Gauss:
		return r.gauss(level)
	case s.Kind == Grid:
		rule, err := quadrature.Grid(d, interior, boundary)
		if err != nil {
			return rule, fault.Setting("train.quadrature", "%w", err)
		}
		return rule, nil
	case interior == 0:
		interior, boundary = r.sobolCounts(level)
	}
	sampler, err := quadrature.NewSampler(d, interior, cmp.Or(s.Boundary<<level, boundary, max(interior/2, 1)))
	if err != nil {
		return quadrature.Rule{}, fault.Setting("train.interior", "%w", err)
	}
	if s.Kind == Sobol {
		return sampler.Sobol(s.Seed<<3 + uint64(level)), nil
	}
	return sampler.Random(s.Seed, onceBatch), nil
}

// sobolCounts are powers of two, inside and on each face of a box.
func (r *Rules) sobolCounts(level int) (interior, boundary int) {
	dim, faces := r.loss.Problem().Domain.Dim(), r.faces()
	if level == 0 {
		return power(max(256, 16*r.size/dim)), faces * power(max(512, 3*r.size)/faces)
	}
	// The work for a point grows with the dimension.
	interior = max(power(4*r.size), power(160_000/max(dim, 10))) << (2 * (level - 1))
	return interior, faces * power(interior/2/faces)
}

func (r *Rules) faces() int { return 2 * (r.loss.Problem().Domain.Dim() - r.loss.Problem().Parameters) }

func power(atLeast int) int { return 1 << bits.Len(uint(max(atLeast, 1)-1)) }

// gaussOrders holds the points along a cell's axis, by dimension and level.
var gaussOrders = [cells.MaxDim][TopLevel + 2]int{{5, 10, 14, 20, 28, 32}, {4, 7, 10, 14, 20, 24}, {3, 5, 7, 9, 11, 13}}

// probeTolerances says how accurately rough data are integrated, likewise.
var probeTolerances = [cells.MaxDim][3]float64{{1e-3, 1e-7, 1e-8}, {1e-3, 1e-7, 1e-8}, {1e-3, 1e-5, 1e-6}}

func (r *Rules) gauss(level int) (quadrature.Rule, error) {
	d, t := r.loss.Problem().Domain, r.Tree
	options, err := r.loss.Probes()
	if err == nil {
		err = r.probeAnsatz(&options)
	}
	if err != nil {
		return quadrature.Rule{}, err
	}
	options.Order = gaussOrders[d.Dim()-1][level]
	if r.Settings.Interior > 0 {
		options.Order = gaussOrders[d.Dim()-1][0] + 1
		t = cells.Even(t.Chart, t.Length, max(1, r.Settings.Interior<<level/int(math.Pow(float64(options.Order), float64(d.Dim())))))
	}
	// A few wide functions need as many points as a few dozen.
	for few := len(t.Cells); few < 1<<(2*d.Dim()) && options.Order < 16; few <<= d.Dim() {
		options.Order += options.Order / 2
	}
	base := len(t.Cells) * int(math.Pow(float64(options.Order), float64(d.Dim())))
	ofData := options.Limit
	options.Divisions, options.Limit = slices.Clone(t.Divisions), func(lower, upper, extent []float64) {
		if t.Limit(lower, upper, extent); ofData != nil {
			ofData(lower, upper, extent)
		}
	}
	for _, k := range t.Logarithmic {
		options.Divisions[k] = 1
	}
	options.Tolerance, options.MaxPoints = probeTolerances[d.Dim()-1][min(level, 2)], 2*base+[]int{1000, 20_000, 100_000}[min(level, 2)]
	return quadrature.Gauss(d, options)
}
