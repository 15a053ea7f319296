package paper

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ritz-go/ritz/experiments/internal/problem"
	"github.com/ritz-go/ritz/models"
)

// publishedFiles lists the tables of the authors' results, each with the reader of its rows.
var publishedFiles = []struct {
	name string
	read func(line) (variant, outcome)
}{
	{"kernels.csv", kernelRow}, {"conditions.csv", conditionRow}, {"networks.csv", networkRow},
	{"solvers.csv", solverRow}, {"highdim.csv", highdimRow},
}

// readPublished reads the authors' results. A missing file is a warning, unless all are missing.
func readPublished(dir string) (outcomes map[variant]outcome, warnings []string, err error) {
	if _, err := os.ReadDir(dir); err != nil {
		return nil, nil, problem.Invalid("--published needs a folder: %w", err)
	}
	outcomes = map[variant]outcome{}
	var missing []string
	for _, file := range publishedFiles {
		s, err := readSheet(filepath.Join(dir, file.name))
		if errors.Is(err, fs.ErrNotExist) {
			missing = append(missing, file.name)
			continue
		}
		if err == nil {
			err = addOutcomes(outcomes, s, file.read)
		}
		if err != nil {
			return nil, nil, problem.Invalid("--published: %w", err)
		}
	}
	if len(missing) == len(publishedFiles) {
		return nil, nil, problem.Invalid("--published: %s has none of %s", dir, strings.Join(missing, ", "))
	}
	if len(missing) > 0 {
		warnings = append(warnings, fmt.Sprintf("the published results lack %s", strings.Join(missing, ", ")))
	}
	return outcomes, warnings, nil
}

func addOutcomes(outcomes map[variant]outcome, s *sheet, read func(line) (variant, outcome)) error {
	seen := map[variant]line{}
	for row := range s.lines() {
		v, found := read(row)
		if first, twice := seen[v]; twice && !slices.Equal(first.cells, row.cells) {
			row.fail("line %d has another result for the same run", first.place)
		}
		seen[v] = row
		// A linear system's errors and its condition number come from two files.
		if earlier, ok := outcomes[v]; ok && math.IsNaN(found.l2) {
			found.l2, found.h1 = earlier.l2, earlier.h1
		}
		outcomes[v] = found
	}
	return s.err
}

func errorsOf(l line) outcome {
	found := unknown
	found.l2, found.h1 = l.positive("l2"), l.positive("h1")
	return found
}

func kernelOf(l line, k kind) variant {
	return variant{l.choice("problem", smooth, singular), k, l.choice("kernel", matern, wendland), l.integer("smoothness"), l.integer("centers")}
}

func kernelRow(l line) (variant, outcome) {
	return kernelOf(l, kind(l.choice("method", string(interpolation), string(adam), string(linear)))), errorsOf(l)
}

func conditionRow(l line) (variant, outcome) {
	found := unknown
	found.condition = l.positive("condition")
	return kernelOf(l, linear), found
}

func networkRow(l line) (variant, outcome) {
	activation := l.choice("activation", models.Activations().Names()...)
	return variant{l.choice("problem", smooth, singular), networks, activation, l.integer("depth"), l.integer("width")}, errorsOf(l)
}

func solverRow(l line) (variant, outcome) {
	v := variant{smooth, solvers, adamRandom, 2, Full.sizes(solverStudy).Finest()}
	switch solver, points := l.choice("solver", "cg", "adam"), l.choice("points", "fixed", "random"); {
	case solver == "cg" && points == "random":
		l.fail("the paper has no CG on random points")
	case solver == "cg":
		v.model = cgFixed
	case points == "fixed":
		v.model = adamFixed
	}
	found := errorsOf(l)
	found.energy = l.number("energy")
	return v, found
}

func highdimRow(l line) (variant, outcome) {
	known := map[string]variant{"network-gelu": {model: networkModel, level: 2}}
	for _, p := range smoothnesses {
		known[fmt.Sprint("flat-matern", p)] = variant{model: flatModel, level: p}
		known[fmt.Sprint("twolayer-matern", p)] = variant{model: twoLayerModel, level: p}
	}
	v := known[l.choice("model", slices.Sorted(maps.Keys(known))...)]
	v.problem, v.kind, v.size = highdim, models10D, l.integer("size")
	return v, errorsOf(l)
}
