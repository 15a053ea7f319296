package spelling

import (
	"strings"
	"testing"
)

func TestNearest(t *testing.T) {
	known := []string{"solve", "sweep", "learning_rate", "x", "centers", "center"}
	for word, want := range map[string]string{
		"slove": "solve", "SWEEP": "sweep", "LearningRate": "learning_rate", "learn": "learning_rate", "center": "center",
		"y": "", "compare": "", "": "", strings.Repeat("é", 1e5): "",
	} {
		if got := Nearest(word, known); got != want {
			t.Errorf("%.20q gave %q, not %q", word, got, want)
		}
	}
}
