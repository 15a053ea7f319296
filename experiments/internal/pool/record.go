package pool

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"

	"github.com/ritz-go/ritz/experiments/internal/atomicfile"
)

// Status says how far a case has come.
type Status string

// The statuses of a case.
const (
	Pending Status = "pending" // not begun, running, or stopped at a checkpoint
	OK      Status = "ok"
	Failed  Status = "failed"
)

// maxAccidents is how often a case may be lost to its surroundings before it counts as failed for good.
const maxAccidents = 3

// Record is what is known about a case apart from its run folder.
type Record struct {
	Status Status `json:"status"`
	Reason string `json:"reason,omitempty"` // why it failed
	// Accidents counts the failures in a row that may not happen again: a killed worker, a full disk.
	Accidents int `json:"accidents,omitempty"`
}

// Settled reports whether there is no point in running the case again.
func (r Record) Settled() bool {
	return r.Status == OK || r.Status == Failed && (r.Accidents == 0 || r.Accidents >= maxAccidents)
}

func (r Record) afterAccident(reason string) Record {
	return Record{Status: Failed, Reason: reason, Accidents: r.Accidents + 1}
}

// Record returns the record of a case. A missing or damaged one is pending, so the case runs again.
func (p *Pool) Record(id string) Record {
	var r Record
	data, err := os.ReadFile(p.caseFile(id, ".json"))
	if err != nil || json.Unmarshal(data, &r) != nil || r.Status != OK && r.Status != Failed {
		return Record{Status: Pending}
	}
	return r
}

func (p *Pool) writeRecord(id string, r Record) error {
	// Paths within the pool are kept relative, so that the folder can move and its table does not depend on its place.
	r.Reason = strings.ReplaceAll(r.Reason, p.dir+string(filepath.Separator), "")
	data, err := json.Marshal(r)
	if err != nil {
		return err
	}
	return atomicfile.Write(p.caseFile(id, ".json"), append(data, '\n'))
}

// ResetIf makes a case pending if spoilt holds for it. Its run is deleted, unless it was lost to an accident
// and can go on from its checkpoint.
// It leaves a case alone that another process is at.
func (p *Pool) ResetIf(id string, spoilt func(Record) bool) error {
	if !spoilt(p.Record(id)) {
		return nil
	}
	_, err := p.ifFree(id, func() error {
		record := p.Record(id)
		if !spoilt(record) { // another process has redone it meanwhile
			return nil
		}
		if record.Accidents == 0 {
			if err := os.RemoveAll(p.RunDir(id)); err != nil {
				return err
			}
		}
		return os.Remove(p.caseFile(id, ".json"))
	})
	return err
}

// unsettled returns those of ids that still have to run, and how many of the others failed.
func (p *Pool) unsettled(ids []string) (open []string, failed int) {
	for _, id := range ids {
		if r := p.Record(id); !r.Settled() {
			open = append(open, id)
		} else if r.Status == Failed {
			failed++
		}
	}
	return open, failed
}
