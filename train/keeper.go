package train

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/models"
	"github.com/ritz-go/ritz/train/internal/fault"
	"github.com/ritz-go/ritz/train/internal/finite"
	"github.com/ritz-go/ritz/train/internal/tangent"
	"github.com/ritz-go/ritz/train/interrupt"
	"github.com/ritz-go/ritz/train/optim"
)

// keeper holds a recent good state, for when a step fails or is interrupted.
type keeper struct {
	// due is when the next state is kept.
	due, savedAt time.Time

	// mutex guards the rest, and is held during calls of the caller's functions.
	mutex  sync.Mutex
	latest snapshot
	// abandoned is set once Solve no longer waits for the work.
	abandoned bool
}

// keepable is a part of a run that changes.
type keepable interface {
	// keep adds its share to a state. It returns the model as it is now, whatever happens later.
	keep(s *state) (func() models.Model, error)
}

// snapshot is a run between two steps.
type snapshot struct {
	checkpoint []byte
	step       int
	terms      []string
	history    []Record
	model      func() models.Model
}

const (
	// keepEvery bounds the work that is lost, and keepCost the share of the time that
	// copies of a large state take.
	keepEvery, keepCost = 250 * time.Millisecond, 0.05
	// grace is how long an interrupted step may take to notice.
	grace = 500 * time.Millisecond
)

// call runs f unless the work is abandoned.
func (k *keeper) call(f func()) {
	k.mutex.Lock()
	defer k.mutex.Unlock()
	if !k.abandoned {
		f()
	}
}

// pause runs between two steps, when the state is whole. It returns the context's
// error if that has ended.
func (r *run) pause(s keepable) error {
	k, now := &r.keeper, time.Now()
	ended, every := r.ctx.Err(), cmp.Or(r.settings.SaveEvery, 10*time.Second)
	if r.settings.Save == nil || (ended == nil && now.Before(k.due)) {
		return ended
	}
	r.state.Seconds, r.state.CPUSeconds = r.seconds(), r.cpuSeconds()
	model, err := s.keep(&r.state)
	if err == nil && finite.All(r.state.Training.Parameters...) {
		latest := snapshot{step: r.state.Step, terms: r.state.Terms, history: r.state.History, model: model}
		if latest.checkpoint, err = r.state.encode(); err == nil {
			k.call(func() { k.latest = latest })
		}
	}
	k.due = time.Now().Add(min(max(keepEvery, time.Duration(float64(time.Since(now))/keepCost)), every))
	if err == nil && ended == nil && time.Since(k.savedAt) >= every {
		k.call(func() { _, err = r.saveLatest() })
		k.savedAt = time.Now()
	}
	return cmp.Or(err, ended)
}

// saveLatest returns the step that it saved, or -1.
func (r *run) saveLatest() (int, error) {
	latest := r.keeper.latest
	if latest.checkpoint == nil {
		return -1, nil
	}
	if err := r.settings.Save(latest.checkpoint); err != nil {
		return -1, fmt.Errorf("saving a checkpoint: %w", err)
	}
	return latest.step, nil
}

// copyOf returns a model as it is now, or nil for one that cannot be stored.
func (r *run) copyOf(model models.Model) func() models.Model {
	if r.ctx.Err() != nil || r.state.Step == 0 { // it will not change again, or is of no interest
		return func() models.Model { return model }
	}
	encoded, err := models.Encode(model)
	return func() models.Model {
		if err != nil {
			return nil
		}
		decoded, _ := models.Decode(encoded, r.loss.Problem().Domain.Dim())
		return decoded
	}
}

// interruptibly runs the work, but does not wait for it long after the context ends.
func (r *run) interruptibly(work func() (*Result, error)) (*Result, error) {
	defer r.keeper.call(func() { r.keeper.abandoned = true })
	return interrupt.Run(r.ctx, grace, work)
}

// conclude saves the last good state of a run that failed or was interrupted, and gives
// its error a public type.
func (r *run) conclude(result *Result, err error) (*Result, error) {
	if err == nil {
		return result, nil
	}
	var diverged *DivergedError
	if err = public(err); errors.As(err, &diverged) {
		var saveErr error
		diverged.Saved, saveErr = r.saveLatest()
		diverged.Step, diverged.Terms, diverged.History = r.state.Step, r.state.Terms, r.state.History
		return nil, errors.Join(err, saveErr)
	}
	if errors.Is(err, graph.ErrDevice) {
		return nil, r.afterDeviceError(err)
	}
	if r.ctx.Err() == nil {
		return nil, err
	}
	latest := r.keeper.latest
	interrupted := &InterruptedError{Err: r.ctx.Err(), Terms: latest.terms, History: slices.Clip(latest.history)}
	if latest.step > 0 {
		interrupted.Model = latest.model()
	}
	_, saveErr := r.saveLatest()
	return nil, errors.Join(interrupted, saveErr)
}

// public turns an error of train's parts into one of its own.
func public(err error) error {
	var setting *fault.SettingError
	switch {
	case errors.As(err, &setting):
		return &SettingError{setting.Key, setting.Err}
	case errors.As(err, new(fault.Diverged)), errors.Is(err, optim.ErrNotFinite), errors.Is(err, tangent.ErrFlat):
		return &DivergedError{Cause: err.Error(), Saved: -1}
	default:
		return err
	}
}
