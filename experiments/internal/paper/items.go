package paper

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/ritz-go/ritz/experiments/internal/chart"
	"github.com/ritz-go/ritz/experiments/internal/page"
	"github.com/ritz-go/ritz/experiments/internal/problem"
)

// item is a figure or a table, so exactly one of the two functions is set.
type item struct {
	number  int
	title   string
	studies []study
	figure  func(*Paper) (chart.Figure, error)
	table   func(*Paper) (page.Table, error)
}

const (
	figureWord = "figure"
	tableWord  = "table"
)

func (i item) word() string {
	if i.figure != nil {
		return figureWord
	}
	return tableWord
}

// name is what --only takes, and the stem of the item's file.
func (i item) name() string { return fmt.Sprintf("%s-%d", i.word(), i.number) }

func (i item) heading() string {
	return fmt.Sprintf("%s%s %d. %s", strings.ToUpper(i.word()[:1]), i.word()[1:], i.number, i.title)
}

// allItems lists the paper's figures and tables, the main text before the appendix. Table 7 is not the paper's.
func allItems() []item {
	return []item{
		ratesTable(1, matern),
		convergenceFigure(1, smooth, matern), kernelAndNetworkFigure(2, smooth), linearFigure(3, smooth, matern),
		energyFigure(4), solverTable(2), solutionFigure(5),
		convergenceFigure(6, singular, matern), kernelAndNetworkFigure(7, singular), linearFigure(8, singular, matern),
		highdimTable(3),
		ratesTable(4, wendland),
		convergenceFigure(9, smooth, wendland), linearFigure(10, smooth, wendland),
		convergenceFigure(11, singular, wendland), linearFigure(12, singular, wendland),
		activationTable(5), networkSizeTable(6),
		activationFigure(13, smooth), depthFigure(14, smooth), activationFigure(15, singular), depthFigure(16, singular),
		conditionTable(7),
	}
}

// itemPattern matches a word for the sort of item, a number or a range of numbers, or both.
var itemPattern = regexp.MustCompile(`^(?:(fig(?:ure)?s?|tab(?:le)?s?)[-_. ]*)?(?:(\d{1,4})(?:(?:-|\.\.)(\d{1,4}))?)?$`)

// choose returns the items that the comma-separated lists name, or all if there is no list.
func choose(lists []string) ([]item, error) {
	all := allItems()
	if len(lists) == 0 {
		return all, nil
	}
	var names []string
	for _, list := range lists {
		word := figureWord // a bare number is of the same sort as the one before it
		for choice := range strings.SplitSeq(list, ",") {
			found, err := match(all, strings.ToLower(strings.TrimSpace(choice)), word)
			if err != nil {
				return nil, problem.Invalid("--only %q: %w", problem.Clip(choice), err)
			}
			for _, i := range found {
				names, word = append(names, i.name()), i.word()
			}
		}
	}
	return slices.DeleteFunc(all, func(i item) bool { return !slices.Contains(names, i.name()) }), nil
}

// match returns the items that one choice names. A choice that says no sort is of the sort word.
func match(all []item, choice, word string) ([]item, error) {
	parts := itemPattern.FindStringSubmatch(choice)
	if parts == nil || choice == "" {
		return nil, errors.New("name figures and tables as in figure-4, table-3, figures-9-12, or tables")
	}
	if strings.HasPrefix(parts[1], "fig") {
		word = figureWord
	} else if parts[1] != "" {
		word = tableWord
	}
	found := slices.DeleteFunc(slices.Clone(all), func(i item) bool { return i.word() != word })
	if parts[2] == "" {
		return found, nil
	}
	first, _ := strconv.Atoi(parts[2]) // the pattern allows only digits
	last, _ := strconv.Atoi(cmp.Or(parts[3], parts[2]))
	if first < 1 || last < first || last > len(found) {
		return nil, fmt.Errorf("the %ss go from 1 to %d", word, len(found))
	}
	return slices.DeleteFunc(found, func(i item) bool { return i.number < first || i.number > last }), nil
}
