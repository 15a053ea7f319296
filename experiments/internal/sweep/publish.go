package sweep

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"github.com/ritz-go/ritz/experiments/internal/atomicfile"
	"github.com/ritz-go/ritz/experiments/internal/chart"
	"github.com/ritz-go/ritz/experiments/internal/page"
)

// The files for a paper.
const (
	SummaryFile = "summary.csv"
	TableFile   = "table.tex"
	FiguresDir  = "figures"
)

// publish writes the summary over seeds, the table and each plot of the report.
func (t *Table) publish(dir string, report page.Page) error {
	table := t.summaryTable()
	if sizes := t.sizeSection(); len(sizes.Tables) > 0 {
		table = sizes.Tables[0]
	}
	return errors.Join(
		atomicfile.Write(filepath.Join(dir, SummaryFile), t.summaryCSV()),
		atomicfile.Write(filepath.Join(dir, TableFile), table.LaTeX()),
		writeFigures(filepath.Join(dir, FiguresDir), report),
	)
}

// summaryCSV has a row for each setting, with the median and the range of each figure over the seeds.
func (t *Table) summaryCSV() []byte {
	keys, figures := t.keysBut(seedKey), t.figures()
	header := append(t.keysBut(seedKey), "seeds")
	for _, f := range figures {
		header = append(header, f.name+"_median", f.name+"_min", f.name+"_max")
	}
	rows := [][]string{header}
	for _, s := range t.settings(t.solved()) {
		var row []string
		for _, key := range keys {
			row = append(row, t.Value(*s[0], key))
		}
		row = append(row, strconv.Itoa(len(s)))
		for _, f := range figures {
			spread := s.spread(f)
			for _, x := range []float64{spread.Median, spread.Min, spread.Max} {
				if row = append(row, ""); !math.IsNaN(x) {
					row[len(row)-1] = formatFull(x)
				}
			}
		}
		rows = append(rows, row)
	}
	for _, row := range rows {
		for i, cell := range row {
			row[i] = plainCell(cell)
		}
	}
	var file bytes.Buffer
	_ = csv.NewWriter(&file).WriteAll(rows) // a Buffer cannot fail
	return file.Bytes()
}

// figures returns the measures that some row has, under their names in results.csv.
func (t *Table) figures() []measure {
	named := func(name string, m measure) measure { m.name = name; return m }
	all := []measure{parameters, named("l2", l2Error), named("h1", h1Error), named("estimate", estimate), eigenvalue, named("cpu_seconds", cpuSeconds)}
	for _, name := range t.outputNames() {
		all = append(all, named("output."+name, output(name)))
	}
	return t.present(all...)
}

// summaryTable has the medians of each setting.
func (t *Table) summaryTable() page.Table {
	var columns []column[setting]
	for _, key := range t.keysBut(seedKey) {
		columns = append(columns, column[setting]{t.shortKey(key), func(s setting) page.Cell { return page.Text(t.Value(*s[0], key)) }})
	}
	for _, m := range t.present(parameters, l2Error, h1Error, estimate, eigenvalue, cpuSeconds) {
		columns = append(columns, column[setting]{m.name, func(s setting) page.Cell { return page.Number(m.format, s.spread(m).Median) }})
	}
	return tabulate(t.settings(t.solved()), columns)
}

var notInNames = regexp.MustCompile(`[^a-z0-9]+`)

// writeFigures makes a figure of each panel, named after its axes.
func writeFigures(dir string, report page.Page) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	taken := map[string]int{}
	for _, section := range report.Sections {
		for _, figure := range section.Figures {
			for _, panel := range figure.Panels {
				name := strings.Trim(notInNames.ReplaceAllString(strings.ToLower(chart.Subject(panel)), "-"), "-")
				name = name[:min(len(name), 80)]
				if taken[name]++; taken[name] > 1 {
					name = fmt.Sprint(name, "-", taken[name])
				}
				alone := chart.Figure{Panels: []chart.Panel{panel}, Width: 420}
				pdf, err := alone.PDF()
				if err != nil {
					return err
				}
				stem := filepath.Join(dir, name)
				if err := errors.Join(atomicfile.Write(stem+".svg", alone.SVG()), atomicfile.Write(stem+".pdf", pdf)); err != nil {
					return err
				}
			}
		}
	}
	return nil
}
