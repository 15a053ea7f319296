package paper

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/experiments/internal/page"
	"github.com/ritz-go/ritz/experiments/internal/run"
	"github.com/ritz-go/ritz/experiments/internal/sweep"
	"github.com/ritz-go/ritz/graph"
)

var (
	problemColumn    = column{name: "problem", cell: func(e entry) page.Cell { return page.Text(e.problem) }}
	smoothnessColumn = numberColumn("p", "%.0f", func(e entry) float64 { return float64(e.level) })
	sizeOf           = func(e entry) float64 { return float64(e.size) }
)

func ratesTable(number int, kernel string) item {
	studies := []study{{smooth, kernel, interpolation}, {singular, kernel, interpolation}}
	return item{number: number, title: "Convergence rates of " + kernelTitles[kernel] + " kernels", studies: studies,
		table: func(p *Paper) (page.Table, error) {
			var firsts []entry // of each curve
			for _, s := range studies {
				for _, level := range smoothnesses {
					firsts = append(firsts, atLevel(p.entries(s), level)[0])
				}
			}
			columns := []column{problemColumn, smoothnessColumn}
			for _, n := range norms {
				columns = append(columns, numberColumn(n.name+" theory", "%.2f", func(e entry) float64 {
					return theoreticalRate(e.problem, e.level, n)
				}))
				columns = append(columns, p.compared(n.name+" fitted", "%.2f", func(e entry, from source) float64 {
					return fittedRate(atLevel(p.entries(study{e.problem, kernel, interpolation}), e.level), n, from).Order
				})...)
			}
			table := p.tabulate(firsts, columns)
			table.Caption = fmt.Sprintf("Powers of h. The fits go through the interpolation errors with h ≤ 1/%d.", coarsestFitted+1)
			return table, nil
		}}
}

var highdimStudy = study{highdim, "", models10D}

func highdimTable(number int) item {
	return item{number: number, title: "Errors in ten dimensions", studies: []study{highdimStudy},
		table: func(p *Paper) (page.Table, error) {
			entries, shares := p.entries(highdimStudy), map[variant]float64{}
			for _, e := range entries {
				var err error
				if shares[e.variant], err = diagonalShare(e); err != nil {
					return page.Table{}, err
				}
			}
			table := p.tabulate(entries, slices.Concat([]column{
				{name: "model", cell: func(e entry) page.Cell { return linked(e, highdimLabel(e)) }},
				numberColumn("centres or width", "%.0f", sizeOf),
				resultColumn("parameters", "%.0f", func(r run.Result) float64 { return float64(r.Parameters) }),
			}, p.errorColumns(), []column{
				numberColumn("B along e", "%.3f", func(e entry) float64 { return shares[e.variant] }),
			}, costColumns))
			for i, e := range entries {
				table.Rows[i].Best = e.size == 20 || e.size == 16
			}
			table.Caption = "The paper prints the rows with 20 centres and with width 16. \"B along e\" is |Be|²/‖B‖² " +
				"for the unit diagonal e, along which the solution varies: 0.1 at the start, and at most 1. " +
				"Our loss is less noisy than the paper's J, so training stops later and some errors are smaller."
			return table, nil
		}}
}

func highdimLabel(e entry) string {
	if e.model == networkModel {
		return fmt.Sprintf("GELU network, depth %d", e.level)
	}
	return fmt.Sprintf("%s Matérn, p = %d", e.model, e.level)
}

// diagonalShare returns |Be|^2 over the squared Frobenius norm of B, or NaN for a run without a trained B.
func diagonalShare(e entry) (float64, error) {
	if e.model != twoLayerModel || e.row.Status != sweep.OK {
		return math.NaN(), nil
	}
	saved, err := run.Open(e.row.Result.Folder)
	if err != nil {
		return 0, err
	}
	parameters := saved.Model.Parameters()
	i := slices.IndexFunc(parameters, func(v *graph.Variable) bool { return v.Name() == "B" })
	if i < 0 {
		return 0, fmt.Errorf("the model in %s has no matrix B", e.row.Result.Folder)
	}
	b := parameters[i].Data()
	_, dim := parameters[i].Dims()
	along := 0.0
	for row := range slices.Chunk(b, dim) {
		along += math.Pow(floats.Sum(row), 2) / float64(dim)
	}
	return along / floats.Dot(b, b), nil
}

func activationTable(number int) item {
	return item{number: number, title: "The activations", table: func(*Paper) (page.Table, error) {
		table := page.Table{Columns: []string{"activation", "formula"}}
		for _, a := range activationFormulas {
			table.Rows = append(table.Rows, page.Row{Cells: []page.Cell{page.Text(a.name), page.Text(a.formula)}})
		}
		return table, nil
	}}
}

var activationFormulas = []struct{ name, formula string }{
	{"gelu", "t * (1 + erf(t / sqrt(2))) / 2"}, {"tanh", "tanh(t)"}, {"relu", "max(t, 0)"},
	{"silu", "t / (1 + exp(-t))"}, {"sin", "sin(t)"}, {"softplus", "log(1 + exp(t))"},
}

func networkSizeTable(number int) item {
	return item{number: number, title: "The sizes of the networks", table: func(p *Paper) (page.Table, error) {
		s, err := plan(study{smooth, "", depths}, Options{Scale: p.options.Scale})
		if err != nil {
			return page.Table{}, err
		}
		table := p.tabulate(s.entries, []column{
			numberColumn("depth", "%.0f", func(e entry) float64 { return float64(e.level) }),
			numberColumn("width", "%.0f", sizeOf),
			numberColumn("parameters", "%.0f", entry.parameters),
		})
		table.Caption = "A network has one more activated layer than its depth."
		return table, nil
	}}
}

func conditionTable(number int) item {
	square, sector, accurate := study{smooth, matern, linear}, study{singular, matern, linear}, study{smooth, matern, gauss}
	return item{number: number, title: "Condition numbers of the Matérn systems (not a table of the paper)",
		studies: []study{square, sector, accurate},
		table: func(p *Paper) (page.Table, error) {
			onGauss := func(e entry) outcome {
				e.kind = gauss
				if twins := filter(p.entries(accurate), func(twin entry) bool { return twin.variant == e.variant }); len(twins) > 0 {
					return ours(twins[0])
				}
				return unknown
			}
			table := p.tabulate(slices.Concat(p.entries(square), p.entries(sector)), slices.Concat(
				[]column{problemColumn, smoothnessColumn, numberColumn("centres", "%.0f", sizeOf)},
				p.compared("condition", "%.2e", func(e entry, from source) float64 { return from(e).condition }),
				p.compared("L2", "%.2e", func(e entry, from source) float64 { return from(e).l2 }),
				[]column{
					numberColumn("condition, Gauss", "%.2e", func(e entry) float64 { return onGauss(e).condition }),
					numberColumn("L2, Gauss", "%.2e", func(e entry) float64 { return onGauss(e).l2 }),
				}))
			table.Caption = "The 2-norm condition of the matrix with its ridge of 1e-10. The last two columns are " +
				"the same system on Gauss points: they tell the effect of the conditioning from that of the random points."
			return table, nil
		}}
}
