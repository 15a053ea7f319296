package setup

import (
	"errors"
	"fmt"
	"slices"

	"github.com/ritz-go/ritz/experiments/internal/problem"
	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/losses/hard"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train"
)

// trainables makes a variable for each entry of [trainable].
func trainables(f *problem.File) (variables []*graph.Variable) {
	for _, t := range f.Trainable {
		v := graph.NewVariable(t.Name, 1, 1)
		v.Data()[0] = t.Start
		variables = append(variables, v)
	}
	return variables
}

func namesOf(variables []*graph.Variable) (names []string) {
	for _, v := range variables {
		names = append(names, v.Name())
	}
	return names
}

func (fs formulas) trainedNames(g *graph.Graph) map[string]graph.Expr {
	names := map[string]graph.Expr{}
	for _, v := range fs.trainable {
		names[v.Name()] = g.Use(v)
	}
	return names
}

// usedBy returns the trainable numbers in any of the formulas.
func (fs formulas) usedBy(all ...problem.Formula) []*graph.Variable {
	var names []string
	for _, f := range all {
		if f.Parsed != nil {
			names = append(names, f.Parsed.Names(fs.definitions)...)
		}
	}
	return slices.DeleteFunc(slices.Clone(fs.trainable), func(v *graph.Variable) bool { return !slices.Contains(names, v.Name()) })
}

// expression returns nil if the file lacks the formula.
func (fs formulas) expression(f problem.Formula) *models.Expression {
	if f.Parsed == nil {
		return nil
	}
	return &models.Expression{Formula: f.Parsed, Parameters: fs.parameters, Definitions: fs.definitions}
}

// dressAnsatz adds what goes into the model, and what is made of it.
func (s *Setup) dressAnsatz(a *train.Ansatz, fs formulas) (err error) {
	given := s.File.Model.Ansatz
	a.Skip, a.Fourier, a.FourierScale, a.Soft = given.Skip, given.Fourier, given.FourierScale, given.Soft
	a.Features, a.Formula, a.Trainable = fs.expression(given.Features), fs.expression(given.Formula), fs.usedBy(given.Formula)
	inModel := []problem.Formula{given.Features, given.Formula}
	for i := 0; given.Hard && i < len(s.File.Boundary); i++ {
		inModel = append(inModel, s.File.Boundary[i].Dirichlet, s.File.Boundary[i].Where)
	}
	for _, f := range inModel {
		if s.File.InTime() && f.Parsed != nil && slices.Contains(f.Parsed.Names(fs.definitions), problem.TimeName) {
			return s.File.Errorf(f.Key, "cannot use t: model.ansatz, features and hard make one form of the solution for all times")
		}
	}
	if used := fs.usedBy(given.Features); len(used) > 0 {
		return s.File.Errorf(given.Features.Key, "cannot use %q: features stay as they are during training", used[0].Name())
	}
	if given.Hard {
		if a.Hard, err = s.hardConstraint(fs); err != nil && !problem.IsInvalid(err) {
			return s.File.Errorf("model.hard", "%w", err)
		}
	}
	return err
}

// hardConstraint reads [[boundary]] by itself, since loss.formula does not.
func (s *Setup) hardConstraint(fs formulas) (*hard.Constraint, error) {
	p := losses.Problem{Domain: s.Domain, Parameters: len(s.File.Parameters), Fields: s.Loss.Problem().Fields, Reaction: losses.Constant(1)}
	var data []*models.Expression
	for _, entry := range s.File.Boundary {
		if entry.On.Given() || len(s.Loss.Problem().Fields) > 1 {
			return nil, errors.New("holds the values of one whole field: with several, or with on, write the constraint as model.ansatz")
		}
		if used := fs.usedBy(entry.Dirichlet); len(used) > 0 {
			return nil, fmt.Errorf("%s uses the trainable number %q: write such a constraint as model.ansatz", entry.Dirichlet.Key, used[0].Name())
		}
		parts := entry.Parts
		if parts == nil {
			parts = []string{""}
		}
		for _, part := range parts {
			p.Boundary = append(p.Boundary, losses.Condition{Part: part, Where: fs.scalar(entry.Where), Neumann: losses.Constant(0)})
			data = append(data, fs.expression(entry.Dirichlet))
		}
	}
	conditions, err := losses.Penalty(p)
	if err != nil {
		return nil, err
	}
	return hard.New(conditions, data)
}

// shareTrainables gives the loss the numbers that the ansatz does not train.
func (s *Setup) shareTrainables(fs formulas) {
	f := s.File
	for _, v := range fs.trainable {
		key := "trainable." + v.Name()
		if !f.Trains(v.Name()) {
			s.Warnings = append(s.Warnings, fmt.Sprintf("no effect from %s: neither model.ansatz nor the loss uses it", problem.Clip(key)))
			continue
		}
		if s.trainable = append(s.trainable, v); slices.Contains(s.Ansatz.Trainable, v) {
			continue
		}
		if s.Loss = s.Loss.WithParameters(v); !f.Loss.Formula.Given() && s.Loss.Name() != "residual" {
			s.Warnings = append(s.Warnings, fmt.Sprintf("%s gets the value that makes the loss least, which for an energy is not "+
				"that which fits measurements", problem.Clip(key)))
		}
	}
}

// Fitted returns the present values of [trainable], which training changes in place.
func (s *Setup) Fitted() map[string]float64 {
	values := map[string]float64{}
	for _, v := range s.trainable {
		values[v.Name()] = v.Data()[0]
	}
	return values
}

// UseFitted gives [trainable] the values of a finished run.
func (s *Setup) UseFitted(values map[string]float64) {
	for _, v := range s.trainable {
		v.Data()[0] = values[v.Name()]
	}
}
