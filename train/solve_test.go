package train_test

import (
	"context"
	"errors"
	"sync/atomic"
	"testing"

	"github.com/ritz-go/ritz/graph"
	"github.com/ritz-go/ritz/losses"
	"github.com/ritz-go/ritz/train"
)

// Once the loss is made, its source is first built when auto chooses a model.
func TestSolveStopsWhileItChoosesAModel(t *testing.T) {
	t.Parallel()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var made atomic.Bool
	source := func(p losses.Point) graph.Expr {
		if made.Load() {
			cancel()
			<-t.Context().Done()
		}
		return p.X.Graph().Scalar(1)
	}
	loss := must(losses.Nitsche(losses.Problem{Domain: unitCube(2), Source: source, Boundary: zeroOnBoundary(bowl.density)}))
	made.Store(true)
	_, err := train.Solve(ctx, loss, train.Ansatz{}, train.Settings{})
	if _, ok := errors.AsType[*train.InterruptedError](err); !ok || !errors.Is(err, context.Canceled) {
		t.Errorf("the error is %#v", err)
	}
}
