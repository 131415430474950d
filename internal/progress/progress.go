// Package progress shows how far a long command has come.
package progress

import (
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// Func is told how much of a task is done. A total of 0 is unknown.
type Func func(task string, done, total int64)

// Report calls f unless it is nil.
func (f Func) Report(task string, done, total int64) {
	if f != nil {
		f(task, done, total)
	}
}

const (
	// quietStart keeps short commands silent.
	quietStart   = 300 * time.Millisecond
	lineInterval = 2 * time.Second
	barInterval  = 100 * time.Millisecond
	// spinnerTotal is the total for which the bar is drawn as a spinner.
	spinnerTotal = -1
)

// Display draws a bar on a terminal, and writes an occasional line elsewhere.
type Display struct {
	out      io.Writer
	terminal bool

	mu       sync.Mutex
	nextShow time.Time
	task     string
	bar      *progressbar.ProgressBar
}

// New returns a display that writes to out.
func New(out io.Writer) *Display {
	file, isFile := out.(*os.File)
	return &Display{
		out:      out,
		terminal: isFile && term.IsTerminal(int(file.Fd())),
		nextShow: time.Now().Add(quietStart),
	}
}

// Show is a [Func].
func (d *Display) Show(task string, done, total int64) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if time.Now().Before(d.nextShow) {
		return
	}
	if d.terminal {
		d.draw(task, done, total)
		return
	}
	d.nextShow = time.Now().Add(lineInterval)
	if total > 0 {
		fmt.Fprintf(d.out, "%s: %d of %d (%d%%)\n", task, done, total, 100*done/total)
	} else {
		fmt.Fprintf(d.out, "%s: %d\n", task, done)
	}
}

func (d *Display) draw(task string, done, total int64) {
	if total == 0 {
		total = spinnerTotal
	}
	if d.bar == nil || task != d.task || d.bar.GetMax64() != total {
		d.clear()
		d.task = task
		d.bar = progressbar.NewOptions64(total,
			progressbar.OptionSetWriter(d.out),
			progressbar.OptionSetDescription(task),
			progressbar.OptionShowCount(),
			progressbar.OptionThrottle(barInterval),
			progressbar.OptionClearOnFinish(),
			progressbar.OptionSetSpinnerChangeInterval(0),
		)
	}
	_ = d.bar.Set64(done) // A bar that cannot be drawn is no reason to fail.
}

// Close removes the bar.
func (d *Display) Close() {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.clear()
}

func (d *Display) clear() {
	if d.bar != nil {
		_ = d.bar.Clear() // A bar that cannot be cleared is no reason to fail.
		d.bar = nil
	}
}
