package optim

// Damping is Levenberg and Marquardt's multiple of a norm, which is added to a
// Curvature. It falls while whole steps succeed, and rises when they do not, or when
// the sum is not positive definite.
type Damping float64

const (
	// LeastDamping covers only the rounding of a matrix.
	LeastDamping Damping = 1e-14
	// UsualDamping suits a first step where the matrix is only a model of the curvature.
	UsualDamping Damping = 1e-4
	// MostDamping leaves no step worth taking.
	MostDamping Damping = 1e12

	// dampingChange follows a step that was taken, and dampingJump one that failed. Larger
	// factors find the right size sooner, and overshoot it more.
	dampingChange, dampingJump = 4, 8
	// shortStep is the share of a proposed step below which it was too bold.
	shortStep = 0.3
)

// Update takes the share of the proposed step that a search accepted, or 0.
func (d *Damping) Update(length float64) {
	switch {
	case length == 0:
		d.Scale(dampingJump)
	case length < shortStep:
		d.Scale(dampingChange)
	case length >= 1:
		d.Scale(1.0 / dampingChange)
	}
}

// Scale multiplies the damping, within its bounds.
func (d *Damping) Scale(factor float64) { *d = min(max(*d*Damping(factor), LeastDamping), MostDamping) }

// Factor raises the damping until the curvature can be inverted. It returns nil if
// none suffices.
func (d *Damping) Factor(c Curvature) Preconditioner {
	for ; *d < MostDamping; d.Update(0) {
		if inverse := c(float64(*d)); inverse != nil {
			return inverse
		}
	}
	return nil
}
