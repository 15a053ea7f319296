// Package pagetest loads pages in headless Chromium, for tests with the build
// tag "external".
package pagetest

import (
	"context"
	"encoding/json"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"
)

const watcher = `<head><script>
const faults = [];
addEventListener("error", e => faults.push(e.message || "cannot load " + e.target.outerHTML.slice(0, 80)), true);
addEventListener("securitypolicyviolation", e => faults.push("asks for " + e.blockedURI));
</script>`

const probe = `<script>
addEventListener("load", async () => {
  let value;
  try { value = await (async () => { BODY })(); } catch (e) { faults.push(String(e)); }
  document.body.dataset.probe = encodeURIComponent(JSON.stringify({value, faults}));
});
</script></body>`

var answer = regexp.MustCompile(`data-probe="([^"]*)"`)

// Run loads the HTML file, runs script as the body of a JavaScript function, and
// returns that function's result. It fails the test on any error in the page, on
// a request for an outside resource, and if Chromium is missing.
func Run[T any](t testing.TB, file, script string) T {
	t.Helper()
	html, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	probed := strings.Replace(string(html), "<head>", watcher, 1)
	probed = strings.Replace(probed, "</body>", strings.Replace(probe, "BODY", script, 1), 1)
	found := answer.FindSubmatch(load(t, probed))
	if found == nil {
		t.Fatalf("the script did not finish in %s", file)
	}
	var result struct {
		Value  T
		Faults []string
	}
	text, err := url.PathUnescape(string(found[1]))
	if err == nil {
		err = json.Unmarshal([]byte(text), &result)
	}
	if err != nil || len(result.Faults) > 0 {
		t.Fatalf("%s: %v %q", file, err, result.Faults)
	}
	return result.Value
}

// load returns the document as it is once its scripts have run.
func load(t testing.TB, html string) []byte {
	t.Helper()
	dir := t.TempDir()
	file := filepath.Join(dir, "page.html")
	if err := os.WriteFile(file, []byte(html), 0o600); err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	offline := []string{"--disable-background-networking", "--disable-component-update", "--host-resolver-rules=MAP * ~NOTFOUND"}
	dom, err := exec.CommandContext(ctx, "chromium", slices.Concat(offline, []string{
		"--headless", "--no-sandbox", "--disable-gpu", "--user-data-dir=" + filepath.Join(dir, "profile"),
		"--window-size=1100,900", "--virtual-time-budget=5000", "--dump-dom", file,
	})...).Output()
	if err != nil {
		t.Fatalf("chromium: %v", err)
	}
	return dom
}
