package experiments

import (
	"slices"

	"github.com/ritz-go/ritz/experiments/internal/problem"
)

// Example is a built-in problem: the Name to solve it by, its Title, and the Text of its file.
type Example = problem.Example

// Examples returns the built-in problems, sorted by name.
func Examples() []Example { return slices.Clone(problem.Examples()) }

// FindExample returns the built-in problem of that name.
func FindExample(name string) (Example, error) {
	if example, found := problem.FindExample(name); found {
		return example, nil
	}
	var names []string
	for _, example := range problem.Examples() {
		names = append(names, example.Name)
	}
	return Example{}, problem.Invalid("there is no built-in problem %q%s", problem.Clip(name), problem.Suggest(name, names))
}
