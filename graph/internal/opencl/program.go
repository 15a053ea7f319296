package opencl

import (
	"context"
	"errors"
	"math"
	"slices"
	"weak"

	"github.com/ritz-go/ritz/graph/internal/ir"
	"github.com/ritz-go/ritz/graph/internal/opencl/cl"
	"github.com/ritz-go/ritz/graph/internal/opencl/kernel"
)

// program is a job on a device.
type program struct {
	*kernel.Plan
	device    *device
	resources *resources
	updates   []ir.Update
	memory    *buffer
	statics   cl.Kernel
	sets      []*pointSet
	// seen has the inputs as the host last had them, laid out as on the device. It is nil
	// while the device's are unknown.
	seen []float64
}

func (d *device) compile(job kernel.Job) (*program, error) {
	p := &program{Plan: kernel.New(job, kernel.Target{ComputeUnits: d.ComputeUnits, Unroll: d.GPU}), device: d, updates: job.Updates}
	d.Lock()
	defer d.Unlock()
	p.resources = &resources{owner: weak.Make(p)}
	d.held = append(d.held, p.resources)
	if err := p.load(job.SetRows); err != nil {
		return nil, d.explain(err)
	}
	return p, nil
}

func (p *program) newBuffer() *buffer {
	b := &buffer{}
	p.resources.buffers = append(p.resources.buffers, b)
	return b
}

func (p *program) load(setRows []int) error {
	d := p.device
	p.memory = p.newBuffer()
	if err := d.reserve(p.memory, p.Size); err != nil {
		return err
	}
	for _, c := range p.Constants {
		if err := cl.Write(d.queue, p.memory.Buffer, c.At, c.Data); err != nil {
			return err
		}
	}
	built, err := d.build(p.Source)
	if err != nil {
		return err
	}
	find := func(name string) (cl.Kernel, error) {
		k, err := d.queue.Kernel(built, name)
		if err == nil {
			p.resources.kernels = append(p.resources.kernels, k)
		}
		return k, err
	}
	if p.statics, err = find("statics"); err != nil {
		return err
	}
	for i, set := range p.Sets {
		if set == nil {
			continue
		}
		s := &pointSet{Set: set, device: d, index: i, dataRows: setRows[i], points: p.newBuffer(), draws: p.newBuffer(), table: p.newBuffer()}
		if s.kernel, err = find(set.Kernel); err != nil {
			return err
		}
		if err := upload(d, s.table, set.Table); err != nil {
			return err
		}
		p.sets = append(p.sets, s)
	}
	return nil
}

func upload(d *device, b *buffer, words []int64) error {
	if err := d.reserve(b, len(words)); err != nil {
		return err
	}
	return cl.Write(d.queue, b.Buffer, 0, words)
}

func (p *program) Run(inputs [][]float64, sources []ir.Source, outputs [][]float64) error {
	return p.runUntil(context.Background(), inputs, sources, outputs)
}

func (p *program) runUntil(ctx context.Context, inputs [][]float64, sources []ir.Source, outputs [][]float64) error {
	p.device.Lock()
	defer p.device.Unlock()
	err := p.run(ctx, inputs, sources, outputs)
	if err == nil || errors.Is(err, ctx.Err()) {
		return err
	}
	p.seen = nil
	return p.device.explain(err)
}

// run makes its uploads first, since each may wait for the kernels before it.
func (p *program) run(ctx context.Context, inputs [][]float64, sources []ir.Source, outputs [][]float64) error {
	if err := p.sendInputs(inputs); err != nil {
		return err
	}
	for _, s := range p.sets {
		if err := s.prepare(sources[s.index]); err != nil {
			return err
		}
	}
	if err := p.device.queue.Clear(p.memory.Buffer, p.Partials.At, p.Partials.Size); err != nil {
		return err
	}
	if err := p.runLevels(p.Before); err != nil {
		return err
	}
	for _, s := range p.sets {
		if err := s.run(ctx, p.memory.Buffer, outputs); err != nil {
			return err
		}
	}
	if err := p.runLevels(p.After); err != nil {
		return err
	}
	return p.receive(inputs, outputs)
}

func (p *program) seenAt(slot int) []float64 { return p.seen[p.Inputs[slot].At:p.Inputs[slot].End()] }

// sendInputs uploads each run of neighbouring inputs that have changed.
func (p *program) sendInputs(inputs [][]float64) error {
	unknown := p.seen == nil
	if unknown && len(p.Inputs) > 0 {
		p.seen = make([]float64, p.Inputs[len(p.Inputs)-1].End())
	}
	sameBits := func(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) }
	from := 0
	for slot, span := range p.Inputs {
		if now := inputs[slot][:span.Size]; unknown || !slices.EqualFunc(now, p.seenAt(slot), sameBits) {
			copy(p.seenAt(slot), now)
			continue
		}
		if err := cl.Write(p.device.queue, p.memory.Buffer, from, p.seen[from:span.At]); err != nil {
			return err
		}
		from = span.End()
	}
	return cl.Write(p.device.queue, p.memory.Buffer, from, p.seen[from:])
}

func (p *program) runLevels(levels []kernel.Level) error {
	d, memory := p.device, p.memory.Buffer
	for _, level := range levels {
		if err := d.launch(p.statics, level.Items.Size, []cl.Buffer{memory}, level.Items.At, level.Items.End()); err != nil {
			return err
		}
		for _, call := range level.Calls {
			x, result := make([]float64, call.From.Size), make([]float64, call.To.Size)
			if err := d.queue.Read(memory, call.From.At, x); err != nil {
				return err
			}
			call.Call(x, call.Cols, call.Cols, result)
			if err := cl.Write(d.queue, memory, call.To.At, result); err != nil {
				return err
			}
		}
	}
	return nil
}

// receive reads the static outputs, and makes the host's side of the updates.
func (p *program) receive(inputs, outputs [][]float64) error {
	results := p.device.stage(p.Results.Size)
	if err := p.device.queue.Read(p.memory.Buffer, p.Results.At, results); err != nil {
		return err
	}
	for i, span := range p.Outputs {
		if span.Size > 0 && span.End() <= p.Results.End() {
			copy(outputs[i], results[span.At-p.Results.At:][:span.Size])
		}
	}
	for _, u := range p.updates {
		if !u.Resident {
			copy(inputs[u.Input], outputs[u.Output])
			copy(p.seenAt(u.Input), outputs[u.Output])
		}
	}
	return nil
}

func (p *program) Fetch(inputs [][]float64) error {
	p.device.Lock()
	defer p.device.Unlock()
	for _, u := range p.updates {
		if u.Resident && p.seen != nil {
			if err := p.device.queue.Read(p.memory.Buffer, p.Inputs[u.Input].At, p.seenAt(u.Input)); err != nil {
				return p.device.explain(err)
			}
			copy(inputs[u.Input], p.seenAt(u.Input))
		}
	}
	return nil
}
