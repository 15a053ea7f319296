package run

import (
	"os"
	"path"

	"github.com/ritz-go/ritz/experiments/internal/atomicfile"
	"github.com/ritz-go/ritz/experiments/internal/problem"
)

// TablesFolder holds a copy of each of the problem's tables.
const TablesFolder = "tables"

// keepTables copies the tables into the run folder, and returns the file that names those copies.
// A light run leaves them where they are.
func (j *job) keepTables(f *problem.File) (*problem.File, error) {
	if len(f.Tables) == 0 || j.options.Light {
		return f, nil
	}
	if err := os.MkdirAll(j.path(TablesFolder), 0o777); err != nil {
		return nil, err
	}
	copied := func(name string) string { return path.Join(TablesFolder, name+".txt") }
	for _, t := range f.Tables {
		if err := atomicfile.Write(j.path(copied(t.Name)), j.setup.TableText(t.Name)); err != nil {
			return nil, err
		}
	}
	return f.WithTablesAt(copied), nil
}
