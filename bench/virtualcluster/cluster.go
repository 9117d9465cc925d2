package main

import (
	"math"
	"slices"
	"time"

	"golang.org/x/sys/unix"

	"github.com/ssnmpi/ssnmpi/comm"
)

// A network is a model of what a collective costs: ⌈log₂ P⌉ hops, and the rank's bytes at a fixed rate.
type network struct {
	name      string
	latency   float64 // seconds a hop
	bandwidth float64 // bytes a second
}

var networks = []network{{"InfiniBand", 2e-6, 10e9}, {"Ethernet", 50e-6, 1e9}}

// A step is one rank's work up to a collective, and the bytes that the collective then moves for it.
type step struct {
	work  time.Duration
	bytes int
}

// A recording holds the steps of each rank. All ranks have the same number.
type recording [][]step

// seconds replays a recording on a network. A collective ends for all ranks when it does for the slowest.
func (r recording) seconds(n network) (total float64) {
	hops := math.Ceil(math.Log2(float64(len(r))))
	for i := range r[0] {
		slowest := 0.0
		for _, steps := range r {
			seconds := steps[i].work.Seconds()
			if len(r) > 1 {
				seconds += hops*n.latency + float64(steps[i].bytes)/n.bandwidth
			}
			slowest = max(slowest, seconds)
		}
		total += slowest
	}
	return total
}

// median returns, from identical runs, the median work of each rank in each step. A pause of the
// machine strikes one rank in one run, and would otherwise hold up all ranks in the replay.
func median(runs []recording) recording {
	typical, work := make(recording, len(runs[0])), make([]time.Duration, len(runs))
	for rank, steps := range runs[0] {
		for i, s := range steps {
			for k, run := range runs {
				work[k] = run[rank][i].work
			}
			slices.Sort(work)
			s.work = (work[(len(work)-1)/2] + work[len(work)/2]) / 2
			typical[rank] = append(typical[rank], s)
		}
	}
	return typical
}

// processorTime returns the CPU time of this process, the garbage collector's included.
func processorTime() time.Duration {
	var t unix.Timespec
	_ = unix.ClockGettime(unix.CLOCK_PROCESS_CPUTIME_ID, &t) // the clock exists
	return time.Duration(t.Nano())
}

// record runs f on goroutine ranks that take turns, so that all the time that
// passes on the clock during a turn is the work of one rank.
func record(ranks int, clock func() time.Duration, f func(comm.Comm)) recording {
	steps, turn := make(recording, ranks), make(chan struct{}, 1)
	comm.Run(ranks, func(c comm.Comm) {
		r := &recorder{Comm: c, clock: clock, turn: turn}
		c.Barrier()
		r.beginTurn()
		f(r)
		r.endTurn()
		steps[c.Rank()] = r.steps
	})
	return steps
}

// A recorder is a comm.Comm that notes its rank's steps.
type recorder struct {
	comm.Comm
	clock func() time.Duration
	turn  chan struct{} // full while a rank works
	began time.Duration
	steps []step
}

func (r *recorder) beginTurn() {
	r.turn <- struct{}{}
	r.began = r.clock()
}

// endTurn returns once every rank has had its turn.
func (r *recorder) endTurn() {
	r.steps = append(r.steps, step{work: r.clock() - r.began})
	<-r.turn
	r.Comm.Barrier()
}

// exchange runs a collective between turns, where its copying is charged to nobody.
func (r *recorder) exchange(collective func() (bytes int)) {
	r.endTurn()
	r.steps[len(r.steps)-1].bytes = collective()
	r.Comm.Barrier()
	r.beginTurn()
}

// reduce charges twice the operand, as for a reduce-scatter followed by an all-gather.
func (r *recorder) reduce(x []float64, operation func([]float64)) {
	r.exchange(func() int {
		operation(x)
		return 2 * 8 * len(x)
	})
}

func (r *recorder) Barrier()        { r.reduce(nil, func([]float64) {}) }
func (r *recorder) Sum(x []float64) { r.reduce(x, r.Comm.Sum) }
func (r *recorder) Max(x []float64) { r.reduce(x, r.Comm.Max) }

func (r *recorder) AllGather(message []byte) (messages [][]byte) {
	r.exchange(func() (bytes int) {
		messages = r.Comm.AllGather(message)
		for _, m := range messages {
			bytes += len(m)
		}
		return bytes
	})
	return messages
}

// AllToAll charges the busier of the two directions, less what the rank keeps for itself.
func (r *recorder) AllToAll(buf, send []byte, counts []int) (received []byte, lengths []int) {
	r.exchange(func() int {
		received, lengths = r.Comm.AllToAll(buf, send, counts)
		return max(len(send), len(received)) - counts[r.Rank()]
	})
	return received, lengths
}
