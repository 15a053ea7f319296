package train

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/gob"
	"errors"
	"fmt"
	"time"

	"gonum.org/v1/gonum/mat"
)

// state is all that changes during a run, and what a checkpoint holds. Gob matches
// its fields by name, so they may be added to but not renamed. Rules and matrices
// follow from it and the settings, bit for bit.
type state struct {
	// These give the parameters their meaning. Another processor's rounding could
	// choose other greedy centres or another orthonormal basis.
	Scales  *scales
	Centers [][]float64
	Basis   *mat.Dense

	// Phase counts the methods, Step all steps and PhaseStep those of this method.
	Phase, Step, PhaseStep int
	Seconds                float64
	Stop                   Stop
	Parameters             []float64
	// Level is that of the training rule, and Penalty the automatic penalty's factor.
	Level   int
	Penalty float64
	// Magnitude is the size of the loss's terms at the start, and Rounding at the
	// last check.
	Magnitude, Rounding float64
	Condition           float64

	Adam    adamState
	CG      cgState
	Memory  memory
	Damping float64
	Watch   watchState
	Stages  stageState

	History                []Record
	Warnings, WarningKinds []string
	Space                  []byte
}

// A checkpoint is this text, a version byte, the state, and the SHA-256 of all that.
const (
	checkpointMagic   = "ritz checkpoint "
	checkpointVersion = 1
)

// ErrCheckpoint is matched by the error for a checkpoint that cannot be resumed.
var ErrCheckpoint = errors.New("the checkpoint cannot be used")

func (s *state) encode() ([]byte, error) {
	buffer := bytes.NewBufferString(checkpointMagic)
	buffer.WriteByte(checkpointVersion)
	if err := gob.NewEncoder(buffer).Encode(s); err != nil {
		return nil, err
	}
	sum := sha256.Sum256(buffer.Bytes())
	return append(buffer.Bytes(), sum[:]...), nil
}

func (s *state) decode(data []byte) error {
	header := len(checkpointMagic) + 1
	if len(data) < header+sha256.Size || !bytes.HasPrefix(data, []byte(checkpointMagic)) {
		return fmt.Errorf("%w: it is cut short, or no checkpoint at all", ErrCheckpoint)
	}
	if version := data[header-1]; version > checkpointVersion {
		return fmt.Errorf("%w: it has format version %d, and this ritz reads up to %d", ErrCheckpoint, version, checkpointVersion)
	}
	body := data[:len(data)-sha256.Size]
	if sum := sha256.Sum256(body); !bytes.Equal(sum[:], data[len(body):]) {
		return fmt.Errorf("%w: it is damaged", ErrCheckpoint)
	}
	if err := gob.NewDecoder(bytes.NewReader(body[header:])).Decode(s); err != nil {
		return fmt.Errorf("%w: %w", ErrCheckpoint, err)
	}
	return nil
}

var errOtherRun = fmt.Errorf("%w: it belongs to another model or other settings", ErrCheckpoint)

// keeper holds a recent good state, for when a step fails or is interrupted.
type keeper struct {
	latest          []byte
	latestStep      int
	keptAt, savedAt time.Time
}

// keepEvery bounds both the work that is lost and the time that copies take.
const keepEvery = 250 * time.Millisecond

func (r *run) resume() error {
	if r.settings.Resume == nil {
		return nil
	}
	if err := r.state.decode(r.settings.Resume); err != nil {
		return err
	}
	if r.state.Phase > len(r.settings.Methods) || r.state.Level > topLevel {
		return errOtherRun
	}
	for len(r.state.WarningKinds) < len(r.state.Warnings) { // only such warnings came before the end
		r.state.WarningKinds = append(r.state.WarningKinds, "indefinite")
	}
	r.started = r.started.Add(-time.Duration(r.state.Seconds * float64(time.Second)))
	return nil
}

func (t *trainer) restore() error {
	size, s := t.variables.size(), &t.state
	if len(s.Parameters) != size {
		return errOtherRun
	}
	if s.PhaseStep > 0 && s.Phase < len(t.settings.Methods) {
		method := t.settings.Methods[s.Phase]
		if (method == Adam && len(s.Adam.Mean) != size) || (method == CG && len(s.CG.Residual) != size) {
			return errOtherRun
		}
	}
	t.variables.set(s.Parameters)
	t.usePenalty(s.Penalty)
	return nil
}

// pause runs between two steps, when the state is whole. It returns the context's
// error if that has ended.
func (r *run) pause(variables parameters) error {
	ended, every := r.ctx.Err(), cmp.Or(r.settings.SaveEvery, 10*time.Second)
	if r.settings.Save == nil || (ended == nil && time.Since(r.keptAt) < min(keepEvery, every)) {
		return ended
	}
	if r.state.Seconds = r.seconds(); variables != nil {
		r.state.Parameters = variables.get()
	}
	if allFinite(r.state.Parameters) {
		latest, err := r.state.encode()
		if err != nil {
			return err
		}
		r.latest, r.latestStep, r.keptAt = latest, r.state.Step, time.Now()
	}
	if ended == nil && time.Since(r.savedAt) >= every {
		_, err := r.saveLatest()
		return err
	}
	return ended
}

// saveLatest returns the step that it saved, or -1.
func (r *run) saveLatest() (int, error) {
	if r.latest == nil {
		return -1, nil
	}
	if err := r.settings.Save(r.latest); err != nil {
		return -1, fmt.Errorf("saving a checkpoint: %w", err)
	}
	r.savedAt = time.Now()
	return r.latestStep, nil
}
