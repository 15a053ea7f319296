package page

import (
	"math"
	"strings"
	"testing"
)

func sampleTable() Page {
	row := func(name string, v float64) Row { return Row{Cells: []Cell{Text(name), Number("%.0e", v)}} }
	return Page{Sections: []Section{{Tables: []Table{{
		Columns: []string{"name", "error"},
		Rows:    []Row{row("w10", 1.2e-3), row("none", math.NaN()), row("w9", 1.1e-3), row("a", 2), row("b", -math.MaxFloat64)},
	}}}}}
}

func html(t *testing.T, p Page) string {
	t.Helper()
	data, err := p.HTML()
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func TestNumbersKeepTheirFullValueForSorting(t *testing.T) {
	got := html(t, sampleTable())
	for _, want := range []string{`<td data-key="0.0012">1e-03</td>`, `<td>none</td><td></td>`, `class="number"><button>error`} {
		if !strings.Contains(got, want) {
			t.Errorf("no %s", want)
		}
	}
}

func TestCellsCannotBecomeMarkupOrScripts(t *testing.T) {
	const markup = `"><blink>`
	got := html(t, Page{Sections: []Section{{Heading: markup, Text: markup, Tables: []Table{{
		Caption: markup, Columns: []string{markup},
		Rows: []Row{{Cells: []Cell{{Text: markup, Hint: markup, Link: "javascript:a#b c"}}}},
	}}}}})
	if strings.Contains(got, "<blink") || !strings.Contains(got, `href="./javascript:a%23b%20c"`) {
		t.Error(got)
	}
}
