package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/ssnmpi/ssnmpi/comm"
	"github.com/ssnmpi/ssnmpi/glm"
)

// The ranks share one clock, which they advance themselves. It would run away if two worked at once.
func TestReplayChargesTheSlowestRank(t *testing.T) {
	var now time.Duration
	work := func(seconds int) {
		for range seconds {
			now += time.Second
			runtime.Gosched()
		}
	}
	steps := record(3, func() time.Duration { return now }, func(c comm.Comm) {
		work(1 + c.Rank())
		x := []float64{1, 2}
		if c.Sum(x); x[1] != 6 {
			t.Errorf("the sum is %v", x)
		}
		work(5 - 2*c.Rank())
		c.AllToAll(nil, make([]byte, 10), []int{10, 0, 0})
		c.AllGather(make([]byte, 4))
		work(1)
	})
	// Four steps of two hops each. The sum moves 32 bytes, rank 0 then receives 20, and all gather 12.
	got, want := steps.seconds(network{latency: 0.25, bandwidth: 4}), 4*2*0.25+(3+32/4)+(5+20/4)+12/4+1
	if math.Abs(got-want) > 1e-9 {
		t.Errorf("got %v s, want %v", got, want)
	}
	if alone := (recording{steps[0]}).seconds(network{latency: 1, bandwidth: 1}); alone != 7 {
		t.Errorf("one rank takes %v s, want its 7 s of work", alone)
	}
}

func TestAPauseInEveryRunDoesNotCount(t *testing.T) {
	runs := make([]recording, 3)
	for k := range runs {
		runs[k] = recording{{{work: time.Second}}, {{work: 2 * time.Second}}, {{work: time.Second}}}
		runs[k][k][0].work += time.Minute
	}
	if got := median(runs).seconds(network{bandwidth: 1}); got != 2 {
		t.Errorf("got %v s, want the 2 s of the slowest rank", got)
	}
}

func TestTableHasTheMedianOnEachNetwork(t *testing.T) {
	lasting := func(seconds time.Duration, ranks int) (r recording) {
		for range ranks {
			r = append(r, []step{{seconds * time.Second, 1e10}})
		}
		return r
	}
	var table strings.Builder
	plan{ranks: []int{1, 2}, methods: []string{"auto"}}.printCase(&table, "case", map[cell][]recording{
		{"auto", 1}: {lasting(99, 1), lasting(20, 1), lasting(24, 1)},
		{"auto", 2}: {lasting(1, 2), lasting(3, 2)},
	})
	want := "| case | `auto` | InfiniBand | 24.0 (1.0×) | 3.00 (8.0×) |\n|  | `auto` | Ethernet | 24.0 (1.0×) | 12.0 (2.0×) |\n"
	if table.String() != want {
		t.Errorf("got\n%swant\n%s", &table, want)
	}
}

func TestRealSolverRuns(t *testing.T) {
	var rows, table strings.Builder
	for i := range 200 {
		fmt.Fprintf(&rows, "%d 1:%g 2:%g\n", i%7/4, math.Sin(float64(i)), float64(i%7)/7)
	}
	path := filepath.Join(t.TempDir(), "rows.libsvm")
	if err := os.WriteFile(path, []byte(rows.String()), 0o600); err != nil {
		t.Fatal(err)
	}
	p := plan{ranks: []int{1, 5}, methods: []string{"ssn", "newton"}, repeats: 2}
	if err := p.run(&table, benchCase{name: "small", problem: glm.Problem{Loss: glm.Logistic{}, Lambda: 0.01}}, path); err != nil {
		t.Fatal(err)
	}
	if n := len(regexp.MustCompile(`\d \(\d+\.\d×\)`).FindAllString(table.String(), -1)); n != 8 {
		t.Errorf("want 8 times, got\n%s", &table)
	}
}
