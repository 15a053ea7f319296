// Package interrupt bounds how long a caller waits for work that does not watch its context.
// One factorisation or one pass over the points can take minutes, and cannot be cut short.
package interrupt

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"time"
)

// Run returns what the work returns, unless that takes longer than the grace after the
// context's end. It then returns the context's error, and the work runs out in the
// background. A panic of the work is passed on to the caller.
func Run[T any](ctx context.Context, grace time.Duration, work func() (T, error)) (T, error) {
	if ctx.Done() == nil {
		return work()
	}
	type outcome struct {
		value T
		err   error
		panic *relayed
	}
	done := make(chan outcome, 1)
	go func() {
		o := outcome{err: errors.New("the work called runtime.Goexit")}
		defer func() {
			if value := recover(); value != nil {
				o.panic = &relayed{value, debug.Stack()}
			}
			done <- o
		}()
		o.value, o.err = work()
	}()
	var o outcome
	select {
	case o = <-done:
	case <-ctx.Done():
		select {
		case o = <-done:
		case <-time.After(grace):
			o.err = ctx.Err()
		}
	}
	if o.panic != nil {
		panic(o.panic)
	}
	return o.value, o.err
}

// relayed is a panic from another goroutine.
type relayed struct {
	value any
	stack []byte
}

// Error is what the runtime prints, and so holds the stack.
func (r *relayed) Error() string { return fmt.Sprintf("%+v", r) }

// Format gives the stack only for %+v.
func (r *relayed) Format(f fmt.State, _ rune) {
	if _, _ = fmt.Fprintf(f, "%v", r.value); f.Flag('+') {
		_, _ = fmt.Fprintf(f, "\n\n%s", r.stack)
	}
}
