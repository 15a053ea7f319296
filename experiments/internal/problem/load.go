package problem

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ritz-go/ritz/experiments/internal/text"

	"github.com/ritz-go/ritz/graph/formula/spelling"
)

// Load reads the problem file at a path, or the built-in problem of that name if there is no such
// file, and applies the overrides in order.
func Load(nameOrPath string, overrides ...Override) (*File, error) {
	info, err := os.Stat(nameOrPath)
	if err != nil || info.IsDir() {
		if example, found := FindExample(nameOrPath); found {
			return Parse(example.Name, []byte(example.Text), overrides...)
		}
	}
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, notFound(nameOrPath)
	case err == nil && info.IsDir():
		inner := filepath.Join(nameOrPath, "problem.toml")
		if _, err := os.Stat(inner); err == nil {
			return nil, Invalid("%s is a folder; its problem file is %s", nameOrPath, inner)
		}
		return nil, Invalid("%s is a folder, not a problem file", nameOrPath)
	}
	data, err := ReadLimited(nameOrPath, MaxFileBytes)
	if err != nil {
		return nil, &Error{Cause: err}
	}
	return Parse(nameOrPath, data, overrides...)
}

func notFound(name string) error {
	var known []string
	for _, example := range Examples() {
		known = append(known, example.Name)
	}
	entries, _ := os.ReadDir(filepath.Dir(name)) // only for a suggestion
	for _, entry := range entries {
		if strings.Contains(strings.ToLower(entry.Name()), ".toml") {
			known = append(known, filepath.Join(filepath.Dir(name), entry.Name()))
		}
	}
	hint := `; "ritz examples" lists the built-in ones`
	if near := spelling.Nearest(name, known); near != "" {
		hint = fmt.Sprintf("; did you mean %q?", near)
	}
	return Invalid("there is no file and no built-in problem named %q%s", name, hint)
}

// ReadLimited reads a file, and refuses one of more than limit bytes.
func ReadLimited(path string, limit int64) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close() //nolint:errcheck // only read
	tooLarge := fmt.Errorf("%s is larger than the limit of %d MB", path, limit>>20)
	if info, err := file.Stat(); err == nil && info.Size() > limit {
		return nil, tooLarge
	}
	data, err := io.ReadAll(io.LimitReader(file, limit+1))
	if int64(len(data)) > limit {
		return nil, tooLarge
	}
	return data, err
}

// Parse reads a problem file's content and applies the overrides in order. The path names it in
// messages, and other files are looked for beside it.
func Parse(path string, data []byte, overrides ...Override) (*File, error) {
	decoded, err := io.ReadAll(text.NewReader(bytes.NewReader(data)))
	if err != nil {
		return nil, &Error{File: path, Cause: err}
	}
	if bytes.IndexByte(decoded, 0) >= 0 {
		return nil, &Error{File: path, Cause: errors.New("this is not a text file; a problem file is TOML")}
	}
	root, fault := parseTree([]byte(straighten(string(decoded))))
	if fault != nil {
		fault.File = path
		return nil, fault
	}
	dir, err := filepath.Abs(filepath.Dir(path))
	if err != nil {
		return nil, err
	}
	return (&File{Path: path, root: regular(root), source: &source{dir: dir}}).With(overrides...)
}

// regular gives one form to what a file may write in several.
func regular(root Value) Value {
	if single := root.fields["boundary"]; single.kind == tableKind {
		root = root.with("boundary", Value{kind: listKind, items: []Value{single}, line: single.line})
	}
	if sweep := root.fields["sweep"]; sweep.kind == tableKind {
		root = root.with("sweep", flatten(sweep))
	}
	return root
}

// With returns the file with the overrides applied in order, checked afresh.
func (f *File) With(overrides ...Override) (*File, error) {
	root := f.root
	for _, o := range overrides {
		path := splitKey(o.Key)
		if len(path) == 0 || len(path) > maxNesting {
			return nil, Invalid("%q is not a key", Clip(o.Key))
		}
		changed, err := root.set(nil, path, o.Value)
		if err != nil {
			return nil, &Error{File: f.Path, Line: o.Value.line, Key: joinKey(path), Overridden: o.Value.line == 0, Cause: err}
		}
		root = regular(changed)
	}
	return decode(&File{Path: f.Path, root: root, source: f.source})
}

// WithoutSweep returns the file without its [sweep] table.
func (f *File) WithoutSweep() *File {
	plain := *f
	plain.root, plain.Sweep = f.root.with("sweep", Value{}), Sweep{}
	return &plain
}

// Get returns the value of a key as it was written, and whether the file has it.
func (f *File) Get(key string) (Value, bool) {
	at := f.root
	for _, name := range splitKey(key) {
		at = at.child(name)
	}
	return at, at.kind != absent
}

// Stem returns the file's name without folder and extension.
func (f *File) Stem() string {
	base := filepath.Base(f.Path)
	if stem := strings.TrimSuffix(base, filepath.Ext(base)); strings.Trim(stem, ".") != "" {
		return stem
	}
	return "problem"
}

// Links returns the other files that the problem names.
func (f *File) Links() []Link { return slices.Clone(f.links) }
