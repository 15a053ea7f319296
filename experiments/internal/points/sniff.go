package points

import (
	"regexp"
	"slices"
	"strings"
)

// separators are in order of preference: the later ones also occur inside cells.
var separators = []byte{'\t', ';', '|', ',', blanks}

// A table is the start of a file, read with one separator.
type table struct {
	separator byte
	header    record   // without cells if there is none
	units     record   // likewise
	start     int      // the first line after titles and header
	rows      []record // from there on, without comments
}

// sniff returns the most convincing way to read the lines.
func sniff(ahead []string, inputs Inputs) table {
	var best table
	bestScore, names := -1.0, newNames(inputs)
	for _, separator := range separators {
		t := divide(ahead, separator, names)
		if score := t.score(names); score > bestScore {
			best, bestScore = t, score
		}
	}
	return best
}

// score is the share of numbers in the rows that have enough of them. A header
// that names the coordinates and is as wide as the first row outweighs that.
func (t table) score(names names) (score float64) {
	for _, row := range t.rows {
		count := countNumbers(row.cells)
		share := float64(count) / float64(max(1, filled(row.cells)))
		if count < names.needed {
			share /= 1e4
		}
		score += share
	}
	if names.namesSpace(t.header.cells) {
		score += 0.5
		if len(t.rows) > 0 && countNumbers(t.rows[0].cells) > 0 && filled(t.rows[0].cells) <= len(t.header.cells) {
			score += previewLines
		}
	}
	return score
}

// has reports whether any row has s in a number.
func (t table) has(s string) bool {
	return slices.ContainsFunc(t.rows, func(row record) bool {
		return slices.ContainsFunc(row.cells, func(cell string) bool { return strings.Contains(cell, s) && isNumber(cell) })
	})
}

// divide splits the lines into titles, a header and rows.
func divide(ahead []string, separator byte, names names) table {
	var all, plain []record
	for source := (records{lines: lines{ahead: ahead}, separator: separator}); ; {
		row, err := source.next()
		if err != nil {
			break // a real fault is reported when its row is read
		}
		row.cells = slices.Clone(row.cells)
		if all = append(all, row); !row.comment || numberedLabel.MatchString(row.cells[0]) && len(row.cells) > names.needed {
			plain = append(plain, row)
		}
	}
	t := table{separator: separator}
	if at := slices.IndexFunc(plain, func(row record) bool { return names.isHeader(row, separator) }); at >= 0 {
		t.header, t.rows = plain[at], plain[at+1:]
		t.start = t.header.line + 1 + strings.Count(strings.Join(t.header.cells, ""), "\n")
	} else if first := firstRow(plain, names.needed); first >= 0 {
		t.rows, t.start = plain[first:], plain[first].line
		t.header = headerAbove(all, t.rows[0], names)
	}
	if len(t.rows) > 0 && t.header.cells != nil && isUnits(t.rows[0].cells) {
		t.units, t.rows, t.start = t.rows[0], t.rows[1:], t.rows[0].line+1
	}
	if separator == blanks && len(t.rows) > 0 && len(t.rows[0].cells) == len(t.header.cells)+1 && strings.HasPrefix(t.rows[0].text, `"`) {
		t.header.cells = append([]string{""}, t.header.cells...) // R leaves its column of row names without a name
	}
	t.rows = slices.DeleteFunc(t.rows, func(row record) bool { return slices.Equal(row.cells, t.header.cells) })
	return t
}

// firstRow returns where the data begin, or -1. Damaged rows at the top count as
// data, so that they are reported and not dropped as titles.
func firstRow(rows []record, needed int) int {
	first := slices.IndexFunc(rows, func(row record) bool { return countNumbers(row.cells) >= needed })
	if first < 0 {
		return slices.IndexFunc(rows, func(row record) bool { return countNumbers(row.cells) > 0 })
	}
	for ; first > 0; first-- {
		above := rows[first-1].cells
		sameShape := len(above) == len(rows[first].cells)
		damaged := sameShape && (countNumbers(above) > 0 || startsLikeNumber.MatchString(above[0]) && !strings.Contains(above[0], " "))
		if !damaged && !isNumber(above[0]) {
			break
		}
	}
	return first
}

var startsLikeNumber = regexp.MustCompile(`^[+-]?\d*[.,]\d`)

// headerAbove returns the header of a table that starts with the row first: the
// line above it, or a comment that names coordinates, as NumPy writes one.
func headerAbove(all []record, first record, names names) record {
	above := all[:slices.IndexFunc(all, func(row record) bool { return row.line == first.line })]
	width := filled(first.cells)
	for _, row := range slices.Backward(above) {
		if !row.comment {
			fits := filled(row.cells) <= len(first.cells) && !isUnits(row.cells)
			if fits && (filled(row.cells) >= width || names.namesAny(row.cells)) {
				return row
			}
			continue
		}
		for _, separator := range separators {
			splitter := records{separator: separator}
			if splitter.split(strings.TrimLeft(row.text, "#%/ \t")) && filled(splitter.cells) == width && names.namesAny(splitter.cells) {
				row.cells = splitter.cells
				return row
			}
			if splitter.split(row.text) && filled(splitter.cells) == width && splitter.cells[0] == "#" && names.namesSpace(splitter.cells) {
				row.cells = splitter.cells
				return row
			}
		}
	}
	return record{}
}

var unit = regexp.MustCompile(`^(-+|[nµμumck]?m|in|ft|\(\D.*\)|\[\D.*\])$`)

// isUnits recognises a second header row of units.
func isUnits(cells []string) bool {
	return countNumbers(cells) == 0 && slices.ContainsFunc(cells, unit.MatchString)
}
