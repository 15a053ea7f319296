package evolve

import (
	"bytes"
	"encoding/gob"
	"errors"
	"fmt"

	"github.com/ritz-go/ritz/models"
)

const checkpointVersion = 1

type checkpoint struct {
	Version  int
	Progress progress
	Archive  archive
	Space    []byte
}

// MarshalBinary returns what Resume goes on from.
func (m *March) MarshalBinary() (data []byte, err error) {
	for _, frames := range [][]frame{m.archive.Stored, m.archive.Pending} {
		for i, f := range frames {
			if f.Encoded == nil {
				if frames[i].Encoded, err = models.Encode(f.model); err != nil {
					return nil, err
				}
			}
		}
	}
	c := checkpoint{Version: checkpointVersion, Progress: m.progress, Archive: m.archive}
	if c.Space, err = m.space.MarshalBinary(); err != nil {
		return nil, err
	}
	var buffer bytes.Buffer
	err = gob.NewEncoder(&buffer).Encode(c)
	return buffer.Bytes(), err
}

// Resume opens a March, with a function that opens its space.
func Resume(data []byte, o Options, open Opener) (m *March, err error) {
	var c checkpoint
	if err := gob.NewDecoder(bytes.NewReader(data)).Decode(&c); err != nil {
		return nil, fmt.Errorf("the state in time is damaged: %w", err)
	}
	if c.Version != checkpointVersion {
		return nil, errors.New("the state in time is from another version of ritz")
	}
	for _, frames := range [][]frame{c.Archive.Stored, c.Archive.Pending} {
		for i, f := range frames {
			if frames[i].model, err = models.Decode(f.Encoded, o.Inputs); err != nil {
				return nil, err
			}
		}
	}
	m = &March{Options: o, progress: c.Progress, archive: c.Archive}
	m.space, err = open(c.Space)
	return m, err
}
