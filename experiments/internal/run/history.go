package run

import (
	"encoding/csv"
	"io"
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

func exactly(x float64) string { return strconv.FormatFloat(x, 'g', -1, 64) }

func ifMeasured(relativeError float64) string {
	if relativeError > 0 {
		return exactly(relativeError)
	}
	return ""
}
