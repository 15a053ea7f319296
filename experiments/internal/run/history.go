package run

import (
	"bytes"
	"encoding/csv"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/ritz-go/ritz/train"
)

// writeHistory writes history.csv. Terms names the loss's terms.
func writeHistory(w io.Writer, terms []string, history []train.Record) error {
	rows := [][]string{slices.Concat([]string{"step", "seconds", "method", "parameters", "loss"}, terms, []string{"l2", "h1", "estimate"})}
	for _, r := range history {
		values := make([]string, len(terms))
		for i, term := range r.Terms {
			values[i] = exactly(term)
		}
		rows = append(rows, slices.Concat(
			[]string{strconv.Itoa(r.Step), strconv.FormatFloat(r.Seconds, 'f', 4, 64), string(r.Method), strconv.Itoa(r.Parameters), exactly(r.Loss)},
			values, []string{ifMeasured(r.L2), ifMeasured(r.H1), ifMeasured(r.Estimate)}))
	}
	return csv.NewWriter(w).WriteAll(rows)
}

// ReadHistory returns what reports draw of a run folder's history, as far as that can be read.
func ReadHistory(dir string) (history []train.Record) {
	data, _ := os.ReadFile(filepath.Join(dir, HistoryFile))
	rows, _ := csv.NewReader(bytes.NewReader(data)).ReadAll()
	for i := 1; i < len(rows); i++ {
		cell := func(name string) string { return rows[i][max(slices.Index(rows[0], name), 0)] }
		number := func(name string) float64 {
			value, _ := strconv.ParseFloat(cell(name), 64) // an empty cell is 0
			return value
		}
		history = append(history, train.Record{
			Step: int(number("step")), Method: train.Method(cell("method")), Seconds: number("seconds"),
			Loss: number("loss"), L2: number("l2"), H1: number("h1"), Estimate: number("estimate"),
		})
	}
	return history
}

func exactly(x float64) string { return strconv.FormatFloat(x, 'g', -1, 64) }

func ifMeasured(relativeError float64) string {
	if relativeError > 0 {
		return exactly(relativeError)
	}
	return ""
}
