package paper

import (
	"embed"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"text/template"

	"github.com/ritz-go/ritz/experiments/internal/problem"
)

// The built-in problems that the paper solves.
const (
	smooth   = "smooth"
	singular = "singular"
	highdim  = "highdim"
)

// The kernel families.
const (
	matern   = "matern"
	wendland = "wendland"
)

// kind names a recipe in the folder studies.
type kind string

const (
	interpolation kind = "interpolation"
	linear        kind = "linear"
	gauss         kind = "gauss"
	adam          kind = "adam"
	networks      kind = "networks"
	activations   kind = "activations"
	depths        kind = "depths"
	solvers       kind = "solvers"
	models10D     kind = "models"
)

// study is one sweep. Its kernel is empty unless the recipe exists for both families.
type study struct {
	problem, kernel string
	kind            kind
}

// catalogue lists the studies in the order in which they run: the cheap ones first and the appendix last.
var catalogue = []study{
	{smooth, matern, interpolation}, {singular, matern, interpolation},
	{smooth, wendland, interpolation}, {singular, wendland, interpolation},
	{smooth, matern, linear}, {singular, matern, linear},
	{smooth, wendland, linear}, {singular, wendland, linear},
	{smooth, matern, gauss},
	{smooth, matern, solvers}, {highdim, "", models10D},
	{smooth, matern, adam}, {singular, matern, adam},
	{smooth, "", networks}, {singular, "", networks},
	{smooth, wendland, adam}, {singular, wendland, adam},
	{smooth, "", activations}, {singular, "", activations},
	{smooth, "", depths}, {singular, "", depths},
}

func (s study) name() string {
	return strings.Join(slices.DeleteFunc([]string{s.problem, s.kernel, string(s.kind)}, func(w string) bool { return w == "" }), "-")
}

var (
	problemTitles = map[string]string{smooth: "Smooth solution", singular: "Singular solution", highdim: "Ten dimensions"}
	kernelTitles  = map[string]string{matern: "Matérn", wendland: "Wendland"}
	kindTitles    = map[kind]string{
		interpolation: "interpolation", linear: "linear system", gauss: "linear system on Gauss points", adam: "Adam",
		networks: "GELU networks of depth 2", activations: "six activations", depths: "four depths",
		solvers: "CG and Adam", models10D: "kernels and networks",
	}
)

func (s study) title() string {
	if s.kernel == "" {
		return problemTitles[s.problem] + ": " + kindTitles[s.kind]
	}
	return fmt.Sprintf("%s, %s kernels: %s", problemTitles[s.problem], kernelTitles[s.kernel], kindTitles[s.kind])
}

// isLongAppendix reports whether a study takes long and serves the appendix alone.
func (s study) isLongAppendix() bool {
	return s.kind == activations || s.kind == depths || s.kind == adam && s.kernel == wendland
}

//go:embed studies/*.tmpl
var recipeFiles embed.FS

var (
	recipes   = template.Must(template.New("").Funcs(template.FuncMap{"list": list}).ParseFS(recipeFiles, "studies/*.tmpl"))
	nameLine  = regexp.MustCompile(`(?m)^name = .*$`)
	exactLine = regexp.MustCompile(`(?m)^exact = .*$`)
)

// text returns the study as a problem file.
func (s study) text(scale Scale) (string, error) {
	example, found := problem.FindExample(s.problem)
	if !found {
		return "", fmt.Errorf("there is no built-in problem %q", s.problem)
	}
	head := nameLine.ReplaceAllLiteralString(example.Text, "name = "+strconv.Quote(s.title()))
	head = exactLine.ReplaceAllString(head, "$0\npoints = \"paper\"")

	var file strings.Builder
	fmt.Fprintf(&file, "# The study %s of `ritz paper`. Change it, and run it with `ritz sweep FILE`.\n", s.name())
	if scale == Quick {
		fmt.Fprintf(&file, "# %s\n", quickCaveat)
	}
	if caveat := scale.caveat(s); caveat != "" {
		fmt.Fprintf(&file, "# %s\n", caveat)
	}
	file.WriteString(strings.TrimSpace(head) + "\n\n")
	err := recipes.ExecuteTemplate(&file, string(s.kind)+".tmpl", scale.sizes(s))
	return file.String(), err
}

func list(numbers []int) string {
	words := make([]string, len(numbers))
	for i, n := range numbers {
		words[i] = strconv.Itoa(n)
	}
	return strings.Join(words, ", ")
}

// with returns the study of another kind on the same problem and kernels.
func (s study) with(k kind) study { return study{s.problem, s.kernel, k} }
