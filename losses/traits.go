package losses

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ritz-go/ritz/graph"
)

// traits are what the form and the coefficients of an equation show.
type traits struct {
	fields []field
	// order is the highest of the fields'.
	order int
	// ownNorm is set if the energy's stiffness at u = 0 is a norm, and lifted if Nitsche's terms
	// must instead lift the gap into a nonlinear energy.
	ownNorm, lifted bool
	// freeEdge is set if a field of the second order is not held everywhere on the boundary.
	freeEdge bool
	// staged is set for a nonlinear energy of a system that is stiff at u = 0, from where its data can grow.
	staged bool
	// equationWeights are those of the squared residuals.
	equationWeights []float64
	lowestReaction  float64
	// shift is below all eigenvalues.
	shift float64
	// floating is set if nothing fixes the offset of a scalar, which is then its one motion.
	floating bool
	motions  []Motion
	// general is set if the equation has no energy. Its data are then examined at typical values of
	// the components, plus swing times a smooth function.
	general bool
	typical []float64
	swing   float64
}

// field is a Field with its place in u and its typical coefficients.
type field struct {
	name        string
	first, size int
	// order is that of its highest derivative in the energy, and strongOrder in the strong equations.
	order, strongOrder int
	// onlyConstrained is set if only a constraint differentiates it, and moves if a motion changes it.
	multiplier, onlyConstrained, moves bool
	// stiffness is the energy's second derivative in those highest derivatives, and softest its least
	// along an axis, anywhere. For a multiplier both are the compliance that its constraint meets.
	stiffness, softest float64
	// operator is the weighted residuals' derivative in their highest derivatives of the field.
	operator float64
	// weight is its share in a norm of all fields.
	weight float64
}

func (f field) of(u graph.Expr) graph.Expr { return graph.Slice(u, f.first, f.size) }

func (t *traits) fieldOf(component int) *field {
	return &t.fields[slices.IndexFunc(t.fields, func(f field) bool { return component < f.first+f.size })]
}

func (t *traits) orderOf(component int) int { return t.fieldOf(component).order }

// isSimple reports whether the unknown is one scalar, in an equation of at most second order.
func (l *Loss) isSimple() bool { return l.components == 1 && l.traits.order <= 1 }

func (p Problem) layOutFields() []field {
	given := p.Fields
	if len(given) == 0 {
		given = []Field{{"u", 1}}
	}
	fields, first := make([]field, len(given)), 0
	for i, f := range given {
		fields[i] = field{name: f.Name, first: first, size: f.Size, stiffness: 1, softest: 1, operator: 1, weight: 1}
		fields[i].multiplier = slices.ContainsFunc(p.Constraints, func(c Constraint) bool { return c.Multiplier == f.Name })
		first += f.Size
	}
	return fields
}

// orderIn returns the order of a field's highest derivative in some expressions.
func (s *site) orderIn(f field, exprs ...graph.Expr) (order int) {
	for _, p := range s.u.Partials(exprs...) {
		if p.Component >= f.first && p.Component < f.first+f.size {
			order = max(order, p.Order)
		}
	}
	return order
}

// findOrders comes before the conditions are built.
func (b *builder) findOrders() error {
	s := b.interior
	var densities []graph.Expr
	switch {
	case b.hasFlux():
		densities = []graph.Expr{b.lagrangian(s)}
	case b.name == formulaName:
		for _, t := range b.integralTerms(b.integrals, TermIntegral) {
			densities = append(densities, t.density)
		}
	default:
		densities = b.residuals()
	}
	for i := range b.traits.fields {
		f := &b.traits.fields[i]
		f.order = s.orderIn(*f, densities...)
		f.onlyConstrained = b.hasEnergy() && f.order > 0 && s.orderIn(*f, b.energy(s)) == 0
		if b.traits.order = max(b.traits.order, f.order); f.multiplier && f.order > 0 {
			return blame(TermField, i, "is a multiplier, so the energy and the constraints cannot differentiate it")
		}
	}
	switch order := b.traits.order; {
	case b.graph.Err() != nil || !b.hasEnergy():
	case order == 0 && !b.isLeastSquares():
		return blame(TermEnergy, 0, "does not depend on grad(%s), so it is no elliptic energy", b.traits.fields[0].name)
	case order > 2:
		return blame(TermEnergy, 0, "can use first and second derivatives, but no higher derivative: write such a loss as a formula")
	case order == 2 && b.isLeastSquares():
		return blame(TermLoss, 0, "residual cannot take an energy in second derivatives: use nitsche, or write equation.residual")
	}
	return b.graph.Err()
}

// curvature returns an energy's second derivative in a field's highest derivatives along a
// direction, as the mean over its components.
func (s *site) curvature(energy graph.Expr, f field, order int, direction []float64) graph.Expr {
	d := s.X.Graph().Vector(direction...)
	return graph.Scale(1/float64(f.size), sum(each(f.size, func(k int) graph.Expr {
		return s.along(s.u, s.along(s.u, energy, f.first+k, order, d), f.first+k, order, d)
	})))
}

