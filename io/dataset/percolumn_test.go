package dataset

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestReadPerColumn(t *testing.T) {
	layout := Layout{Columns: 3, Names: []string{"age", "blood pressure", "dose"}}
	for text, want := range map[string]string{
		"1\n0.5\n-inf\n":                          "[1 0.5 -Inf]",
		"1 0.5 2":                                 "[1 0.5 2]",
		"\ufeff1,0.5,2\r\n":                       "[1 0.5 2]",
		"# bounds\nfactor\n1\n\n0.5\n2\n":         "[1 0.5 2]",
		"dose 0\n":                                "[7 7 0]",
		"dose 0\nblood pressure 2\n":              "[7 2 0]",
		"dose,age\n2,3\n":                         "[3 7 2]",
		"column;factor\ndose;0,5\n":               "[7 7 0.5]",
		",0\nage,1\ndose,2\n":                     "[1 7 2]",    // pandas
		"\"\",\"x\"\n\"1\",4\n\"2\",5\n\"3\",Inf": "[4 5 +Inf]", // R
		"":                       "it has 0 numbers, and the fit has 3 columns",
		"1\n2\n3\n4\n":           "it has 4 numbers",
		"1\nNaN\n3\n":            `line 2: "NaN" is not a number`,
		"age 1\nweight 2\n":      `line 2: the fit has no column "weight"`,
		"age 1\ndose 1\nage 2\n": `line 3: the column "age" was given on line 1 already`,
		"\x89HDF\x00":            "not a short text",
	} {
		path := filepath.Join(t.TempDir(), "numbers.txt")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		if got := fmt.Sprint(ReadPerColumn(path, layout, 7)); !strings.Contains(got, want) {
			t.Errorf("%q gives %s, want %s", text, got, want)
		}
	}
}

func TestACategoryNamesAllItsIndicators(t *testing.T) {
	layout := Layout{
		Columns: 4, Names: []string{"c=b", "c=c", "c=d", "age"},
		Categories: []Category{{Name: "c", Levels: []string{"a", "b", "c", "d"}, Reference: true}},
	}
	equal(t, "values", fmt.Sprint(ReadPerColumn(save(t, "c=c 1\nc 2\n"), layout, 7)), "[2 1 2 7] <nil>")
}

func TestANameStandsForAllColumnsThatShareIt(t *testing.T) {
	got, err := ReadPerColumn(save(t, "g,0\n"), Layout{Columns: 3, Names: []string{"g", "h", "g"}}, 1)
	equal(t, "the numbers", []any{got, err}, []any{[]float64{0, 1, 0}, nil})
}
