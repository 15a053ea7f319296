package sweep

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/ritz-go/ritz/experiments/internal/problem"
)

// Amend returns a file's sweep as a command line changes it. A key that is fixed by a setting is no longer swept.
// Each of lists, "key=4,8,16", replaces that key's values or adds the key. If there are any cases,
// "model.depth=1, model.width=8", they replace the file's.
func Amend(over problem.Sweep, fixed []problem.Override, lists, cases []string) (problem.Sweep, error) {
	for _, setting := range fixed {
		over = without(over, setting.Key)
	}
	if len(cases) > 0 {
		over.Cases = nil
	}
	for _, text := range lists {
		axis, err := parseAxis(text)
		if err != nil {
			return over, err
		}
		at := slices.IndexFunc(over.Axes, func(a problem.Axis) bool { return a.Key == axis.Key })
		if over = without(over, axis.Key); at < 0 {
			at = len(over.Axes)
		}
		over.Axes = slices.Insert(over.Axes, at, axis)
	}
	for _, text := range cases {
		settings, err := parseCase(text)
		if err != nil {
			return over, err
		}
		over.Cases = append(over.Cases, settings)
	}
	return over, nil
}

// without returns a copy of a sweep that leaves a key alone.
func without(over problem.Sweep, key string) problem.Sweep {
	rest := problem.Sweep{Axes: slices.DeleteFunc(slices.Clone(over.Axes), func(a problem.Axis) bool { return a.Key == key })}
	for _, settings := range over.Cases {
		rest.Cases = append(rest.Cases, slices.DeleteFunc(slices.Clone(settings), func(s problem.Override) bool { return s.Key == key }))
	}
	return rest
}

// maxBrackets bounds the work of reading nested lists.
const maxBrackets = 200

var wholeRange = regexp.MustCompile(`^(-?\d{1,15})\.\.(-?\d{1,15})$`)

func parseAxis(text string) (problem.Axis, error) {
	key, list, ok := cutSetting(text)
	if !ok {
		return problem.Axis{}, problem.Invalid("--sweep %q: write a key and its values, as in model.width=4,8,16", problem.Clip(text))
	}
	axis, words := problem.Axis{Key: key}, splitAtCommas(list)
	if inner, isList := listWords(list); isList && len(words) == 1 {
		words = inner
	}
	for _, word := range words {
		ends := wholeRange.FindStringSubmatch(word)
		switch {
		case word == "":
			return axis, problem.Invalid("--sweep %s: a value is missing in %q", key, problem.Clip(list))
		case ends == nil:
			axis.Values = append(axis.Values, parseValue(word))
			continue
		}
		first, _ := strconv.Atoi(ends[1])
		last, _ := strconv.Atoi(ends[2])
		if last < first || last-first+len(axis.Values) >= MaxCases {
			return axis, problem.Invalid("--sweep %s: the range %s must rise, and a sweep has at most %d cases", key, word, MaxCases)
		}
		for n := first; n <= last; n++ {
			axis.Values = append(axis.Values, problem.Int(n))
		}
	}
	return axis, nil
}

func parseCase(text string) ([]problem.Override, error) {
	var settings []problem.Override
	for _, word := range splitAtCommas(text) {
		key, value, ok := cutSetting(word)
		if !ok || value == "" {
			return nil, problem.Invalid(`--case %q: write settings between commas, as in "model.depth=1, model.width=[4,8]"`, problem.Clip(text))
		}
		settings = append(settings, problem.Override{Key: key, Value: parseValue(value)})
	}
	return settings, nil
}

// parseValue reads a value as --set does, and also a list of words without quotes, such as [gelu, tanh].
func parseValue(text string) problem.Value {
	value := problem.ParseValue(text)
	words, inBrackets := listWords(text)
	if _, isList := value.Items(); isList || !inBrackets || slices.Contains(words, "") || strings.Count(text, "[") > maxBrackets {
		return value
	}
	items := make([]problem.Value, len(words))
	for i, word := range words {
		items[i] = parseValue(word)
	}
	return problem.List(items...)
}

// listWords returns the entries of a text in square brackets.
func listWords(text string) ([]string, bool) {
	if !strings.HasPrefix(text, "[") || !strings.HasSuffix(text, "]") {
		return nil, false
	}
	return splitAtCommas(strings.TrimSuffix(strings.TrimSpace(text[1:len(text)-1]), ",")), true
}

func cutSetting(text string) (key, value string, ok bool) {
	key, value, ok = strings.Cut(text, "=")
	key = problem.NormalKey(key)
	table, _, _ := strings.Cut(key, ".")
	return key, strings.TrimSpace(value), ok && key != "" && table != "sweep"
}

// splitAtCommas leaves the commas within brackets and quotes, such as that of "max(t, 0)".
func splitAtCommas(text string) []string {
	var words []string
	depth, start, quote := 0, 0, rune(0)
	for i, r := range text {
		switch {
		case quote != 0:
			if r == quote {
				quote = 0
			}
		case r == '"' || r == '\'':
			quote = r
		case strings.ContainsRune("([{", r):
			depth++
		case strings.ContainsRune(")]}", r):
			depth--
		case r == ',' && depth == 0:
			words, start = append(words, strings.TrimSpace(text[start:i])), i+1
		}
	}
	return append(words, strings.TrimSpace(text[start:]))
}