// measureStiffness sets each field's, in a state of u, and reports whether all have one.
func (s sample) measureStiffness(state func(graph.Expr) graph.Expr) (stiff bool) {
	inside, energy := s.interior, s.energy(s.interior)
	const axes = 8 // of many, a few must do
	directions := [][]float64{slices.Repeat([]float64{1 / math.Sqrt(float64(inside.Dim))}, inside.Dim)}
	for k := range min(inside.Dim, axes) {
		directions = append(directions, make([]float64, inside.Dim))
		directions[k+1][k] = 1
	}
	stiff = true
	for i := range s.traits.fields {
		f := &s.traits.fields[i]
		if f.multiplier {
			continue
		}
		order, lever := f.order, 1.0
		if f.onlyConstrained {
			order, lever = 0, math.Pow(s.length, 2*float64(f.order))
		}
		values := s.all(inside, each(len(directions), func(k int) graph.Expr {
			return graph.Scale(lever, state(inside.curvature(energy, *f, order, directions[k])))
		})...)
		size := rootMeanSquare(values[0])
		if size == 0 {
			size = rootMeanSquare(slices.Concat(values...))
		}
		if size == 0 {
			stiff = false
			continue
		}
		f.stiffness, f.softest, f.weight = size, size, size
		for _, v := range slices.Concat(values[1:]...) {
			if v > 0 {
				f.softest = min(f.softest, v)
			}
		}
	}
	return stiff
}

func (s sample) measureEnergy() error {
	inside, t := s.interior, &s.traits
	linear := inside.degree(inside.variation(s.lagrangian(inside), 1)) <= 1
	stiff := !s.isSimple() && s.measureStiffness(inside.atRest)
	t.ownNorm = s.hasEnergy() && (linear || stiff)
	t.staged = s.hasEnergy() && stiff && !linear
	t.lifted = s.hasEnergy() && !t.ownNorm && t.order == 1
	if !stiff && !s.measureStiffness(inside.bind) && s.components > 1 {
		return s.findIdleField()
	}
	for i := range s.problem.Constraints {
		if err := s.measureCompliance(i); err != nil {
			return err
		}
	}
	if s.isSimple() {
		t.lowestReaction = floats.Min(s.values(inside.bind(inside.curvature(s.energy(inside), t.fields[0], 0, []float64{1})), false))
	}
	return nil
}

// findIdleField blames a field in which the energy has no curvature.
func (s sample) findIdleField() error {
	inside, diagonal := s.interior, slices.Repeat([]float64{1}, s.interior.Dim)
	for i, f := range s.traits.fields {
		if f.multiplier || s.size(inside.bind(inside.curvature(s.energy(inside), f, f.order, diagonal))) > 0 {
			continue
		}
		if f.order == 0 && s.size(inside.bind(f.of(graph.Grad(s.lagrangian(inside), inside.formal.U)))) == 0 {
			return blame(TermField, i, "nothing determines it: the energy does not use %s", f.name)
		}
		return blame(TermField, i, "nothing determines it: the energy is linear in %s; a multiplier belongs in equation.constraint", f.name)
	}
	return nil
}

// measureCompliance finds by how much a unit of a multiplier changes its constraint, on the scale of the domain.
func (s sample) measureCompliance(constraint int) error {
	multiplier, value := s.constraint(s.interior, constraint)
	compliance := 0.0
	for i, coefficients := range s.coefficients(value) {
		f := s.traits.fields[i]
		for order, c := range coefficients {
			if !f.multiplier {
				compliance += math.Pow(c*math.Pow(s.length, float64(f.order-order)), 2) / f.stiffness
			}
		}
	}
	if compliance == 0 {
		return blame(TermConstraint, constraint, "must use a field that is no multiplier")
	}
	multiplier.stiffness, multiplier.softest, multiplier.weight = compliance, compliance, compliance
	return nil
}

// measureSpectrum finds a shift: the lowest reaction for each mass, less about the lowest eigenvalue without it.
func (s sample) measureSpectrum() error {
	inside, mass, t := s.interior, s.mass(s.interior), &s.traits
	if inside.degree(mass) != 2 || s.size(inside.atRest(inside.delta.Of(inside.variation(mass, 0), inside.U))) > 0 || floats.Min(s.values(inside.bind(mass), false)) < 0 {
		return blame(TermMass, 0, "must be quadratic in the fields and not negative, as dot(u, u) is")
	}
	reaction, unit := math.Inf(1), math.Inf(1)
	diagonal := slices.Repeat([]float64{1 / math.Sqrt(float64(inside.Dim))}, inside.Dim)
	for _, f := range t.fields {
		heaviest := 0.0
		for order := range inside.order(mass) + 1 {
			heaviest += s.size(inside.curvature(mass, f, order, diagonal)) / math.Pow(s.length, 2*float64(order))
		}
		if f.multiplier || heaviest == 0 {
			continue
		}
		unit = min(unit, f.softest/math.Pow(s.length, 2*float64(f.order))/heaviest)
		values := s.all(inside, inside.bind(inside.curvature(s.energy(inside), f, 0, diagonal)), inside.curvature(mass, f, 0, diagonal))
		for i, density := range values[1] {
			if density <= 0 {
				density = heaviest
			}
			reaction = min(reaction, values[0][i]/density)
		}
	}
	if !s.isSimple() || s.problem.Mass != nil {
		reaction = min(reaction, 0)
	}
	if t.shift = reaction - unit; math.IsInf(unit, 1) {
		return blame(TermMass, 0, "is zero everywhere")
	}
	return nil
}
