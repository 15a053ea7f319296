package points

import (
	"errors"
	"math"
	"regexp"
	"strconv"
	"strings"
)

var (
	errEmpty     = errors.New("is empty: fill it in or remove the row")
	errNotNumber = errors.New("is not a number: correct it, or start the line with # to skip it")
	errNotFinite = errors.New("is not finite: correct it or remove the row")
	errAmbiguous = errors.New("may have a decimal mark or a thousands separator: " +
		"write the file with decimal points and without thousands separators")
)

var (
	typography = strings.NewReplacer("−", "-", "–", "-", "‐", "-", "‑", "-", "\u00a0", " ", "\u202f", " ", "\u2009", " ",
		"’", "'", "\u200b", "", "D", "e", "d", "e")
	decimal = regexp.MustCompile(`^[+-]?(\d+\.?\d*|\d*[.,]\d+)([eE][+-]?\d+)?$`)
	// A lone mark before three digits may be either kind.
	twoWays = regexp.MustCompile(`^[+-]?[1-9]\d{0,2}[.,]\d{3}$`)
	grouped = regexp.MustCompile(`^([+-]?[1-9]\d{0,2}(?:(?:,\d{3})+|(?:\.\d{3})+|(?:[ ']\d{3})+))([.,]\d+)?$`)
	marks   = strings.NewReplacer(",", "", ".", "", " ", "", "'", "")
)

// numbers reads the numbers of one file, knowing which decimal marks it uses.
type numbers struct{ point, comma bool }

// newNumbers learns the marks from the coordinates that can be read in one way only.
func newNumbers(t table, coordinate []int) (n numbers) {
	for _, row := range t.rows {
		for column, cell := range row.cells[:min(len(row.cells), len(coordinate))] {
			cell = typography.Replace(cell)
			if last := strings.LastIndexAny(cell, ".,"); last >= 0 && coordinate[column] != extra && !twoWays.MatchString(cell) {
				if _, plain, err := (numbers{}).parse(cell); err == nil && strings.Contains(plain, ".") {
					n.point, n.comma = n.point || cell[last] == '.', n.comma || cell[last] == ','
				}
			}
		}
	}
	// Spreadsheets write semicolons where the comma is taken.
	n.comma = n.comma || t.separator == ';' && !n.point && t.has(",")
	return n
}

// parse returns the cell's value, and its text with a decimal point and ASCII signs.
func (n numbers) parse(cell string) (value float64, plain string, err error) {
	if plain = cell; n.comma && !n.point {
		plain = strings.Replace(cell, ",", ".", 1)
	}
	value, err = strconv.ParseFloat(plain, 64)
	// Most cells need no more. Go also reads hexadecimal numbers, which nobody means.
	if err != nil || n.comma && strings.Contains(cell, ".") || strings.ContainsAny(cell, "xX_") {
		if plain, err = n.respell(cell); err != nil {
			return 0, "", err
		}
		value, _ = strconv.ParseFloat(plain, 64) // well formed; infinite if out of range
	}
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return 0, "", errNotFinite
	}
	return value, plain, nil
}

func (n numbers) respell(cell string) (string, error) {
	if cell == "" {
		return "", errEmpty
	}
	cell = typography.Replace(cell)
	if twoWays.MatchString(cell) {
		if comma := strings.Contains(cell, ","); comma != n.comma || comma && n.point {
			return "", errAmbiguous
		}
	}
	if decimal.MatchString(cell) {
		return strings.Replace(cell, ",", ".", 1), nil
	}
	parts := grouped.FindStringSubmatch(cell)
	switch {
	case parts == nil, parts[2] != "" && strings.Contains(parts[1], parts[2][:1]):
		return "", errNotNumber
	case parts[2] == "":
		return marks.Replace(parts[1]), nil
	}
	return marks.Replace(parts[1]) + "." + parts[2][1:], nil
}

// isNumber reports whether the cell was meant as a number, usable or not.
func isNumber(cell string) bool {
	_, _, err := numbers{}.parse(cell)
	return !errors.Is(err, errEmpty) && !errors.Is(err, errNotNumber)
}

func countNumbers(cells []string) (count int) {
	for _, cell := range cells {
		if isNumber(cell) {
			count++
		}
	}
	return count
}
