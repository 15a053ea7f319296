package interrupt_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/ritz-go/ritz/train/interrupt"
)

func TestWorkIsAwaitedOnlyForTheGrace(t *testing.T) {
	t.Parallel()
	ctx, cancel := context.WithCancel(t.Context())
	if got, err := interrupt.Run(ctx, time.Hour, func() (int, error) { cancel(); return 7, nil }); got != 7 || err != nil {
		t.Errorf("work that ends in time gives %v and %v", got, err)
	}
	_, err := interrupt.Run(ctx, 0, func() (int, error) { <-t.Context().Done(); return 0, nil })
	if !errors.Is(err, context.Canceled) {
		t.Errorf("work that never ends gives %v", err)
	}
}

func TestAPanicReachesTheCallerWithItsStack(t *testing.T) {
	t.Parallel()
	defer func() {
		if p := recover(); fmt.Sprint(p) != "broken" || !strings.Contains(fmt.Sprintf("%+v", p), "interrupt_test.go") {
			t.Errorf("recovered %+v", p)
		}
	}()
	_, _ = interrupt.Run(t.Context(), 0, func() (int, error) { panic("broken") })
}
