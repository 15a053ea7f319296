package registry

import (
	"reflect"
	"strings"
	"testing"
)

type settings struct {
	LearningRate float64
	Terms        int `ritz:"size"`
	Widths       []int
	Label        string
}

func echo(s settings, _ struct{}) (settings, error) { return s, nil }

func TestSettingsAreTypedAndKeepTheirMeaning(t *testing.T) {
	var r Registry[struct{}, settings]
	Add(&r, "part", settings{LearningRate: 0.5, Terms: 3}, echo)
	got, full, err := r.Make(`part{"widths":[4,8],"label":"a{b"}`, struct{}{})
	if want := (settings{0.5, 3, []int{4, 8}, "a{b"}); err != nil || !reflect.DeepEqual(got, want) {
		t.Fatalf("got %v, %v", got, err)
	}
	var changed Registry[struct{}, settings]
	Add(&changed, "part", settings{LearningRate: 9}, echo)
	if again, _, err := changed.Make(full.String(), struct{}{}); err != nil || !reflect.DeepEqual(again, got) {
		t.Errorf("%s gave %v, %v under other defaults", full, again, err)
	}
	for text, want := range map[string]string{`part{"terms":1.5}`: "terms", `part{"rate":1}`: `"rate"`, `part{`: "settings", "other": "other"} {
		if _, _, err := r.Make(text, struct{}{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gave the error %v", text, err)
		}
	}
}

func TestMistakesInRegisteringPanic(t *testing.T) {
	var r Registry[struct{}, settings]
	Add(&r, "part", settings{}, echo)
	for name, add := range map[string]func(){
		"twice":    func() { Add(&r, "part", settings{}, echo) },
		"capitals": func() { Add(&r, "Part", settings{}, echo) },
		"a map":    func() { SettingsOf(struct{ M map[string]int }{}) },
	} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if recover() == nil {
					t.Error("it was accepted")
				}
			}()
			add()
		})
	}
}
