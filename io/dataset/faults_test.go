package dataset

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ssnmpi/ssnmpi/internal/pythontest"
)

// The contents of every file of testdata/faults.py.
var (
	faultsX = [][]float64{{1, 2, 0}, {0, 4, 5}, {6, 0, 8}, {9, 10, 0}}
	faultsY = []float64{0, 1, 1, 0}
)

func mustSay(t *testing.T, messages []string, want string) {
	t.Helper()
	if !slices.ContainsFunc(messages, func(m string) bool { return strings.Contains(m, want) }) {
		t.Errorf("got %q, want a message with %q", messages, want)
	}
}

func TestFilesThatInviteMisreading(t *testing.T) {
	program, err := os.ReadFile("testdata/faults.py")
	if err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	pythontest.Run(t, dir, string(program))
	equal(t, "a virtual data set in another folder", mustLoad(t, filepath.Join(dir, "virtual_whole.h5"), Options{}).X, faultsX)
	t.Chdir(dir)

	t.Run("AnnData's names", func(t *testing.T) {
		like := mustLoad(t, "genes.h5ad", Options{Y: "obs/sick"}).Layout
		equal(t, "names", like.Names, []string{"a", "b", "c"})
		equal(t, "dense", mustLoad(t, "reordered.h5ad", Options{Like: &like}).X, faultsX)
		equal(t, "a layer", mustLoad(t, "reordered.h5ad", Options{Like: &like, X: "layers/counts"}).X, faultsX)
		equal(t, "sparse", mustLoad(t, "reordered_sparse.h5ad", Options{Like: &like}).X, faultsX)
		mustRefuse(t, "fewer.h5ad", Options{Like: &like}, `needs a column "c"`)
		equal(t, "labels in HDF5", mustLoad(t, "genes.h5ad", Options{Labels: "shuffled.h5ad", Y: "obs/sick"}).Y, faultsY)
		equal(t, "labels in CSV", mustLoad(t, "genes.h5ad", Options{Labels: save(t, "barcode,y\ncell1,1\ncell2,1\ncell0,0\ncell3,0\n")}).Y, faultsY)
		equal(t, "row names", mustLoad(t, "shuffled.h5ad", Options{Y: "obs/sick", ID: RowNames}).IDs, []string{"cell1", "cell0", "cell3", "cell2"})
	})
	t.Run("pandas' blocks", func(t *testing.T) {
		got := mustLoad(t, "pandas.h5", Options{X: "df/block0_values", Y: "df/block2_values", ID: RowNames})
		equal(t, "names", [][]string{got.Layout.Names, got.IDs}, [][]string{{"a", "c"}, {"7", "8", "9", "10"}})
		mustSay(t, got.Warnings, `leaves out these columns: "b";`)
	})
	t.Run("values that were never written", func(t *testing.T) {
		for _, name := range []string{"virtual_whole.h5", "external_whole.h5"} {
			got := mustLoad(t, name, Options{})
			equal(t, name, []any{got.X, got.Warnings}, []any{faultsX, []string(nil)})
		}
		for name, want := range map[string]string{
			"virtual_absent.h5":   "source file moved.h5 cannot be found",
			"virtual_renamed.h5":  "bottom.h5 has no data set Z",
			"virtual_short.h5":    "one_row.h5 is too small",
			"virtual_declared.h5": "declared.h5 is too small or was never written",
			"external_short.h5":   "short.bin, which has 48 bytes and should have 96",
			"external_absent.h5":  "absent.bin, which cannot be found",
			"fill_f4.h5":          "row 2, column 2 (counting from 1): 9.97e+36 is netCDF's mark",
			"fill_f8.h5":          "row 2, column 2 (counting from 1): 9.97e+36 is netCDF's mark",
			"fill_i2.h5":          "row 2, column 2 (counting from 1): the value is missing",
		} {
			mustRefuse(t, name, Options{}, want)
		}
		mustRefuse(t, "fill.npy", Options{Labels: "y.npy"}, "netCDF's mark")
		mustRefuse(t, save(t, "a,b,y\n9.96921e+36,2,1\n"), Options{}, "line 2, column 1 (\"a\"): 9.96921e+36 is netCDF's mark")
		mustRefuse(t, save(t, "1 1:9.96921e+36\n"), Options{}, "mark of a missing one")
		mustSay(t, mustLoad(t, "chunks.h5", Options{}).Warnings, "X has values that were never written, in row 1 and rows 3 to 4")
		mustSay(t, mustLoad(t, "chunks_of_y.h5", Options{Y: "part"}).Warnings, "part has values that were never written, in rows 3 to 4")
		mustSay(t, mustLoad(t, "virtual_unmapped.h5", Options{}).Warnings, "in rows 3 to 4")
		mustSay(t, mustLoad(t, "virtual_half.h5", Options{}).Warnings, "in rows 3 to 4")
	})
	t.Run("a square matrix lies as the training file did", func(t *testing.T) {
		like := mustLoad(t, "transposed.h5", Options{}).Layout
		for _, name := range []string{"square.h5", "square.npy"} {
			equal(t, name, mustLoad(t, name, Options{Like: &like, OptionalY: true}).X, faultsX[:3])
			equal(t, name, mustLoad(t, name, Options{Like: &like, OptionalY: true, Samples: Rows}).X[0], []float64{1, 0, 6})
		}
		equal(t, "an oblong one", mustLoad(t, "x.npy", Options{Like: &like, OptionalY: true}).X, faultsX)
	})
	t.Run("NumPy", func(t *testing.T) {
		mustRefuse(t, "appended.npy", Options{OptionalY: true}, "more arrays")
		equal(t, "no byte order", mustLoad(t, "no_order.npy", Options{Labels: "y.npy"}).X, faultsX)
		for _, labels := range []string{",0\n0,0\n1,1\n2,1\n3,0\n", "\"\",\"x\"\n\"1\",\"no\"\n\"2\",\"yes\"\n\"3\",\"yes\"\n\"4\",\"no\"\n", ",0\n0,a\n1,b\n2,b\n3,a\n"} {
			equal(t, labels, mustLoad(t, "x.npy", Options{Labels: save(t, labels)}).Y, faultsY)
		}
	})
	t.Run("weights and offsets", func(t *testing.T) {
		got := mustLoad(t, "extras.h5", Options{Weights: "w", Offset: "shift", Exposure: "years"})
		equal(t, "offsets", got.Offsets, []float64{0, 1, 1, 0})
		again := mustLoad(t, "extras.h5", Options{Like: &got.Layout})
		equal(t, "a later file", []any{again.Weights, again.Offsets}, []any{[]float64{1, 2, 3, 4}, got.Offsets})
		mustRefuse(t, "chunks.h5", Options{Like: &got.Layout}, `the model needs the offset "shift"`)
	})
}

