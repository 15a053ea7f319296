package text

import (
	"errors"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

func TestEveryEncodingAndLineEndGivesTheSameText(t *testing.T) {
	encodings := map[string]encoding.Encoding{
		"UTF-8":           unicode.UTF8,
		"UTF-8 marked":    unicode.UTF8BOM,
		"UTF-16LE marked": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE marked": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
	}
	for _, want := range []string{"", "1\n", "x,y\n\nWärme – 20 °C\n", strings.Repeat("0.5,1\n", 3000) + "é"} {
		for name, enc := range encodings {
			for _, end := range []string{"\n", "\r\n", "\r"} {
				saved, err := enc.NewEncoder().String(strings.ReplaceAll(want, "\n", end))
				if err != nil {
					t.Fatal(err)
				}
				got, err := io.ReadAll(NewReader(iotest.HalfReader(strings.NewReader(saved))))
				if err != nil || string(got) != want {
					t.Errorf("%s with %q: got %.40q, %v; want %.40q", name, end, got, err, want)
				}
			}
		}
	}
}

func TestAnOlderCodePageKeepsItsNumbers(t *testing.T) {
	saved, _ := charmap.Windows1252.NewEncoder().String("Wärme;0,5\r\n")
	if got, err := io.ReadAll(NewReader(strings.NewReader(saved))); err != nil || string(got) != "W\ufffdrme;0,5\n" {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestReadErrorsComeThrough(t *testing.T) {
	broken := errors.New("broken")
	_, err := io.ReadAll(NewReader(io.MultiReader(strings.NewReader("x"), iotest.ErrReader(broken))))
	if !errors.Is(err, broken) {
		t.Errorf("got %v", err)
	}
}

func TestSafeCell(t *testing.T) {
	for _, s := range []string{"", "gelu", "-1.5e-3", "+2", "-.5", "-0,5", "a=b"} {
		if got := SafeCell(s); got != s {
			t.Errorf("SafeCell(%q) = %q", s, got)
		}
	}
	for _, s := range []string{"=1+1", "-lap(u)", "+x", "@SUM(A1)", "\t=A1", " =A1", "-1+2", "-inf", "＝1"} {
		if got := SafeCell(s); got != "'"+s {
			t.Errorf("SafeCell(%q) = %q", s, got)
		}
	}
}
