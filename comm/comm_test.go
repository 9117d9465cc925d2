package comm_test

import (
	"testing"

	"github.com/ssnmpi/ssnmpi/comm"
	"github.com/ssnmpi/ssnmpi/internal/commtest"
)

func TestConformance(t *testing.T) {
	check := func(dir string) func(comm.Comm) {
		return func(c comm.Comm) {
			if err := commtest.Check(c, dir, 0, 1, 2, 1000, 100_000, 7); err != nil {
				t.Error(err)
			}
		}
	}
	check(t.TempDir())(comm.Self())
	for _, ranks := range []int{1, 2, 3, 8} {
		comm.Run(ranks, check(t.TempDir()))
	}
}

func TestShareDealsEveryItemOnce(t *testing.T) {
	for n := range 20 {
		for parts := 1; parts < 25; parts++ {
			next := 0
			for part := range parts {
				lo, hi := comm.Share(n, part, parts)
				if lo != next || hi-lo < n/parts || hi-lo > n/parts+1 {
					t.Fatalf("Share(%d, %d, %d) = [%d, %d), after %d", n, part, parts, lo, hi, next)
				}
				next = hi
			}
			if next != n {
				t.Fatalf("%d parts cover %d of %d items", parts, next, n)
			}
		}
	}
}
