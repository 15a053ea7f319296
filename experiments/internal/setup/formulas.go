package setup

import (
	"fmt"
	"maps"
	"slices"

	"github.com/ritz-go/ritz/experiments/internal/problem"
	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/graph/formula"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/domain"
	"github.com/ritz-go/ritz/models"
)

// formulas turns a file's formulas into densities. A density reports a fault in its formula to the
// graph that it is built in, as an error with the file, line and key.
type formulas struct {
	file        *problem.File
	definitions formula.Definitions
	parameters  []string
	fields      []formula.Field
	domain      domain.Domain
	tables      *tables
	trainable   []*graph.Variable
	// clock is nil for a steady problem.
	clock *losses.Clock
	// further, if set, adds names to a density's scope.
	further func(p losses.Point, add func(name string, value graph.Expr))
	// checked is set if the same formulas have passed for other constants.
	checked bool
}

func newFormulas(f *problem.File, d domain.Domain) formulas {
	fs := formulas{file: f, clock: clockOf(f), domain: d, definitions: f.Definitions(), trainable: trainables(f), fields: f.FieldSizes(domain.Base(d).Dim())}
	for _, p := range f.Parameters {
		fs.parameters = append(fs.parameters, p.Name)
	}
	return fs
}

// density returns nil if the file lacks the formula.
func (fs formulas) density(f problem.Formula, build func(formula.Scope, losses.Point) (graph.Expr, error)) losses.Density {
	if f.Parsed == nil {
		return nil
	}
	return func(p losses.Point) graph.Expr {
		scope := formula.Scope{X: p.X, Parameters: fs.parameters, U: p.U, Normal: p.Normal, Definitions: fs.definitions, Fields: fs.fields}
		if scope.Names = fs.trainedNames(p.X.Graph()); fs.clock != nil {
			scope.Names[problem.TimeName] = fs.clock.At(p)
		}
		scope.Region = func(name string, x graph.Expr) (graph.Expr, error) { return losses.Region(fs.domain, name, x) }
		scope.Lookup = func(table, column string, x, value graph.Expr) (graph.Expr, error) {
			if fs.clock != nil {
				x = graph.Stack(x, scope.Names[problem.TimeName])
			}
			return fs.tables.lookup(table, column, x, value)
		}
		if fs.further != nil {
			names := map[string]graph.Expr{}
			maps.Copy(names, scope.Names)
			fs.further(p, func(name string, value graph.Expr) { names[name] = value })
			scope.Names = names
		}
		value, err := build(scope, p)
		if err != nil {
			return p.X.Graph().Fail(fs.file.Errorf(f.Key, "%w", err))
		}
		return value
	}
}

func (fs formulas) scalar(f problem.Formula) losses.Density {
	return fs.density(f, func(scope formula.Scope, _ losses.Point) (graph.Expr, error) { return f.Parsed.Scalar(scope) })
}

func (fs formulas) scalarOrMatrix(f problem.Formula) losses.Density {
	return fs.density(f, func(scope formula.Scope, p losses.Point) (graph.Expr, error) {
		value, err := f.Parsed.Build(scope)
		if err == nil && value.Entries.Rows() != 1 && (value.Cols != p.Dim || value.Rows() != p.Dim) {
			err = fmt.Errorf("must be a scalar or a %d by %d matrix, but is %v", p.Dim, p.Dim, value)
		}
		return value.Entries, err
	})
}

// folds lists the surfaces on which the loss's terms inside the domain may jump.
func (fs formulas) folds() []models.Fold {
	e := fs.file.Equation
	terms := []*formula.Formula{e.Diffusion.Parsed, e.Energy.Parsed, e.Reaction.Parsed, e.Source.Parsed}
	if text := fs.file.Loss.Formula; text.Given() {
		terms = nil
		if split, err := text.Parsed.SplitWith(fs.definitions, namesOf(fs.trainable)...); err == nil {
			for _, integral := range split.Integrals {
				if integral.Kind == formula.Integrate && !integral.Boundary {
					terms = append(terms, integral.Integrand)
				}
			}
		}
	}
	var folds []models.Fold
	for _, term := range terms {
		if term == nil {
			continue
		}
		for _, level := range term.Levels(fs.definitions) {
			if len(fs.usedBy(problem.Formula{Parsed: level})) == 0 {
				folds = append(folds, models.Fold{Level: level, Parameters: fs.parameters, Definitions: fs.definitions})
			}
		}
	}
	return folds
}

// integral builds a reduction that a loss can hold.
func (fs formulas) integral(key string, found formula.Integral) (losses.Integral, error) {
	integral := losses.Integral{Density: fs.scalar(problem.Formula{Key: key, Parsed: found.Integrand}), Boundary: found.Boundary, Part: found.Part}
	switch found.Kind {
	case formula.Integrate:
		return integral, nil
	case formula.TableMean:
		return fs.tableMean(key, found)
	case formula.At:
		point, err := found.Point.Numbers(fs.definitions)
		integral.At = &losses.Points{X: [][]float64{point}}
		return integral, err
	}
	return integral, fmt.Errorf("%s cannot be used here", found.Kind)
}

// combination takes a formula apart into its integrals and the arithmetic on them. It returns nil if the file lacks it.
func (fs formulas) combination(f problem.Formula) (*losses.Extra, error) {
	if !f.Given() {
		return nil, nil
	}
	split, err := f.Parsed.SplitWith(fs.definitions, namesOf(fs.trainable)...)
	if err != nil {
		return nil, fs.file.Errorf(f.Key, "%w", err)
	}
	extra := &losses.Extra{Integrals: make([]losses.Integral, len(split.Integrals))}
	for i, found := range split.Integrals {
		if extra.Integrals[i], err = fs.integral(f.Key, found); err != nil {
			return nil, fs.file.Errorf(f.Key, "%w", err)
		}
	}
	extra.Combine = func(values []graph.Expr) graph.Expr {
		for _, v := range fs.trainable {
			values = append(slices.Clip(values), values[0].Graph().Use(v))
		}
		total, err := split.Combine(values)
		if err != nil {
			return values[0].Graph().Fail(fs.file.Errorf(f.Key, "%w", err))
		}
		return total
	}
	return extra, nil
}
