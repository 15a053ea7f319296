package experiments

import (
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// solveCommands returns the settings of each `ritz solve` of a problem in a text.
func solveCommands(text, name string) (commands [][]string) {
	setting := regexp.MustCompile(`--set (?:'([^']*)'|(\S+))`)
	for _, line := range regexp.MustCompile("ritz solve "+regexp.QuoteMeta(name)+".*").FindAllString(text, -1) {
		var settings []string
		for _, match := range setting.FindAllStringSubmatch(line, -1) {
			settings = append(settings, match[1]+match[2])
		}
		commands = append(commands, settings)
	}
	return commands
}

func TestTheTutorialsSolvesGiveWhatItSays(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "pipe.toml")
	if err := os.WriteFile(path, []byte(codeBlocks(t, "tutorial", "toml")[0]), 0o600); err != nil {
		t.Fatal(err)
	}
	commands := solveCommands(strings.Join(codeBlocks(t, "tutorial", "sh"), ""), "pipe.toml")
	if len(commands) < 3 {
		t.Fatalf("found only %q", commands)
	}
	heat := 160 * math.Pi / (math.Ln2/0.5 + 1.0/20)
	skin := 20 + heat/(40*math.Pi)
	for _, settings := range commands {
		result, err := Solve(t.Context(), path, settings, SolveOptions{Dir: t.TempDir(), Light: true})
		if err != nil {
			t.Fatal(settings, err)
		}
		var warnings []string
		if slices.Contains(settings, "model.type=kernel") {
			warnings = []string{"tolerance"}
		}
		if !slices.Equal(result.WarningKinds, warnings) {
			t.Errorf("%q warns of %q", settings, result.Warnings)
		}
		if strings.Contains(strings.Join(settings, " "), "equation.") {
			continue
		}
		if got := result.Outputs; math.Hypot(got["heat"]/heat-1, got["skin"]/skin-1) > *result.Estimate {
			t.Errorf("%q gives %v with the estimate %g, want %v and %v", settings, got, *result.Estimate, heat, skin)
		}
	}
}

func TestTheReadmesSolvesEndWithoutAWarning(t *testing.T) {
	t.Parallel()
	readme := string(readFile(t, "../README.md"))
	for name, energy := range map[string]float64{
		"l-shape":   -0.2140758 / 2,
		"p-laplace": math.Pi * (8 - 3*math.Sqrt(3)) / 3, // of a spherical cap of radius 2
	} {
		commands := solveCommands(readme, name)
		if len(commands) != 1 {
			t.Fatalf("the README solves %s with %q", name, commands)
		}
		result, err := Solve(t.Context(), name, commands[0], SolveOptions{Dir: t.TempDir(), Light: true})
		if err != nil || len(result.Warnings) > 0 || math.Abs(result.Energy/energy-1) > 1e-6 {
			t.Errorf("%s: the energy is %v, want %v; %v, %q", name, result.Energy, energy, err, result.Warnings)
		}
	}
}
