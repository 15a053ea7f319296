package problem

import (
	"embed"
	"regexp"
	"strings"
	"sync"
)

//go:embed examples/*.toml examples/*.msh examples/*.csv
var embedded embed.FS

// Example is a built-in problem.
type Example struct {
	Name  string `json:"name"` // what to type: "smooth"
	Title string `json:"title"`
	Text  string `json:"text"` // the problem file
}

// Examples returns the built-in problems, sorted by name. The slice is shared.
func Examples() []Example { return examples() }

var examples = sync.OnceValue(func() []Example {
	title := regexp.MustCompile(`(?m)^name = "(.*)"`)
	entries, _ := embedded.ReadDir("examples") // the folder is compiled in
	var all []Example
	for _, entry := range entries {
		if name, found := strings.CutSuffix(entry.Name(), ".toml"); found {
			data, _ := embedded.ReadFile("examples/" + entry.Name())
			all = append(all, Example{Name: name, Title: string(title.FindSubmatch(data)[1]), Text: string(data)})
		}
	}
	return all
})

// FindExample returns the built-in problem of that name, in any capitals.
func FindExample(name string) (Example, bool) {
	for _, example := range Examples() {
		if strings.EqualFold(example.Name, name) {
			return example, true
		}
	}
	return Example{}, false
}
