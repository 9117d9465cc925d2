package parallel

import (
	"gonum.org/v1/gonum/floats"

	"github.com/ssnmpi/ssnmpi/comm"
	"github.com/ssnmpi/ssnmpi/internal/memory"
)

const (
	maxParts    = 128
	minPartWork = 1 << 16 // operations that repay waking a thread
	maxPartials = 1 << 23 // numbers held in all partial sums together
)

// Sum cuts the range from 0 to n into parts, has add accumulate each into its
// own zeroed partial, and sets dst to the total. work is about the number of
// operations in all. The cuts depend on the sizes alone, so the result has the
// same bits on any number of threads. dst may be empty, to split a plain loop.
func Sum(dst []float64, n, work int, add func(partial []float64, lo, hi int)) {
	clear(dst)
	width := len(dst)
	parts := min(maxParts, n, work/max(minPartWork, 4*width), max(2, maxPartials/(width+1))) &^ 1
	if parts < 2 {
		add(dst, 0, n)
		return
	}
	stride := (width + 15) &^ 7 // no cache line is shared
	partials := memory.Borrow[float64](parts * stride)
	defer partials.Return()
	For(parts, func(p int) {
		partial := partials.Data[p*stride:][:width]
		clear(partial)
		lo, hi := comm.Share(n, p, parts)
		add(partial, lo, hi)
	})
	for p := range parts {
		floats.Add(dst, partials.Data[p*stride:][:width])
	}
}

// Range calls f on parts of the range from 0 to n, cut as by Sum.
func Range(n, work int, f func(lo, hi int)) {
	Sum(nil, n, work, func(_ []float64, lo, hi int) { f(lo, hi) })
}
