package train_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/train"
)

func TestADeviceGetsOnlyModelsThatUseIt(t *testing.T) {
	t.Parallel()
	settings, box := train.Settings{Engine: graph.OpenCL}, known{domain: unitCube(6), exact: "sum(X)"}
	for kind, k := range map[train.ModelType]known{train.Local: corner, train.Separable: box} {
		var refusal *train.SettingError
		_, _, err := train.Resolve(k.build(), train.Ansatz{Type: kind}, settings)
		if !errors.As(err, &refusal) || refusal.Key != "train.engine" || !strings.Contains(err.Error(), string(kind)) {
			t.Errorf("%s: got %v", kind, err)
		}
		if a, _, err := train.Resolve(k.build(), train.Ansatz{}, settings); err != nil || a.Type == train.Local || a.Type == train.Separable {
			t.Errorf("auto chose %q, %v", a.Type, err)
		}
	}
}
