package problem

import (
	"cmp"
	"slices"
	"strings"
	"unicode"

	"github.com/ritz-go/ritz/experiments/internal/parts"
	"github.com/ritz-go/ritz/graph/formula"
	"github.com/ritz-go/ritz/models"
)

// decode fills in the typed fields of a File from its tree.
func decode(f *File) (*File, error) {
	f.settings, f.uses, f.mentioned = map[string]string{}, map[string][]string{}, map[string]bool{}
	d, root := &decoder{File: f, evaluated: map[string][]float64{}}, node{Value: f.root}
	d.table(root, append([]string{"name"}, tableNames...)...)
	f.Name = oneLine(cmp.Or(d.text(root.at("name")), f.Stem()))
	f.Constants = d.named(root.at("constants"))
	d.checkConstants()
	d.definitions = f.Definitions()
	f.Parameters = d.parameters(root.at("parameters"))
	f.Trainable = d.trainable(root.at("trainable"))
	f.Fields = d.fields(root.at("fields"))
	if root.at("domain").kind == absent {
		d.fail(root, `there is no [domain] table; "ritz examples smooth" prints a file to start from`)
	}
	f.Domain = d.shape(root.at("domain"))
	f.Equation = d.equation(root.at("equation"))
	f.Boundary = d.boundary(root.at("boundary"))
	f.Reference = d.reference(root.at("reference"))
	f.Outputs = d.named(root.at("outputs"))
	f.Plots = d.plots(root.at("plots"))
	f.Model = d.model(root.at("model"))
	f.Loss = d.loss(root.at("loss"))
	f.Train = d.train(root.at("train"))
	f.Tables, f.Fit = d.tables(root.at("tables")), d.fit(root.at("fit"))
	f.Time = d.time(root.at("time"))
	d.partSettings(root)
	f.Sweep = d.sweep(root.at("sweep"))
	if root.at("equation").kind == absent && !f.Loss.Formula.Given() && f.Loss.Type != "rayleigh" && f.Loss.Count == 0 {
		d.fail(root, "there is no [equation] table; for Laplace's equation write one with source = 0")
	}
	if d.err != nil {
		return nil, d.err
	}
	return f, nil
}

// oneLine makes a title safe to print on a terminal.
func oneLine(text string) string {
	return strings.Join(strings.FieldsFunc(text, unicode.IsControl), " ")
}

func (d *decoder) named(n node) []Named {
	var all []Named
	for _, name := range d.anyTable(n).keys {
		all = append(all, Named{name, d.formula(n.at(name))})
	}
	return all
}

func (d *decoder) checkConstants() {
	for _, c := range d.Constants {
		// Many problems have no use for the normal or a third axis. Formulas refuse these two names
		// where they would be ambiguous.
		if c.Name != "n" && c.Name != "z" {
			d.checkName(node{key: c.Key}, c.Name)
		}
	}
}

func (d *decoder) parameters(n node) []Parameter {
	var all []Parameter
	for i, name := range d.anyTable(n).keys {
		at := n.at(name)
		d.checkName(at, name)
		if slices.ContainsFunc(d.Constants, func(c Named) bool { return c.Name == name }) {
			d.fail(at, "%q is also a constant", name)
		}
		ends := d.vector(at)
		if len(ends) != 2 || ends[0] >= ends[1] {
			d.fail(at, "needs a range [low, high] with low < high; a fixed value belongs in [constants]")
			return nil
		}
		d.settings[at.key] += " as parameter " + Int(i).text
		all = append(all, Parameter{name, ends[0], ends[1]})
	}
	return all
}

// exclusive refuses a table with keys from two of its rival groups, and reports whether it has any.
func (d *decoder) exclusive(n node, groups [][]string) bool {
	first := ""
	for _, group := range groups {
		if i := slices.IndexFunc(group, func(key string) bool { return !n.at(key).IsAuto() }); i >= 0 {
			if first != "" {
				d.fail(n.at(group[i]), "cannot stand beside %q; keep one of them", first)
			}
			first = group[i]
		}
	}
	return first != ""
}

func (d *decoder) equation(n node) Equation {
	d.table(n, tableKeys["equation"]...)
	d.exclusive(n, rivals["equation"])
	residual, residuals := d.residuals(n.at("residual"))
	return Equation{
		Diffusion:   d.formula(n.at("diffusion")),
		Convection:  d.formula(n.at("convection")),
		Reaction:    d.formula(n.at("reaction")),
		Source:      d.formula(n.at("source")),
		Energy:      d.formula(n.at("energy")),
		Residual:    residual,
		Residuals:   residuals,
		Constraints: d.constraints(n.at("constraint")),
		Mass:        d.formula(n.at("mass")),
	}
}

func (d *decoder) boundary(n node) []Condition {
	if n.kind != absent && n.kind != listKind {
		d.fail(n, "needs tables, each started with [[boundary]]")
	}
	var all []Condition
	for _, entry := range d.list(n, maxEntries) {
		c := d.condition(entry)
		if last := len(all) - 1; last >= 0 && all[last].Parts == nil && !all[last].Where.Given() && all[last].On.Text == c.On.Text {
			d.fail(entry, "can never apply: %s has no part and no where, and takes all the rest; put that entry last", all[last].Key)
		}
		all = append(all, c)
	}
	return all
}

