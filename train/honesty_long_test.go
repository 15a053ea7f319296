//go:build long

package train_test

import (
	"testing"

	"github.com/ritz-go/ritz/train"
)

func TestNoConfidentWrongAnswerOnManyProblems(t *testing.T) {
	t.Run("auto", func(t *testing.T) { checkHonesty(t, train.Ansatz{}, 6, 54) })
	t.Run("kernel", func(t *testing.T) { checkHonesty(t, train.Ansatz{Type: train.Kernel, Centers: 60}, 0, 20) })
}
