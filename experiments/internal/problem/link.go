package problem

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
)

// ModelFile is the name of the model in a run folder, which model.from may name as a whole.
const ModelFile = "model.json"

// builtinPrefix marks a path as one of the files that come with the built-in problems.
const builtinPrefix = "builtin:"

// Link is another file that a problem names: a mesh or a saved model. Path is absolute, and empty
// if the problem has no such file.
type Link struct{ Path, Key string }

// source is what all variants of one file share.
type source struct {
	dir     string
	digests sync.Map // a link's path to the hash of its content
}

// link resolves a path: beside the file if it was written there, else from the working directory.
func (d *decoder) link(n node) Link {
	path := d.text(n)
	if path == "" {
		return Link{}
	}
	if !strings.HasPrefix(path, builtinPrefix) {
		path = filepath.FromSlash(strings.ReplaceAll(path, `\`, "/"))
		if rest, found := strings.CutPrefix(path, "~"+string(filepath.Separator)); found {
			if home, err := os.UserHomeDir(); err == nil {
				path = filepath.Join(home, rest)
			}
		}
		if n.line > 0 && !filepath.IsAbs(path) {
			path = filepath.Join(d.source.dir, path)
		}
		if absolute, err := filepath.Abs(path); err == nil {
			path = absolute
		}
	}
	link := Link{Path: path, Key: n.key}
	d.links = append(d.links, link)
	return link
}

// Read returns the content of a linked file.
func (f *File) Read(link Link) ([]byte, error) {
	if name, builtin := strings.CutPrefix(link.Path, builtinPrefix); builtin {
		data, err := embedded.ReadFile("examples/" + name)
		if err != nil {
			return nil, f.Errorf(link.Key, "there is no built-in file %q", Clip(name))
		}
		return data, nil
	}
	path := link.Path
	if info, err := os.Stat(path); err == nil && info.IsDir() && link.Key == "model.from" {
		path = filepath.Join(path, ModelFile)
	}
	data, err := ReadLimited(path, maxLinkedBytes)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, f.Errorf(link.Key, "there is no file %s", path)
	case err != nil:
		return nil, f.Errorf(link.Key, "%w", err)
	}
	return data, nil
}

// digest hashes a linked file, once for all the cases of a sweep.
func (f *File) digest(link Link) (string, error) {
	if known, found := f.source.digests.Load(link.Path); found {
		return known.(string), nil
	}
	data, err := f.Read(link)
	if err != nil {
		return "", err
	}
	sum := sha256.Sum256(data)
	digest := hex.EncodeToString(sum[:])
	f.source.digests.Store(link.Path, digest)
	return digest, nil
}
