package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ritz-go/ritz/experiments/internal/problem"
)

const (
	docs = "../../../docs"
	fix  = "run: go run ./experiments/internal/gallery"
)

func TestThePageShowsEachExamplesOwnFileWithAPicture(t *testing.T) {
	want, err := markdown()
	if err != nil {
		t.Fatal(err)
	}
	page, err := os.ReadFile(filepath.Join(docs, "gallery.md"))
	if err != nil || strings.ReplaceAll(string(page), "\r", "") != strings.ReplaceAll(want, "\r", "") {
		t.Errorf("docs/gallery.md is out of date (%v); %s", err, fix)
	}
	for _, example := range problem.Examples() {
		if _, err := os.Stat(filepath.Join(docs, picturePath(example.Name))); err != nil {
			t.Errorf("%v; %s %s", err, fix, example.Name)
		}
	}
}

func TestAPictureCanBeRemade(t *testing.T) {
	dir := t.TempDir()
	if err := remake(t.Context(), dir, []string{"rod"}); err != nil {
		t.Fatal(err)
	}
	picture, err := os.ReadFile(filepath.Join(dir, picturePath("rod")))
	if err != nil || !strings.Contains(string(picture), ">du/dx</text>") {
		t.Errorf("%v: %.200s", err, picture)
	}
}