func (d *decoder) condition(n node) Condition {
	d.table(n, tableKeys["boundary"]...)
	if !d.exclusive(n, rivals["boundary"]) {
		d.fail(n, "needs one of dirichlet, neumann and robin")
	}
	c := Condition{
		Key:       n.key,
		Where:     d.formula(n.at("where")),
		On:        d.formula(n.at("on")),
		Dirichlet: d.formula(n.at("dirichlet")),
		Neumann:   d.formula(n.at("neumann")),
	}
	if part := n.at("part"); part.kind == listKind {
		if c.Parts = each(d, part, maxEntries, d.word); c.Parts == nil {
			d.fail(part, "is empty")
		}
	} else if part.kind != absent {
		c.Parts = []string{d.word(part)}
	}
	if robin := n.at("robin"); robin.kind != absent {
		const example = `robin = {coefficient = 2, value = "3*x"}`
		if robin.kind != tableKind {
			d.fail(robin, "needs a table, as in %s", example)
		}
		d.table(robin, "coefficient", "value")
		c.RobinCoefficient = d.formula(d.require(robin.at("coefficient"), example))
		c.RobinValue = cmp.Or(d.formula(robin.at("value")), Formula{"0", robin.key + ".value", formula.Constant(0)})
	}
	return c
}

func (d *decoder) reference(n node) Reference {
	d.table(n, tableKeys["reference"]...)
	exact, byField := d.exact(n.at("exact"))
	return Reference{Exact: exact, ByField: byField, Points: d.choice(n.at("points"), "paper")}
}

// ModelTypes lists the values of model.type.
func ModelTypes() []string {
	return append([]string{"kernel", "two-layer", "mlp", "local", "separable"}, models.Types().Names()...)
}

func (d *decoder) model(n node) Model {
	d.table(n, d.keysOf("model")...)
	return Model{
		Type:       d.choice(n.at("type"), ModelTypes()...),
		Kernel:     d.choice(n.at("kernel"), models.Kernels().Names()...),
		Smoothness: d.optional(n.at("smoothness"), 2),
		Shape:      d.positive(n.at("shape")),
		Centers:    d.whole(n.at("centers"), 1, MaxCenters),
		Layout:     d.choice(n.at("layout"), "grid", "greedy", "adaptive"),
		Basis:      d.choice(n.at("basis"), "plain", "lagrange", "orthonormal"),
		Depth:      d.optional(n.at("depth"), maxDepth),
		Width:      d.whole(n.at("width"), 1, maxWidth),
		Activation: d.activation(n.at("activation")),
		Piece:      d.choice(n.at("piece"), "polynomial", "kernel", "mlp"),
		Degree:     d.whole(n.at("degree"), 1, maxDegree),
		Rank:       d.whole(n.at("rank"), 1, maxRank),
		Normalize:  d.truth(n.at("normalize")),
		From:       d.link(n.at("from")),
		Freeze:     each(d, n.at("freeze"), maxEntries, d.word),
		Ansatz:     d.ansatz(n),
	}
}

func (d *decoder) activation(n node) string {
	if word := d.text(n); n.IsAuto() || word != "t" && identifier.FindString(word) == word {
		return d.choice(n, models.Activations().Names()...)
	}
	return d.formula(n).Text
}

func (d *decoder) loss(n node) Loss {
	d.table(n, d.keysOf("loss")...)
	d.exclusive(n, rivals["loss"])
	return Loss{
		Type:    d.choice(n.at("type"), parts.Losses.Names()...),
		Penalty: d.positive(n.at("penalty")),
		Formula: d.formula(n.at("formula")),
		Count:   d.whole(n.at("count"), 1, maxModes),
		Extra:   d.formula(n.at("extra")),
	}
}

func (d *decoder) train(n node) Train {
	d.table(n, d.keysOf("train")...)
	earlyStop, estimate := d.truth(n.at("early_stop")), d.truth(n.at("estimate"))
	t := Train{
		Methods:      d.methods(n.at("method")),
		Steps:        d.counts(n.at("steps")),
		Quadrature:   d.choice(n.at("quadrature"), "random", "fixed", "grid", "sobol", "gauss"),
		Interior:     d.whole(n.at("interior"), 1, MaxPoints),
		Boundary:     d.whole(n.at("boundary"), 1, MaxPoints),
		EarlyStop:    earlyStop == nil || *earlyStop,
		Patience:     d.whole(n.at("patience"), 1, maxSteps),
		LearningRate: d.positive(n.at("learning_rate")),
		Schedule:     d.choice(n.at("schedule"), "plateau", "milestones", "constant", "cosine"),
		Milestones:   d.counts(n.at("milestones")),
		Memory:       d.positive(n.at("memory")),
		Ridge:        d.notNegative(n.at("ridge")),
		DropRadius:   d.notNegative(n.at("drop_radius")),
		Seconds:      d.positive(n.at("seconds")),
		Tolerance:    d.positive(n.at("tolerance")),
		Seed:         uint64(d.whole(n.at("seed"), 0, maxSeed)),
		Engine:       cmp.Or(d.choice(n.at("engine"), "compiled", "tape", "opencl"), "compiled"),
		Estimate:     estimate == nil || *estimate,
	}
	if len(t.Steps) > 1 && len(t.Steps) != len(t.Methods) {
		d.fail(n.at("steps"), "has %d entries, but train.method has %d; give one number, or one for each method", len(t.Steps), len(t.Methods))
	}
	if !slices.IsSorted(t.Milestones) {
		d.fail(n.at("milestones"), "the steps must be in rising order")
	}
	return t
}

func (d *decoder) methods(n node) []string {
	if n.IsAuto() || len(n.items) == 1 && n.items[0].IsAuto() {
		return nil
	}
	return each(d, n, maxEntries, func(entry node) string {
		if entry.IsAuto() {
			d.fail(entry, `a list of methods cannot hold "auto"`)
		}
		return d.choice(entry, methodNames()...)
	})
}

func (d *decoder) counts(n node) []int {
	if n.IsAuto() {
		return nil
	}
	return each(d, n, maxEntries, func(entry node) int { return d.whole(entry, 1, maxSteps) })
}
