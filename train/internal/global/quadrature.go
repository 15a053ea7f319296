package global

import "math"

// quadratureShare of the estimated error may come from a direct solve's rule.
const quadratureShare = 0.3

// RefineRule moves a direct solve to finer rules, for as long as that would change the
// solution by a fair share of its estimated error.
func (t *Training) RefineRule() (err error) {
	for t.direct.inverse != nil && t.Level < t.Rules.Top() {
		estimate := t.options.Tolerance
		if !t.options.NoEstimate {
			if estimate, err = t.Measures.Estimate(); err != nil {
				return err
			}
		}
		if change, err := t.direct.nextChange(); err != nil || !(change > quadratureShare*estimate) {
			return err
		}
		t.Level++
		// The change is about as large as the error, so it need not be known as well.
		if err := t.direct.correct(1e-2); err != nil {
			return t.guard.explain(err)
		}
	}
	return nil
}

// nextChange is by how much the next level would move the solution, relative to it and in
// the energy norm.
func (d *direct) nextChange() (float64, error) {
	sources, err := d.QuietPoints(d.Level + 1)
	if err != nil {
		return 0, err
	}
	e, err := d.Gradient(sources)
	if err != nil {
		return 0, err
	}
	s, err := d.Space()
	if err != nil {
		return 0, err
	}
	var squares [2]float64
	for i, values := range [][]float64{d.inverse(e.Gradient), d.Variables.Get()} {
		d.Variables.Set(values)
		means, err := d.Means(s.Sources, d.Form.Seminorm(d.Form.Interior.U))
		if err != nil {
			return 0, err
		}
		squares[i] = means[0]
	}
	return math.Sqrt(squares[0] / squares[1]), nil
}
