// Package commtest checks that a communicator does what comm.Comm promises.
package commtest

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/ssnmpi/ssnmpi/comm"
	"github.com/ssnmpi/ssnmpi/internal/memory"
)

// Check is a collective that runs every operation on messages of up to about
// the given numbers of elements, and returns what this rank saw go wrong. Each
// rank works out what it is due from seeds alone. All ranks must see dir.
func Check(c comm.Comm, dir string, sizes ...int) error {
	errs := []error{barrier(c, dir), offsets(c)}
	var buf []byte
	for _, n := range sizes {
		errs = append(errs, reductions(c, n), sameBits(c, n), allGather(c, n), allToAll(c, &buf, n))
	}
	if err := errors.Join(errs...); err != nil {
		return fmt.Errorf("rank %d of %d: %w", c.Rank(), c.Size(), err)
	}
	return nil
}

func barrier(c comm.Comm, dir string) error {
	mark := func(rank int) string { return filepath.Join(dir, strconv.Itoa(rank)) }
	err := os.WriteFile(mark(c.Rank()), nil, 0o600)
	c.Barrier()
	for rank := range c.Size() {
		if _, missing := os.Stat(mark(rank)); missing != nil {
			return errors.Join(err, fmt.Errorf("a Barrier returned before rank %d called it", rank))
		}
	}
	return err
}

func offsets(c comm.Comm) error {
	for rank, got := range comm.Offsets(c, c.Rank()<<40) {
		if want := rank * (rank - 1) / 2 << 40; got != want {
			return fmt.Errorf("got the offset %d for rank %d, want %d", got, rank, want)
		}
	}
	return nil
}

// integers returns a rank's operand, whose sums are exact in any order.
func integers(rank, n int) []float64 {
	random := rand.New(rand.NewPCG(uint64(rank), uint64(n)))
	x := make([]float64, n)
	for i := range x {
		x[i] = float64(random.Int64N(1<<40) - 1<<39)
	}
	if n > 1 {
		x[n/2] = math.Inf(-1)
	}
	return x
}

func reductions(c comm.Comm, n int) error {
	wantSum, wantMax := integers(0, n), integers(0, n)
	for rank := 1; rank < c.Size(); rank++ {
		for i, v := range integers(rank, n) {
			wantSum[i] += v
			wantMax[i] = max(wantMax[i], v)
		}
	}
	sum, greatest := integers(c.Rank(), n), integers(c.Rank(), n)
	c.Sum(sum)
	c.Max(greatest)
	switch {
	case !slices.Equal(sum, wantSum):
		return fmt.Errorf("a Sum of %d numbers is wrong", n)
	case !slices.Equal(greatest, wantMax):
		return fmt.Errorf("a Max of %d numbers is wrong", n)
	}
	return nil
}

// sameBits adds, twice, numbers whose sum depends on the order.
func sameBits(c comm.Comm, n int) error {
	x := integers(c.Rank(), n)
	for i := range x {
		x[i] /= 3
	}
	again := slices.Clone(x)
	c.Sum(x)
	c.Sum(again)
	for rank, theirs := range c.AllGather(memory.Bytes(x)) {
		if !bytes.Equal(theirs, memory.Bytes(again)) {
			return fmt.Errorf("a Sum of %d numbers gave rank %d other bits", n, rank)
		}
	}
	return nil
}

// message returns what one rank sends another: nothing, n bytes or 2n.
func message(from, to, n int) []byte {
	b := make([]byte, (from+2*to+n)%3*n)
	_, _ = rand.NewChaCha8([32]byte{byte(from), byte(to), byte(n)}).Read(b) // never fails
	return b
}

func allGather(c comm.Comm, n int) error {
	var want [][]byte
	for from := range c.Size() {
		want = append(want, message(from, 0, n))
	}
	mine := message(c.Rank(), 0, n)
	got := c.AllGather(mine)
	clear(mine) // the result must not share it
	if !slices.EqualFunc(got, want, bytes.Equal) {
		return fmt.Errorf("AllGather of about %d bytes is wrong", n)
	}
	return nil
}

func allToAll(c comm.Comm, buf *[]byte, n int) error {
	var send, want []byte
	var counts, wantLengths []int
	for other := range c.Size() {
		out, in := message(c.Rank(), other, n), message(other, c.Rank(), n)
		send, counts = append(send, out...), append(counts, len(out))
		want, wantLengths = append(want, in...), append(wantLengths, len(in))
	}
	offered := (*buf)[:cap(*buf)]
	got, lengths := c.AllToAll(*buf, send, counts)
	*buf = got
	switch {
	case !bytes.Equal(got, want) || !slices.Equal(lengths, wantLengths):
		return fmt.Errorf("AllToAll of about %d bytes is wrong", n)
	case c.Size() > 1 && len(got) > 0 && len(got) <= len(offered) && &got[0] != &offered[0]:
		return fmt.Errorf("AllToAll of about %d bytes did not reuse its buffer", n)
	}
	return nil
}
