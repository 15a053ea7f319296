package experiments

import (
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var (
	fencedCode   = regexp.MustCompile("(?s)```.*?```")
	inlineCode   = regexp.MustCompile("`[^`]*`")
	markdownLink = regexp.MustCompile(`\]\(([^)\s]+)\)`)
	heading      = regexp.MustCompile(`(?m)^#+ (.*)$`)
	notInAnchor  = regexp.MustCompile(`[^\pL\pN_ -]`)
	pageInSource = regexp.MustCompile(`docs/[\w-]+\.md(#[\w-]+)?`)
)

// prose returns a page without its blocks of code.
func prose(t *testing.T, path string) string {
	t.Helper()
	return fencedCode.ReplaceAllString(string(readFile(t, path)), "")
}

// anchors returns those that GitHub gives to a page's headings.
func anchors(t *testing.T, path string) (all []string) {
	t.Helper()
	for _, match := range heading.FindAllStringSubmatch(prose(t, path), -1) {
		all = append(all, strings.ReplaceAll(notInAnchor.ReplaceAllString(strings.ToLower(match[1]), ""), " ", "-"))
	}
	return all
}

// checkLink returns the file that a link leads to.
func checkLink(t *testing.T, from, dir, link string) string {
	t.Helper()
	file, anchor, _ := strings.Cut(link, "#")
	target := filepath.Join(dir, file)
	if file == "" {
		target = from
	}
	if _, err := os.Stat(target); err != nil {
		t.Errorf("%s: %v", from, err)
	} else if anchor != "" && !slices.Contains(anchors(t, target), anchor) {
		t.Errorf("%s: %s has no heading for #%s", from, target, anchor)
	}
	return target
}

func TestTheManualsLinksHoldAndTheReadmeListsEveryPage(t *testing.T) {
	t.Parallel()
	readme := filepath.Join("..", "README.md")
	pages, _ := filepath.Glob("../docs/*.md")
	listed := map[string]bool{}
	for _, page := range append(pages, readme) {
		for _, match := range markdownLink.FindAllStringSubmatch(inlineCode.ReplaceAllString(prose(t, page), ""), -1) {
			if link := match[1]; !strings.Contains(link, "://") {
				if target := checkLink(t, page, filepath.Dir(page), link); page == readme {
					listed[target] = true
				}
			}
		}
	}
	for _, page := range pages {
		if !listed[page] {
			t.Errorf("the README does not lead to %s", page)
		}
	}
}

func TestThePagesThatTheSourceNamesExist(t *testing.T) {
	t.Parallel()
	err := filepath.WalkDir("..", func(path string, _ fs.DirEntry, err error) error {
		if err == nil && strings.HasSuffix(path, ".go") {
			for _, link := range pageInSource.FindAllString(string(readFile(t, path)), -1) {
				checkLink(t, path, "..", link)
			}
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
}
