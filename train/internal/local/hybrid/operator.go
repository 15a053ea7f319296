package hybrid

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
)

// Weak is what an operator integrates on one site, as in a losses.JetSite. Any field may be nil.
type Weak struct {
	Densities, Variation []graph.Expr
	Tangent              func(row, unknown int) graph.Expr
}

// Energy returns a density with its first and second derivatives.
func Energy(s *losses.JetSite, density graph.Expr) Weak {
	w := Weak{Densities: []graph.Expr{density}}
	for _, unknown := range s.Unknowns {
		w.Variation = append(w.Variation, graph.Grad(s.Each(density), unknown))
	}
	w.Tangent = func(row, unknown int) graph.Expr { return graph.Grad(s.Each(w.Variation[row]), s.Unknowns[unknown]) }
	return w
}

// Operator is a weak form on each site.
type Operator struct {
	form   *Form
	broken *losses.Broken
	define func(*losses.JetSite) Weak
	weak   []*Weak
	// jobs holds the values and the tangent of each site.
	jobs [][2]job
}

// The jobs of a site.
const (
	valueJob = iota
	tangentJob
)

// job is a list of expressions, of which only those that are not zero are computed.
type job struct {
	outputs []graph.Expr
	// places has the place in the list of each output, and size is its length.
	places []int
	size   int
	once   sync.Once
	idle   []*graph.Program
}

// NewOperator makes an operator on the sites of a Broken. Only IntegratePieces takes one whose
// Broken is not the form's.
func (f *Form) NewOperator(broken *losses.Broken, define func(*losses.JetSite) Weak) *Operator {
	sites := len(sitesOf(broken))
	return &Operator{form: f, broken: broken, define: define, weak: make([]*Weak, sites), jobs: make([][2]job, sites)}
}

func sitesOf(b *losses.Broken) []*losses.JetSite {
	return append([]*losses.JetSite{b.Cell, b.Face, b.Boundary}, b.Points...)
}

func (o *Operator) job(kind, which int) *job {
	j := &o.jobs[kind][which]
	j.once.Do(func() {
		o.form.compiling.Lock()
		defer o.form.compiling.Unlock()
		s := sitesOf(o.broken)[kind]
		if o.weak[kind] == nil {
			o.weak[kind] = new(o.define(s))
		}
		add := func(e graph.Expr) {
			if value, constant := e.Constant(); !constant || value != 0 {
				j.outputs, j.places = append(j.outputs, s.Each(e)), append(j.places, j.size)
			}
			j.size++
		}
		w := o.weak[kind]
		if which == valueJob {
			for _, e := range append(w.Densities[:len(w.Densities):len(w.Densities)], w.Variation...) {
				add(e)
			}
			return
		}
		for row := range w.Variation {
			for unknown := range s.Unknowns {
				if o.form.Symmetric && unknown < row {
					j.size++
				} else {
					add(w.Tangent(row, unknown))
				}
			}
		}
	})
	return j
}

// run returns the job's list, with nil for a zero. The caller must put the program back when it
// has read them.
func (o *Operator) run(j *job, kind int, source graph.Source) (list [][]float64, program *graph.Program, err error) {
	if list = make([][]float64, j.size); len(j.outputs) == 0 {
		return list, nil, nil
	}
	o.form.compiling.Lock()
	if last := len(j.idle) - 1; last >= 0 {
		program, j.idle = j.idle[last], j.idle[:last]
	} else {
		program, err = graph.Compile(o.form.engine, j.outputs...)
	}
	o.form.compiling.Unlock()
	if err != nil {
		return nil, nil, err
	}
	results, err := program.Run(sitesOf(o.broken)[kind].Sources(source)...)
	for i, result := range results {
		list[j.places[i]] = result
	}
	return list, program, err
}

func (f *Form) release(j *job, program *graph.Program) {
	if program != nil {
		f.compiling.Lock()
		defer f.compiling.Unlock()
		j.idle = append(j.idle, program)
	}
}

// parallel runs a body for each of n items, on workers that are numbered from 0.
func parallel(ctx context.Context, n int, body func(worker, i int) error) error {
	var group sync.WaitGroup
	var next atomic.Int64
	errs := make([]error, n)
	work := func(worker int) {
		for i := int(next.Add(1)) - 1; i < n && ctx.Err() == nil; i = int(next.Add(1)) - 1 {
			if errs[i] = body(worker, i); errs[i] != nil {
				next.Store(int64(n))
			}
		}
	}
	for worker := 1; worker < min(runtime.GOMAXPROCS(0), n); worker++ {
		group.Go(func() { work(worker) })
	}
	work(0)
	group.Wait()
	for _, err := range errs {
		if err != nil {
			return err
		}
	}
	return ctx.Err()
}
