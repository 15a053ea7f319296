package problem

import (
	"encoding/json"

	"github.com/ritz-go/ritz/graph/formula"
)

// File is a checked problem file. Treat it as read-only, and use [File.With] for a changed copy.
type File struct {
	// Path names the file in messages: the path as given, or a built-in name.
	Path string
	// Name is the title in reports. It defaults to the file's name without its extension.
	Name       string
	Constants  []Named
	Parameters []Parameter
	Tables     []Table
	Trainable  []Trainable
	Fields     []Field // nil: one scalar, u
	Domain     Shape
	Equation   Equation
	Boundary   []Condition
	Time       Time
	Reference  Reference
	Outputs    []Named
	Plots      []Named
	Model      Model
	Loss       Loss
	Train      Train
	Fit        Fit
	Sweep      Sweep

	root      Value
	source    *source
	settings  map[string]string   // each key that is not auto, in its canonical spelling
	uses      map[string][]string // the names in each key's formula
	mentioned map[string]bool     // the names in all formulas, those for numbers too, in small letters
	links     []Link

	partValues map[string]json.RawMessage // the settings of registered parts, by key
}

// Formula is a formula whose syntax is checked, with the key that holds it. It is zero if the file
// has none.
type Formula struct {
	Text, Key string
	Parsed    *formula.Formula
}

// Given reports whether the file has this formula.
func (f Formula) Given() bool { return f.Text != "" }

// Named is a constant or an output.
type Named struct {
	Name string
	Formula
}

// Parameter is a further input of the model, with its range.
type Parameter struct {
	Name string  `json:"name"`
	Min  float64 `json:"min"`
	Max  float64 `json:"max"`
}

// Shape is the domain, or a member of a combined one. Only the fields of its Kind are set.
type Shape struct {
	Key  string // "domain", "domain.of[1]", ...
	Kind string // box, ball, sector, polygon, mesh, union, intersection or difference
	Name string // the part that the shape's boundary forms

	Min, Max      []float64
	Center        []float64
	Radius, Angle float64
	Vertices      [][]float64
	Holes         [][][]float64
	File          Link
	Of            []Shape

	Slits    [][][]float64 // of any kind
	Periodic []int         // axes, counted from 0
}

// Equation holds the coefficients of a linear equation, or an energy, or a residual.
type Equation struct {
	Diffusion, Reaction, Source Formula
	Convection                  Formula
	Energy, Residual            Formula
	// Residuals stand in place of Residual if the file has a list. Constraints are named by their multipliers.
	Residuals   []Formula
	Constraints []Named
	Mass        Formula
}

// Condition is one [[boundary]] entry. Exactly one of Dirichlet, Neumann and RobinValue is given.
type Condition struct {
	Key   string   // "boundary[0]", ...
	Parts []string // empty: any part
	Where Formula
	On    Formula // not given: the first field

	Dirichlet, Neumann           Formula
	RobinCoefficient, RobinValue Formula
}

// Reference is the known solution, used to report errors.
type Reference struct {
	Exact   Formula
	ByField []Named // in place of Exact, if the file has a table
	Points  string  // "" (auto) or "paper"
}

// Model is the [model] table. Zero values and nil pointers stand for auto.
type Model struct {
	Type       string
	Kernel     string
	Smoothness *int
	Shape      float64
	Centers    int
	Layout     string
	Basis      string
	Depth      *int
	Width      int
	Activation string // a name, or a formula in t
	Piece      string
	Degree     int
	Rank       int
	Normalize  *bool
	From       Link
	Freeze     []string
	Ansatz     Ansatz
}

// Loss is the [loss] table. Zero values stand for auto.
type Loss struct {
	Type    string
	Penalty float64
	Formula Formula
	Count   int
	Extra   Formula
}

// Train is the [train] table. Zero values and nil pointers stand for auto.
type Train struct {
	Methods      []string
	Steps        []int // one for all methods, or one for each
	Quadrature   string
	Interior     int
	Boundary     int
	EarlyStop    bool
	Patience     int
	LearningRate float64
	Schedule     string
	Milestones   []int
	Ridge        float64
	// Memory is in GB.
	Memory     float64
	DropRadius float64
	Tolerance  float64
	Seconds    float64
	Seed       uint64
	Engine     string // "compiled", "tape" or "opencl"
	Estimate   bool
}

// Sweep is the [sweep] table. Its runs are each of the Cases (or the file itself, if there are
// none) combined with each choice of one value from every axis.
type Sweep struct {
	Axes  []Axis
	Cases [][]Override // from [[sweep.cases]]
}

// Axis is one swept key with its values, in file order.
type Axis struct {
	Key    string
	Values []Value
}

// Dim returns the number of the shape's axes, or 0 if that takes reading a mesh.
func (s Shape) Dim() int {
	dim := max(len(s.Min), len(s.Center))
	if s.Kind == "sector" || s.Kind == "polygon" {
		dim = 2
	}
	for _, member := range s.Of {
		dim = max(dim, member.Dim())
	}
	return dim
}