func TestRowsAndLabelsArePairedByName(t *testing.T) {
	rows := save(t, ",a\nr1,1.5\nr2,2.5\nr3,3.5\n")
	got := mustLoad(t, rows, Options{Labels: save(t, ",y\nr3,30\nr1,10\nr2,20\n")})
	equal(t, "y", got.Y, []float64{10, 20, 30})
	mustSay(t, got.Notes, "paired with the rows by name")
	mustSay(t, mustLoad(t, rows, Options{Labels: save(t, ",y\nr3,30\nr1,10\nr2,20\n"), ID: "a"}).Warnings, "paired with the rows in order")
	byColumn := Options{Labels: save(t, "id,y\n8,20\n7,10\n"), Exclude: []string{"id"}}
	equal(t, "by a column of both", mustLoad(t, save(t, "a,id\n1.5,7\n2.5,8\n"), byColumn).Y, []float64{10, 20})
	equal(t, "labels without names", mustLoad(t, rows, Options{Labels: save(t, "y\n3\n1\n2\n")}).Y, []float64{3, 1, 2})
	for labels, want := range map[string]string{
		",y\nr1,1\nr2,2\nr4,3\n":       `the row "r3" has no label`,
		",y\nr1,1\nr2,2\nr3,3\nr4,4\n": `has a label for "r4", and no row`,
		",y\nr2,1\nr1,2\nr1,3\n":       `two labels named "r1"`,
	} {
		mustRefuse(t, rows, Options{Labels: save(t, labels)}, want)
	}
	mustRefuse(t, save(t, ",a\nr1,1.5\nr1,2.5\n"), Options{Labels: save(t, ",y\nr1,1\nr2,2\n")}, `two rows are named "r1"`)
}

func TestSkippedLinesAreNoted(t *testing.T) {
	o := Options{Like: &Layout{Columns: 2, IndexBase: OneBased}, OptionalY: true}
	for text, want := range map[string]string{
		"a,b\n3,0\n,\n0,3\n":         "line 3 is empty",
		"a,b\n,\n3,0\n0,3\n":         "line 2 is empty",
		"3,0\n# why\n\n\n0,3\n":      "2 empty lines are skipped, of which the first is line 3",
		"1:3\n# why\n\n1:0 2:3\n":    "line 3 is empty",
		"1 1:3\r\n\r\n0 1:0 2:3\r\n": "line 2 is empty",
	} {
		got := mustLoad(t, save(t, text), o)
		equal(t, text, got.X, [][]float64{{3, 0}, {0, 3}})
		mustSay(t, got.Notes, want)
	}
}

func TestOffsetsOfATable(t *testing.T) {
	o := Options{Offset: "shift", Exposure: "years"}
	got := mustLoad(t, save(t, "shift,a,years,y\n0.5,1,1,3\n-1,2,4,0\n"), o)
	equal(t, "contents", []any{got.X, got.Offsets}, []any{[][]float64{{1}, {2}}, []float64{0.5, math.Log(4) - 1}})
	later := Options{Like: &got.Layout, OptionalY: true}
	equal(t, "a later file", mustLoad(t, save(t, "years,a,shift\n1,7,2\n"), later).Offsets, []float64{2})
	mustRefuse(t, save(t, "a,shift\n7,2\n"), later, `the model needs the exposure "years"`)
	mustRefuse(t, save(t, "shift,a,years,y\n0.5,1,1,3\n-1,2,0,0\n"), o, "row 2 (counting from 1) has the exposure 0")
}

func TestSimilarLabels(t *testing.T) {
	for _, pair := range [][]string{{"Sick", "sick"}, {"<=50K", "<=50K."}, {"non smoker", "non-smoker"}, {"T cell", "t_cell"}, {"van", "ｖａｎ"}} {
		mustSay(t, warnOfSimilar("labels", pair), "differ only")
	}
	equal(t, "different labels", warnOfSimilar("labels", []string{"A", "A+", "A-", "<=50K", ">50K", "+", "-", "v1.5", "v15", "C", "C#"}), []string(nil))
}
