package command

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/urfave/cli/v2"
	"golang.org/x/term"
)

const (
	barWidth     = 20
	redrawEvery  = 100 * time.Millisecond
	logEvery     = 5 * time.Second // at first; later a tenth of the time so far, so that logs stay short
	firstLogLine = time.Second
)

// progressBar shows how far work has come: on a terminal as one line that is redrawn, elsewhere as
// an occasional plain line. Its methods may be called from any goroutine.
type progressBar struct {
	out     io.Writer
	quiet   bool
	columns func() int // of the terminal; nil if out is none
	now     func() time.Time

	mu            sync.Mutex
	start         time.Time
	startFraction float64 // above 0 for resumed work
	next          time.Time
	drawn         int // the length of the line on the terminal
}

// newProgressBar returns a bar on the command's standard error. With --quiet it shows only warnings.
func newProgressBar(c *cli.Context) *progressBar {
	bar := &progressBar{out: c.App.ErrWriter, quiet: c.Bool("quiet"), now: time.Now}
	if file, ok := bar.out.(*os.File); ok && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb" {
		bar.columns = func() int {
			if width, _, err := term.GetSize(int(file.Fd())); err == nil && width > 1 {
				return width
			}
			return 80
		}
	}
	return bar
}

// update shows that a fraction of the work, from 0 to 1, is done, with a few words on its state.
func (b *progressBar) update(fraction float64, state string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if !(fraction > 0) {
		fraction = 0
	}
	fraction = min(fraction, 1)
	now := b.now()
	if b.start.IsZero() {
		b.start, b.startFraction = now, fraction
		if b.columns == nil {
			b.next = now.Add(firstLogLine)
		}
	}
	if b.quiet || now.Before(b.next) {
		return
	}
	elapsed := now.Sub(b.start)
	line := fmt.Sprintf("%3.0f%%  %s", 100*fraction, state)
	if done := fraction - b.startFraction; done > 0 && fraction < 1 {
		line += "  " + timeSpan(elapsed.Seconds()*(1-fraction)/done) + " left"
	}
	if b.columns == nil {
		b.next = now.Add(max(logEvery, elapsed/10))
		say(b.out, "%s\n", line)
		return
	}
	b.next = now.Add(redrawEvery)
	if width := min(barWidth, b.columns()-len(line)-4); width >= 5 {
		filled := int(fraction * float64(width))
		line = "[" + strings.Repeat("=", filled) + strings.Repeat(" ", width-filled) + "] " + line
	}
	line = fmt.Sprintf("%.*s", b.columns()-1, line)
	say(b.out, "\r%-*s", b.drawn, line)
	b.drawn = len([]rune(line))
}

// warn prints a warning on a line of its own.
func (b *progressBar) warn(message string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.erase()
	say(b.out, "warning: %s\n", message)
}

// finish takes the bar off the terminal. Call it before printing results.
func (b *progressBar) finish() {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.erase()
}

func (b *progressBar) erase() {
	if b.drawn > 0 {
		say(b.out, "\r%*s\r", b.drawn, "")
		b.drawn = 0
	}
}

// timeSpan formats seconds as roughly as a forecast deserves.
func timeSpan(seconds float64) string {
	switch {
	case seconds < 100:
		return fmt.Sprintf("%.0f s", max(seconds, 1))
	case seconds < 100*60:
		return fmt.Sprintf("%.0f min", seconds/60)
	}
	return fmt.Sprintf("%.1f h", seconds/3600)
}
