// Package report shows a run: [HTML] writes its page and [VTU] its file for
// ParaView. [CheckHTML] shows a problem before any training.
//
// What is drawn follows from the number of spatial axes: curves in one dimension,
// colour maps in two, and plane slices above. Parameters are held at the middle of
// their ranges, and varied one at a time in pictures of their own.
package report

import (
	"io"

	"github.com/ritz-go/ritz/experiments/internal/page"
)

// A Fact is a named value, with an optional remark.
type Fact = page.Fact

// Input is all that a run's page shows. Whatever is empty is left out.
type Input struct {
	Title, Subtitle string
	Headline        []Fact // the few figures at the top: energy, estimate, errors, time
	Warnings        []string
	Outputs         []Fact
	Details         []Fact // model, method, why training stopped
	Choices         []Fact // what each auto became
	History         []Record
	Solution        Solution
	Course          *Course // of a problem in time
	Fit             *Fit
	Files           []string // in the page's folder
	Problem         string   // the problem file
}

// HTML writes the run's page.
func HTML(w io.Writer, in Input) error {
	p := page.Page{Title: in.Title, Subtitle: in.Subtitle, Facts: in.Headline, Warnings: in.Warnings}
	p.Sections = appendFacts(p.Sections, "Outputs", in.Outputs)
	if in.Fit != nil {
		p.Sections = append(p.Sections, in.Fit.section())
	}
	heading := "Solution"
	if in.Course != nil {
		section, err := in.Course.section(in.Solution)
		if err != nil {
			return err
		}
		p.Sections, heading = append(p.Sections, section), "Solution at "+timeLabel(in.Course.Evolution.Last().Time)
	}
	if in.Solution.Model != nil {
		figures, err := in.Solution.Figures()
		if err != nil {
			return err
		}
		p.Sections = append(p.Sections, page.Section{Heading: heading, Figures: figures})
	}
	p.Sections = append(p.Sections, page.Section{Heading: "Training", Facts: in.Details, Figures: historyFigures(in.History)})
	p.Sections = appendFacts(p.Sections, "Chosen automatically", in.Choices)
	p.Sections = appendProblem(p.Sections, in.Problem)
	if len(in.Files) > 0 {
		files := page.Section{Heading: "Files"}
		for _, name := range in.Files {
			files.Links = append(files.Links, page.Cell{Text: name, Link: name})
		}
		p.Sections = append(p.Sections, files)
	}
	return writePage(w, p)
}

func appendFacts(sections []page.Section, heading string, facts []Fact) []page.Section {
	if len(facts) == 0 {
		return sections
	}
	return append(sections, page.Section{Heading: heading, Facts: facts})
}

func appendProblem(sections []page.Section, text string) []page.Section {
	const limit = 20_000 // a polygon's vertices may run to megabytes
	if text == "" {
		return sections
	}
	if runes := []rune(text); len(runes) > limit {
		text = string(runes[:limit]) + "\n…"
	}
	return append(sections, page.Section{Heading: "Problem", Code: text})
}

func writePage(w io.Writer, p page.Page) error {
	html, err := p.HTML()
	if err == nil {
		_, err = w.Write(html)
	}
	return err
}
