package problem

import (
	"os"
	"strings"
	"testing"
)

func TestManualListsEveryKey(t *testing.T) {
	page, err := os.ReadFile("../../../docs/problems.md")
	if err != nil {
		t.Fatal(err)
	}
	for table, keys := range tableKeys {
		for _, key := range keys {
			if !strings.Contains(string(page), "`"+key+"`") {
				t.Errorf("docs/problems.md lacks %s.%s", table, key)
			}
		}
	}
}
