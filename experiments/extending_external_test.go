//go:build external

package experiments

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

func TestExtendingPageBuildsAProgramOutsideTheModule(t *testing.T) {
	checkout, err := filepath.Abs("..")
	if err != nil {
		t.Fatal(err)
	}
	dir, scripts := t.TempDir(), extendingBlocks(t, "sh")
	if err := os.WriteFile(filepath.Join(dir, "main.go"), []byte(extendingBlocks(t, "go")[0]), 0o600); err != nil {
		t.Fatal(err)
	}
	shell := exec.CommandContext(t.Context(), "sh", "-ec", scripts[len(scripts)-1])
	shell.Dir, shell.Env = dir, append(os.Environ(), "RITZ="+checkout)
	if output, err := shell.CombinedOutput(); err != nil || !strings.Contains(string(output), "energy -3.14, u(0.5, 0) = 0.75") {
		t.Errorf("%v\n%s", err, output)
	}
}
