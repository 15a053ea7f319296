package train

import (
	"bytes"
	"crypto/sha256"
	"encoding/gob"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/ritz-go/ritz/train/internal/adapt"
	"github.com/ritz-go/ritz/train/internal/global"
	"github.com/ritz-go/ritz/train/internal/scale"
)

// state is all that changes during a run, and what a checkpoint holds. Gob matches
// its fields by name, so they may be added to but not renamed. Rules and matrices
// follow from it and the settings, bit for bit.
type state struct {
	// These give the parameters their meaning. A later version's auto could choose another
	// type, and another processor's rounding other greedy centres or another basis.
	Type    ModelType
	Scales  *scale.Scales
	Centers [][]float64
	Basis   *mat.Dense
	// Anchors is unset in a run that began before there were control variates, sketched
	// matrices and automatic hard constraints. It goes on without them.
	Anchors bool

	// Space is that of an adaptive model, whose stages come before the methods.
	Space      []byte
	StagesDone bool

	// Phase counts the methods, Step all steps and PhaseStep those of this Method.
	Phase, Step, PhaseStep int
	Method                 Method
	Stop                   Stop
	Seconds, CPUSeconds    float64
	Training               global.State
	Optimizer              []byte

	Terms    []string
	History  []Record
	Warnings []adapt.Warning
}

// A checkpoint is this text, a version byte, the state, and the SHA-256 of all that.
const (
	checkpointMagic   = "ritz checkpoint "
	checkpointVersion = 2
)

// ErrCheckpoint is matched by the error for a checkpoint that cannot be resumed.
var ErrCheckpoint = errors.New("the checkpoint cannot be used")

var errOtherRun = fmt.Errorf("%w: it belongs to another model or other settings", ErrCheckpoint)

func (s *state) encode() ([]byte, error) {
	buffer := bytes.NewBufferString(checkpointMagic)
	buffer.WriteByte(checkpointVersion)
	if err := gob.NewEncoder(buffer).Encode(s); err != nil {
		return nil, err
	}
	sum := sha256.Sum256(buffer.Bytes())
	return append(buffer.Bytes(), sum[:]...), nil
}

func (s *state) decode(data []byte) (err error) {
	header := len(checkpointMagic) + 1
	if len(data) < header+sha256.Size || !bytes.HasPrefix(data, []byte(checkpointMagic)) {
		return fmt.Errorf("%w: it is cut short, or no checkpoint at all", ErrCheckpoint)
	}
	version, body := data[header-1], data[:len(data)-sha256.Size]
	if version > checkpointVersion {
		return fmt.Errorf("%w: it has format version %d, and this ritz reads up to %d", ErrCheckpoint, version, checkpointVersion)
	}
	if sum := sha256.Sum256(body); !bytes.Equal(sum[:], data[len(body):]) {
		return fmt.Errorf("%w: it is damaged", ErrCheckpoint)
	}
	if decoder := gob.NewDecoder(bytes.NewReader(body[header:])); version == 1 {
		*s, err = decodeVersion1(decoder)
	} else {
		err = decoder.Decode(s)
	}
	if err != nil {
		return fmt.Errorf("%w: %w", ErrCheckpoint, err)
	}
	return nil
}
