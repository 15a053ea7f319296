package command

import (
	"strings"
	"testing"
	"time"
)

// play feeds a bar one update a second, with work that was half done before and takes 50 s more.
func play(bar *progressBar, seconds int) string {
	var out strings.Builder
	clock := time.Unix(1, 0)
	bar.out, bar.now = &out, func() time.Time { return clock }
	for i := range seconds + 1 {
		bar.update(0.5+float64(i)/100, "loss 1")
		clock = clock.Add(time.Second)
	}
	bar.warn("careful")
	bar.finish()
	return out.String()
}

func TestProgressInALogIsAFewPlainLines(t *testing.T) {
	const want = " 51%  loss 1  49 s left\n 56%  loss 1  44 s left\nwarning: careful\n"
	if got := play(&progressBar{}, 10); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestProgressOnATerminalFitsAndIsErased(t *testing.T) {
	for _, columns := range []int{12, 40, 120} {
		lines := strings.Split(play(&progressBar{columns: func() int { return columns }}, 10), "\r")
		last := len(lines) - 1
		if lines[last] != "warning: careful\n" || lines[last-1] != strings.Repeat(" ", len(lines[last-2])) {
			t.Errorf("the bar is not erased before a warning: %q", lines[last-2:])
		}
		if bar := lines[last-2]; len(bar) >= columns || !strings.Contains(bar, "60%") {
			t.Errorf("on %d columns the bar is %q", columns, bar)
		}
	}
}

func TestQuietKeepsWarnings(t *testing.T) {
	if got := play(&progressBar{quiet: true}, 10); got != "warning: careful\n" {
		t.Errorf("got %q", got)
	}
}
