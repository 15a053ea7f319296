package paper

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/experiments/internal/chart"
	"github.com/ritz-go/ritz/experiments/internal/page"
	"github.com/ritz-go/ritz/experiments/internal/run"
	"github.com/ritz-go/ritz/experiments/internal/setup"
	"github.com/ritz-go/ritz/experiments/internal/sweep"
	"github.com/ritz-go/ritz/losses/quadrature"
	"github.com/ritz-go/ritz/models"
)

// Our loss has C (u - g)^2 / 2 - (u - g) du/dn on the boundary. The paper's J has the same without C g^2 / 2,
// the only term that lacks u. On random points that term is most of J's scatter, so it is summed anew on the
// points of each step.

var solverStudy = study{smooth, matern, solvers}

// energyHistory returns the recorded steps of a finished run, and the paper's J on the points of each.
func energyHistory(e entry) (steps, energies []float64, err error) {
	history, err := readSheet(filepath.Join(e.row.Result.Folder, run.HistoryFile))
	if err != nil {
		return nil, nil, err
	}
	squareOfG, err := boundarySquares(e)
	if err != nil {
		return nil, nil, err
	}
	for line := range history.lines() {
		step := line.integer("step")
		square, err := squareOfG(step)
		if err != nil {
			return nil, nil, err
		}
		steps, energies = append(steps, float64(step)), append(energies, line.number("loss")-penaltyOf(e)/2*square)
	}
	return steps, energies, history.err
}

func penaltyOf(e entry) float64 { return orNaN(e.row.Result.Penalty) }

// boundarySquares returns the integral of g^2 on the boundary points that training used in a step.
func boundarySquares(e entry) (func(step int) (float64, error), error) {
	s, err := setup.Build(e.file)
	if err != nil {
		return nil, err
	}
	t, dim := e.file.Train, s.Domain.Dim()
	saved, openErr := run.Open(e.row.Result.Folder)
	g, compileErr := models.NewEvaluator(exactModel(s.Exact), dim)
	sampler, samplerErr := quadrature.NewSampler(s.Domain, t.Interior, t.Boundary)
	fixed, gridErr := quadrature.Grid(s.Domain, t.Interior, t.Boundary)
	if err := errors.Join(openErr, compileErr, samplerErr, gridErr); err != nil {
		return nil, err
	}
	centers := slices.Clone(models.Describe(saved.Model).Centers)
	slices.SortFunc(centers, func(a, b []float64) int { return cmp.Compare(a[0], b[0]) })
	return func(step int) (float64, error) {
		rule := fixed
		if e.model == adamRandom {
			rule = sampler.Random(t.Seed, uint64(step-1))
		}
		points := quadrature.Collect(rule.Boundary, dim, true)
		values, _, err := g.At(points.X)
		var sum, kept float64
		for i, value := range values {
			if !isNear(centers, points.At(i), t.DropRadius) {
				sum, kept = sum+points.Weight[i]*value*value, kept+points.Weight[i]
			}
		}
		return sum * floats.Sum(points.Weight) / kept, err
	}, nil
}

// isNear reports whether x is closer than radius to one of the centres, which are sorted by their first coordinate.
func isNear(centers [][]float64, x []float64, radius float64) bool {
	i, _ := slices.BinarySearchFunc(centers, x[0]-radius, func(c []float64, at float64) int { return cmp.Compare(c[0], at) })
	for ; i < len(centers) && centers[i][0] < x[0]+radius; i++ {
		if floats.Distance(centers[i], x, 2) < radius {
			return true
		}
	}
	return false
}

func energyFigure(number int) item {
	return item{number: number, title: "Smooth solution: the energy under CG and Adam", studies: []study{solverStudy},
		figure: func(p *Paper) (chart.Figure, error) {
			panel := chart.XY{X: chart.Axis{Label: "iteration", Log: true}, Y: chart.Axis{Label: "energy J", Min: -85, Max: 15}}
			entries := p.entries(solverStudy)
			// The scattered curve comes first, so that it lies under the others.
			for i, e := range slices.Backward(entries) {
				series := chart.Series{Name: e.model, Color: chart.NthColor(i)}
				if e.row.Status == sweep.OK {
					var err error
					if series.X, series.Y, err = energyHistory(e); err != nil {
						return chart.Figure{}, err
					}
				}
				panel.Series = append(panel.Series, series)
			}
			panel.Series = append(panel.Series, p.publishedEnergies(entries)...)
			return chart.Figure{Panels: []chart.Panel{panel}, Note: solverNote(entries[0]) +
				" J is on each step's own points, at the first hundred steps and then at one for each percent more."}, nil
		}}
}

func solverNote(e entry) string {
	return fmt.Sprintf("Matérn p = %d with %d centres.", e.level, e.size)
}

// publishedEnergies marks the last values, which are all that the authors' files have.
func (p *Paper) publishedEnergies(entries []entry) (series []chart.Series) {
	for i, e := range entries {
		if energy := p.theirs(e).energy; !math.IsNaN(energy) {
			last := float64(Full.sizes(solverStudy).Steps)
			series = append(series,
				chart.Series{X: []float64{last}, Y: []float64{energy}, Color: chart.NthColor(i), Line: chart.NoLine, Marker: chart.Ring},
				chart.Series{Name: "published last value", Color: chart.Black, Line: chart.NoLine, Marker: chart.Ring})
		}
	}
	return series
}

func solverTable(number int) item {
	return item{number: number, title: "Final energy and errors of CG and Adam", studies: []study{solverStudy},
		table: func(p *Paper) (page.Table, error) {
			entries, last := p.entries(solverStudy), map[variant]float64{}
			for _, e := range entries {
				if last[e.variant] = math.NaN(); e.row.Status != sweep.OK {
					continue
				}
				_, energies, err := energyHistory(e)
				if err != nil {
					return page.Table{}, err
				}
				last[e.variant] = energies[len(energies)-1]
			}
			table := p.tabulate(entries, slices.Concat([]column{
				{name: "solver", cell: func(e entry) page.Cell { return linked(e, e.model) }},
				numberColumn("J", "%.4f", func(e entry) float64 { return last[e.variant] }),
				numberColumn("J, published", "%.4f", func(e entry) float64 { return p.theirs(e).energy }).ofTheirs(),
				numberColumn("J, accurate rule", "%.4f", accurateEnergy),
			}, p.errorColumns(), costColumns))
			table.Caption = solverNote(entries[0]) + " J is on the last step's own points, as in the paper. " +
				"On an accurate rule, the exact solution has J = −73.3333 for the penalty 100."
			return table, nil
		}}
}

func accurateEnergy(e entry) float64 {
	square, found := e.row.Result.Outputs["square_of_g"]
	if !found {
		return math.NaN()
	}
	return e.row.Result.Energy - penaltyOf(e)/2*square
}
