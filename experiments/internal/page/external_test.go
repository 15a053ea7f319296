//go:build external

package page

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/ritz-go/ritz/experiments/internal/page/pagetest"
)

func TestClicksSortTheTable(t *testing.T) {
	file := filepath.Join(t.TempDir(), "page.html")
	if err := os.WriteFile(file, []byte(html(t, sampleTable())), 0o600); err != nil {
		t.Fatal(err)
	}
	got := pagetest.Run[[]string](t, file, `return [1, 1, 0].map(column => {
		document.querySelectorAll("th button")[column].click();
		return [...document.querySelector("tbody").rows].map(row => row.cells[0].textContent).join(" ");
	});`)
	if want := []string{"b w9 w10 a none", "a w10 w9 b none", "a b none w9 w10"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
