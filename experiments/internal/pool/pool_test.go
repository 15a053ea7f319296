package pool

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/gofrs/flock"
	"golang.org/x/sync/errgroup"

	"github.com/ritz-go/ritz/experiments/internal/problem"
)

var (
	worker = []string{os.Args[0], "worker"}
	owner  = Owner{Command: "sweep", Title: "test"}
)

// TestMain lets the test program stand in for ritz, as a worker and as a sweep that can be killed.
func TestMain(m *testing.M) {
	var err error
	switch ctx := context.Background(); {
	case len(os.Args) > 2 && os.Args[1] == "worker":
		err = Serve(ctx, worker, os.Args[2:], act)
	case len(os.Args) > 2 && os.Args[1] == "sweep":
		err = (&Pool{dir: os.Args[2]}).Run(ctx, os.Args[3:], Schedule{Worker: worker, Cores: 2})
	default:
		os.Exit(m.Run())
	}
	if err != nil {
		os.Exit(1)
	}
}

// act is a Solver that does what the name of its case says, and keeps a diary.
func act(ctx context.Context, p *Pool, id string, progress func(float64)) error {
	resumed := slices.Contains(diary(p), "checkpoint "+id)
	note(p, "start "+id)
	switch kind, _, _ := strings.Cut(id, "-"); {
	case kind == "fail":
		return errors.New("the loss ran away")
	case kind == "panic":
		panic("index out of range")
	case kind == "disk":
		return os.WriteFile(filepath.Join(p.dir, "no", "such"), nil, 0o600)
	case kind == "endless" && !resumed:
		progress(0.5)
		note(p, "halfway "+id)
		<-ctx.Done()
		note(p, "checkpoint "+id)
		return ctx.Err()
	case kind == "greedy":
		note(p, fmt.Sprint("threads ", runtime.GOMAXPROCS(0)))
		if !eventually(func() bool { return runtime.GOMAXPROCS(0) == 4 }) {
			return errors.New("the idle cores never came")
		}
	case kind == "brief":
		eventually(func() bool { return count(p, "threads") > 0 })
	}
	return nil
}

func note(p *Pool, line string) {
	file, err := os.OpenFile(filepath.Join(p.dir, "diary"), os.O_APPEND|os.O_CREATE|os.O_WRONLY, 0o600)
	if err == nil {
		_, err = file.WriteString(line + "\n")
	}
	if err := errors.Join(err, file.Close()); err != nil {
		panic(err)
	}
}

func diary(p *Pool) []string {
	data, _ := os.ReadFile(filepath.Join(p.dir, "diary"))
	return strings.Split(string(data), "\n")
}

func count(p *Pool, prefix string) int {
	return len(slices.DeleteFunc(diary(p), func(line string) bool { return !strings.HasPrefix(line, prefix) }))
}

