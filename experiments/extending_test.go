package experiments

import (
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// codeBlocks returns the code blocks of one language in a page of the manual.
func codeBlocks(t *testing.T, name, language string) []string {
	t.Helper()
	page, err := os.ReadFile("../docs/" + name + ".md")
	if err != nil {
		t.Fatal(err)
	}
	var blocks []string
	for _, match := range regexp.MustCompile("(?s)```"+language+"\r?\n(.*?)```").FindAllStringSubmatch(string(page), -1) {
		blocks = append(blocks, match[1])
	}
	if len(blocks) == 0 {
		t.Fatalf("found %d blocks of %s", len(blocks), language)
	}
	return blocks
}

func TestExtendingPageSolvesTheObstacleProblem(t *testing.T) {
	blocks, dir := codeBlocks(t, "extending", "toml")[1:], t.TempDir()
	solve := func(name, text string, settings ...string) Result {
		t.Helper()
		path := filepath.Join(dir, name+".toml")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		result, err := Solve(t.Context(), path, settings, SolveOptions{Dir: filepath.Join(dir, name), Light: true})
		if err != nil {
			t.Fatal(err)
		}
		return result
	}
	stiff, soft := solve("stiff", blocks[0]), solve("soft", blocks[0], "constants.stiffness=1e2")
	if *stiff.L2 > 0.01 || *soft.L2 < 10**stiff.L2 {
		t.Errorf("the L2 errors are %g and, with a hundredth of the stiffness, %g", *stiff.L2, *soft.L2)
	}
	if contact := stiff.Outputs["contact"]; math.Abs(contact/(math.Pi/4)-1) > 0.15 {
		t.Errorf("the contact area is %g", contact)
	}
	_, rest, _ := strings.Cut(blocks[0], "[domain]")
	if whole := solve("formula", blocks[1]+"[domain]"+rest); *whole.L2 > 0.02 {
		t.Errorf("as a whole formula, the L2 error is %g", *whole.L2)
	}
}

func TestGoPageQuotesTheExamples(t *testing.T) {
	squeeze := func(code string) string {
		return strings.Join(strings.Fields(regexp.MustCompile("//.*").ReplaceAllString(code, "")), " ")
	}
	paths, _ := filepath.Glob("../*/example_*_test.go")
	var examples string
	for _, path := range paths {
		code, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		examples += squeeze(string(code))
	}
	asExample := strings.NewReplacer("package main", "", "func main", "func Example")
	for _, block := range codeBlocks(t, "go", "go") {
		if !strings.Contains(examples, squeeze(asExample.Replace(block))) {
			t.Errorf("no example holds\n%s", block)
		}
	}
}
