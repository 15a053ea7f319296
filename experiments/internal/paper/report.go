package paper

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ritz-go/ritz/experiments/internal/atomicfile"
	"github.com/ritz-go/ritz/experiments/internal/chart"
	"github.com/ritz-go/ritz/experiments/internal/page"
	"github.com/ritz-go/ritz/experiments/internal/sweep"
)

// studyFolder holds each study's problem file and the table of its runs.
const studyFolder = "studies"

const credit = "Hendrik Kleikamp and Tizian Wenzel, “Kernel Methods in the Deep Ritz framework: Theory and practice”"

// Write draws what has finished into the folder that [Paper.Run] was given: report.html, figure-N.svg, table-N.csv
// and the folder studies. An item that cannot be made does not keep the others from being written.
func (p *Paper) Write(dir string) error {
	report := page.Page{Title: "Kernel methods in the Deep Ritz framework", Subtitle: "A reproduction of " + credit, Facts: p.facts()}
	if p.options.Scale == Quick {
		report.Warnings = append(report.Warnings, quickCaveat+" Its trained models do not reach the paper's errors.")
	}
	report.Warnings = append(report.Warnings, p.Notices()...)
	faults := []error{p.writeStudies(filepath.Join(dir, studyFolder))}
	for _, i := range p.items {
		section, err := p.writeItem(dir, i)
		if err != nil {
			faults = append(faults, fmt.Errorf("%s: %w", i.name(), err))
			section = page.Section{Heading: i.heading(), Text: "This could not be made: " + err.Error()}
		}
		report.Sections = append(report.Sections, section)
	}
	if len(p.studies) > 0 {
		report.Sections = append(report.Sections, p.studySection())
	}
	html, err := report.HTML()
	if err == nil {
		err = atomicfile.Write(filepath.Join(dir, sweep.ReportFile), html)
	}
	return errors.Join(append(faults, err)...)
}

func (p *Paper) facts() []page.Fact {
	done, seconds := p.rows(sweep.OK), 0.0
	for _, row := range done {
		seconds += row.Result.CPUSeconds
	}
	return []page.Fact{
		{Name: "size", Value: map[Scale]string{Full: "full", ShortAppendix: "short appendix", Quick: "quick"}[p.options.Scale]},
		{Name: "runs done", Value: fmt.Sprintf("%d of %d", len(done), len(done)+p.Count(sweep.Failed)+p.Count(sweep.Pending))},
		{Name: "CPU seconds", Value: fmt.Sprintf("%.0f", seconds)},
	}
}

func (p *Paper) writeItem(dir string, i item) (page.Section, error) {
	section, caveats := page.Section{Heading: i.heading()}, p.caveats(i)
	if i.table != nil {
		table, err := i.table(p)
		if err != nil {
			return section, err
		}
		name := i.name() + ".csv"
		section.Text, section.Tables, section.Links = caveats, []page.Table{table}, []page.Cell{{Text: name, Link: name}}
		return section, atomicfile.Stream(filepath.Join(dir, name), func(w io.Writer) error { return writeTable(w, table, caveats) })
	}
	figure, err := i.figure(p)
	if err != nil {
		return section, err
	}
	if p.published != nil && len(i.studies) > 0 {
		figure.Note += " The published points are Kleikamp and Wenzel's."
	}
	name := i.name() + ".svg"
	figure.Note = strings.TrimSpace(caveats + " " + strings.TrimSpace(figure.Note))
	section.Figures, section.Links = []chart.Figure{figure}, []page.Cell{{Text: name, Link: name}}
	figure.Title = i.heading() // in the report, the section has it
	return section, atomicfile.Write(filepath.Join(dir, name), figure.SVG())
}

// writeTable writes a table as it is shown. Caveats become a last column, so that they stay with the numbers.
func writeTable(w io.Writer, table page.Table, caveats string) error {
	lines := texts(table)
	if caveats != "" {
		note := "note"
		for i := range lines {
			lines[i] = append(lines[i], note)
			note = strings.ReplaceAll(caveats, ";", ",") // where a semicolon ends a cell, users' text could start one
		}
	}
	return csv.NewWriter(w).WriteAll(lines)
}

// texts returns a table's header and rows.
func texts(table page.Table) [][]string {
	lines := [][]string{slices.Clone(table.Columns)}
	for _, row := range table.Rows {
		var cells []string
		for _, cell := range row.Cells {
			cells = append(cells, cell.Text)
		}
		lines = append(lines, cells)
	}
	return lines
}

func (p *Paper) writeStudies(dir string) error {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	for _, s := range p.studies {
		stem := filepath.Join(dir, s.name())
		if err := errors.Join(atomicfile.Write(stem+".toml", s.file), atomicfile.Stream(stem+".csv", s.table.WriteCSV)); err != nil {
			return err
		}
	}
	return nil
}

func (p *Paper) studySection() page.Section {
	section := page.Section{
		Heading: "The studies",
		Text:    "Each study is a problem file that ritz sweep runs. Its name leads to that file, and its count to the table of its runs.",
		Tables:  []page.Table{p.studyTable()},
	}
	failures := page.Table{Caption: "Runs that failed. --retry-failed starts them again.", Columns: []string{"study", "run", "reason"}}
	for _, s := range p.studies {
		for _, e := range filter(s.entries, func(e entry) bool { return e.row.Status == sweep.Failed }) {
			var settings []string
			for k, key := range s.table.Keys {
				if e.row.Values[k] != "" {
					settings = append(settings, key+" = "+e.row.Values[k])
				}
			}
			cells := []page.Cell{page.Text(s.name()), page.Text(strings.Join(settings, ", ")), page.Text(e.row.Reason)}
			failures.Rows = append(failures.Rows, page.Row{Cells: cells, Failed: true})
		}
	}
	if len(failures.Rows) > 0 {
		section.Tables = append(section.Tables, failures)
	}
	return section
}