func eventually(holds func() bool) bool {
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(5 * time.Millisecond) {
		if holds() {
			return true
		}
	}
	return false
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newPool(t *testing.T) *Pool {
	t.Helper()
	t.Setenv("SLURM_CPUS_PER_TASK", "")
	t.Setenv("SLURM_CPUS_ON_NODE", "")
	p, err := Inspect(filepath.Join(t.TempDir(), "sweep"), owner, nil, false)
	must(t, err)
	must(t, p.Claim(owner))
	return p
}

func TestFailuresAreRecordedAndOnlyAccidentsAreTriedAgain(t *testing.T) {
	p, ids := newPool(t), []string{"fail", "panic", "disk", "ok"}
	var last Progress
	for round := range maxAccidents + 1 {
		must(t, p.Run(t.Context(), ids, Schedule{Worker: worker, Cores: 2, Progress: func(now Progress) { last = now }}))
		if want := (Progress{Stage: "running", Total: 4, Done: 4, Failed: 3, Fraction: 1}); last != want {
			t.Errorf("round %d ends with %+v", round, last)
		}
	}
	for id, want := range map[string]struct {
		starts int
		reason string
	}{"fail": {1, "ran away"}, "panic": {maxAccidents, "panic: index out of range"}, "disk": {maxAccidents, "open " + filepath.Join("no", "such")}, "ok": {1, ""}} {
		record := p.Record(id)
		if count(p, "start "+id) != want.starts || !strings.Contains(record.Reason, want.reason) || (record.Status == OK) != (id == "ok") {
			t.Errorf("%s started %d times and has %+v", id, count(p, "start "+id), record)
		}
	}
	must(t, p.ResetIf("fail", func(r Record) bool { return r.Status == Failed }))
	must(t, p.Run(t.Context(), ids, Schedule{Solver: act}))
	if n := count(p, "start fail"); n != 2 {
		t.Errorf("after a reset the case has started %d times", n)
	}
}

func TestSeveralSweepsOnOneFolderRunEachCaseOnce(t *testing.T) {
	p := newPool(t)
	var ids []string
	for i := range 30 {
		ids = append(ids, fmt.Sprintf("ok-%02d", i))
	}
	var sweeps errgroup.Group
	for range 3 {
		sweeps.Go(func() error {
			err := p.Run(t.Context(), ids, Schedule{Worker: worker, Cores: 2})
			if open, _ := p.unsettled(ids); len(open) > 0 {
				t.Errorf("a sweep returned before %v had ended", open)
			}
			return err
		})
	}
	must(t, sweeps.Wait())
	if n := count(p, "start"); n != len(ids) {
		t.Errorf("%d cases started %d times", len(ids), n)
	}
}

func TestWorkersOfAKilledSweepSaveAndEnd(t *testing.T) {
	p, ids := newPool(t), []string{"endless-1", "endless-2", "ok"}
	sweep := exec.Command(os.Args[0], append([]string{"sweep", p.dir}, ids...)...)
	must(t, sweep.Start())
	underWay := eventually(func() bool { return count(p, "halfway") == 2 })
	must(t, sweep.Process.Kill())
	if err := sweep.Wait(); err == nil || !underWay {
		t.Fatalf("the sweep was not killed under way: %v", diary(p))
	}
	// This returns only once the orphans have given up their locks.
	must(t, p.Run(t.Context(), ids, Schedule{Worker: worker, Cores: 2}))
	if record := p.Record("endless-1"); count(p, "checkpoint") != 2 || record.Status != OK {
		t.Errorf("the diary is %q and a record %+v", diary(p), record)
	}
}

func TestInterruptionLeavesCasesPending(t *testing.T) {
	for name, command := range map[string][]string{"workers": worker, "in process": nil} {
		t.Run(name, func(t *testing.T) {
			p := newPool(t)
			ctx, interrupt := context.WithCancel(t.Context())
			defer interrupt()
			err := p.Run(ctx, []string{"endless", "ok"}, Schedule{Worker: command, Solver: act, Jobs: 1, Progress: func(now Progress) {
				if now.Fraction == 0.25 {
					interrupt()
				}
			}})
			if record := p.Record("endless"); !errors.Is(err, context.Canceled) || record.Status != Pending || count(p, "checkpoint") != 1 || count(p, "start ok") != 0 {
				t.Errorf("got %v, %+v and the diary %q", err, record, diary(p))
			}
		})
	}
}

func TestTheLastCaseTakesTheIdleCoresOfTheGrant(t *testing.T) {
	p := newPool(t)
	t.Setenv("SLURM_CPUS_PER_TASK", "4")
	must(t, p.Run(t.Context(), []string{"greedy", "brief"}, Schedule{Worker: worker, Cores: 64}))
	if record := p.Record("greedy"); record.Status != OK || count(p, "threads 2") != 1 {
		t.Errorf("got %+v and the diary %q", record, diary(p))
	}
}

func TestALoneSweepNeedsNoLocks(t *testing.T) {
	defer func() { tryLock = (*flock.Flock).TryLock }()
	for _, errno := range []syscall.Errno{syscall.ENOLCK, syscall.ENOSYS} {
		tryLock = func(*flock.Flock) (bool, error) { return false, errno }
		p := newPool(t)
		must(t, p.Exclusively(t.Context(), func() error { return p.Run(t.Context(), []string{"a", "b"}, Schedule{Solver: act}) }))
		if !p.Lockless() || p.Record("a").Status != OK || p.Record("b").Status != OK {
			t.Errorf("%v: %v", errno, diary(p))
		}
	}
}

func TestADamagedRecordMeansPending(t *testing.T) {
	p := newPool(t)
	for _, content := range []string{"", `{"status":"o`, `{"status":"fine"}`, "[]", "null"} {
		must(t, os.WriteFile(p.caseFile("a", ".json"), []byte(content), 0o600))
		if record := p.Record("a"); record != (Record{Status: Pending}) {
			t.Errorf("%q gives %+v", content, record)
		}
	}
}

func TestFoldersOfOtherWorkAreRefused(t *testing.T) {
	for _, c := range []struct {
		file, content, want string
		forcible            bool
	}{
		{"thesis.tex", "", "other work", true},
		{manifestName, `{"format": 2}`, "newer ritz", false},
		{manifestName, `{"format": 2, "command": 7}`, "newer ritz", false},
		{manifestName, `{"format": 1, "comm`, "damaged", true},
		{manifestName, `{}`, "damaged", true},
		{manifestName, `{"format": 1, "command": "compare", "title": "test"}`, "ritz compare", true},
		{manifestName, `{"format": 1, "command": "sweep", "title": "rod"}`, `another problem, "rod"`, true},
	} {
		dir := t.TempDir()
		must(t, os.WriteFile(filepath.Join(dir, c.file), []byte(c.content), 0o600))
		if _, err := Inspect(dir, owner, []string{"a"}, false); !problem.IsInvalid(err) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: got %v", c, err)
		}
		if _, err := Inspect(dir, owner, nil, true); (err == nil) != c.forcible {
			t.Errorf("%+v: with force got %v", c, err)
		}
	}
}

func TestARenamedProblemKeepsItsFolder(t *testing.T) {
	p := newPool(t)
	must(t, p.Add("a", nil))
	_, err := Inspect(p.dir, Owner{Command: "sweep", Title: "renamed"}, []string{"new", "a"}, false)
	must(t, err)
}
