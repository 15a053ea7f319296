package sweep

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat"
)

// Spread is the median and the range of some numbers.
type Spread struct{ Median, Min, Max float64 }

// SpreadOf leaves out NaNs. If nothing else is there, all its fields are NaN.
func SpreadOf(values []float64) Spread {
	sorted := slices.DeleteFunc(slices.Clone(values), math.IsNaN)
	n := len(sorted)
	if n == 0 {
		return Spread{math.NaN(), math.NaN(), math.NaN()}
	}
	slices.Sort(sorted)
	return Spread{Median: (sorted[(n-1)/2] + sorted[n/2]) / 2, Min: sorted[0], Max: sorted[n-1]}
}

// Rate is the power law error = Constant * h^Order.
type Rate struct{ Order, Constant float64 }

// At returns the error that the law gives at h.
func (r Rate) At(h float64) float64 { return r.Constant * math.Pow(h, r.Order) }

// FitRate fits log error against log h by least squares, over the pairs that are positive and finite.
// It reports false unless two of them differ in h.
func FitRate(h, errors []float64) (Rate, bool) {
	var x, y []float64
	for i := range h {
		logH, logError := math.Log(h[i]), math.Log(errors[i])
		if sum := logH + logError; !math.IsNaN(sum) && !math.IsInf(sum, 0) {
			x, y = append(x, logH), append(y, logError)
		}
	}
	if len(x) == 0 || slices.Min(x) == slices.Max(x) {
		return Rate{}, false
	}
	intercept, slope := stat.LinearRegression(x, y, nil, false)
	return Rate{Order: slope, Constant: math.Exp(intercept)}, true
}

// groupBy divides items by a key, and keeps the order of first appearance.
func groupBy[T any, K comparable](items []T, key func(T) K) [][]T {
	var groups [][]T
	index := map[K]int{}
	for _, item := range items {
		k := key(item)
		if _, known := index[k]; !known {
			index[k] = len(groups)
			groups = append(groups, nil)
		}
		groups[index[k]] = append(groups[index[k]], item)
	}
	return groups
}

func allNumbers(values []string) bool {
	return !slices.ContainsFunc(values, func(value string) bool {
		_, err := strconv.ParseFloat(value, 64)
		return err != nil
	})
}

// compareNumbers orders texts for which allNumbers holds.
func compareNumbers(a, b string) int {
	x, _ := strconv.ParseFloat(a, 64)
	y, _ := strconv.ParseFloat(b, 64)
	return cmp.Compare(x, y)
}
