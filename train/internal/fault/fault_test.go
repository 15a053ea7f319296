package fault_test

import (
	"errors"
	"io/fs"
	"testing"

	"github.com/ritz-go/ritz/train/internal/fault"
)

func TestASettingErrorNamesItsKeyAndKeepsItsCause(t *testing.T) {
	t.Parallel()
	err := fault.Setting("train.interior", "%d points: %w", 3, fs.ErrInvalid)
	if got, want := err.Error(), "train.interior: 3 points: invalid argument"; got != want {
		t.Errorf("the message is %q, want %q", got, want)
	}
	if blame, ok := errors.AsType[*fault.SettingError](err); !ok || blame.Key != "train.interior" || !errors.Is(err, fs.ErrInvalid) {
		t.Errorf("%#v lacks its key or its cause", err)
	}
}
