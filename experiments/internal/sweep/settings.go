package sweep

import (
	"slices"
	"strconv"
	"strings"

	"github.com/ritz-go/ritz/experiments/internal/problem"
)

const seedKey = "train.seed"

// setting is the solved rows that differ only in their seed.
type setting []*Row

func (t *Table) settings(rows []*Row) []setting {
	var settings []setting
	for _, group := range groupBy(rows, func(r *Row) string { return t.identity(r, t.keysBut(seedKey)) }) {
		settings = append(settings, group)
	}
	return settings
}

func (s setting) spread(m measure) Spread {
	values := make([]float64, len(s))
	for i, row := range s {
		values[i] = m.of(row)
	}
	return SpreadOf(values)
}

// keysBut returns the swept keys without the given ones.
func (t *Table) keysBut(left ...string) []string {
	return slices.DeleteFunc(slices.Clone(t.Keys), func(key string) bool { return slices.Contains(left, key) })
}

// identity is equal for rows that agree in the keys.
func (t *Table) identity(r *Row, keys []string) string {
	var id strings.Builder
	for _, key := range keys {
		id.WriteString(strconv.Quote(t.Value(*r, key)))
	}
	return id.String()
}

// levels returns the values that a key has among the rows: numbers in rising order, others as they come.
func (t *Table) levels(key string) []string {
	var levels []string
	for _, group := range groupBy(t.Rows, func(r Row) string { return t.Value(r, key) }) {
		if value := t.Value(group[0], key); value != "" {
			levels = append(levels, value)
		}
	}
	if allNumbers(levels) {
		slices.SortFunc(levels, compareNumbers)
	}
	return levels
}

// varying returns those of the keys that take more than one value.
func (t *Table) varying(keys []string) []string {
	return slices.DeleteFunc(slices.Clone(keys), func(key string) bool { return len(t.levels(key)) < 2 })
}

// selfEvident holds the keys whose values need no name beside them.
var selfEvident = []string{
	"name", "model.type", "model.piece", "model.kernel", "model.activation", "model.layout", "model.basis",
	"loss.type", "train.method", "train.quadrature", "train.schedule", "domain.shape",
}

// label describes a row by its values of the keys: "tanh, depth 2".
func (t *Table) label(r *Row, keys []string) string {
	var words []string
	for _, key := range keys {
		switch value := problem.Clip(t.Value(*r, key)); {
		case value == "":
		case slices.Contains(selfEvident, key) && value != "auto":
			words = append(words, value)
		default:
			words = append(words, t.shortKey(key)+" "+value)
		}
	}
	return strings.Join(words, ", ")
}

// shortKey leaves out a key's table, unless another swept key ends in the same name.
func (t *Table) shortKey(key string) string {
	name := key[strings.LastIndexByte(key, '.')+1:]
	if slices.ContainsFunc(t.Keys, func(other string) bool { return other != key && strings.HasSuffix(other, "."+name) }) {
		return key
	}
	return name
}
