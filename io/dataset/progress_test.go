package dataset

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/ssnmpi/ssnmpi/comm"
)

// loadCounting is LoadParts that also returns the counts of progress. It checks that they rise
// to their total, and that the readers account for all but the last step. Every test loads through it.
func loadCounting(t testing.TB, c comm.Comm, paths []string, o Options) (b *Block, counts []int, err error) {
	o.Progress = func(done, total int) {
		if total != 1000 || len(counts) > 0 && done <= counts[len(counts)-1] {
			t.Errorf("%v: the progress %d of %d follows %v", paths, done, total, counts)
		}
		counts = append(counts, done)
	}
	b, err = LoadParts(c, paths, o)
	if err == nil && (counts[0] != 0 || counts[len(counts)-1] != 1000 || b.X.Stored() > 0 && counts[len(counts)-2] != 999) {
		t.Errorf("%v: the progress is %v; want it to run from 0 to 999 and 1000", paths, counts)
	}
	return b, counts, err
}

func TestProgressComesInSmallSteps(t *testing.T) {
	const rows = 150000
	var entries, csv strings.Builder
	for i := range 15 * rows {
		fmt.Fprintln(&entries, i%rows+1, i/rows+1, 1)
	}
	for i := range rows {
		fmt.Fprintf(&csv, "1,%06d%s\n", i, strings.Repeat(",0.25", 8))
	}
	libsvm := strings.Repeat("1 1:0.25 2:0.25 3:0.25 4:0.25 5:0.25\n", rows)
	for name, path := range map[string]string{
		"CSV":           save(t, csv.String()),
		"a long stream": save(t, gzipped(strings.Repeat(csv.String(), 5))),
		"LIBSVM":        save(t, libsvm),
		"parts":         folder(t, libsvm, libsvm[:len(libsvm)/10], libsvm),
		".npy":          save(t, npyOf(slices.Repeat([][]float64{make([]float64, 8)}, rows))),
		"sparse HDF5":   converted(t, save(t, libsvm), Options{}),
		"Matrix Market": save(t, fmt.Sprintf("%%%%MatrixMarket matrix coordinate real general\n%d 15 %d\n%s", rows, 15*rows, &entries)),
	} {
		comm.Run(2, func(c comm.Comm) {
			_, counts, err := loadCounting(t, c, []string{path}, Options{OptionalY: true})
			if err != nil {
				t.Error(err)
			}
			for i := 1; i < len(counts); i++ {
				if counts[i]-counts[i-1] > 200 {
					t.Errorf("%s: the progress leaps from %d to %d", name, counts[i-1], counts[i])
				}
			}
		})
	}
}
