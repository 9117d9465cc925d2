package parallel

import (
	"runtime"

	"gonum.org/v1/gonum/floats"

	"github.com/ssnmpi/ssnmpi/comm"
	"github.com/ssnmpi/ssnmpi/internal/memory"
)

const (
	fewParts       = 16
	maxParts       = 128
	minPartWork    = 1 << 16 // operations that repay waking a thread
	maxPartials    = 1 << 23 // numbers in all partial sums together
	cachedPartials = 1 << 20 // numbers held at once, unless the threads need more
	minBlock       = 1 << 10 // elements that a thread adds up over all the partial sums
)

// Sum cuts the range from 0 to n into parts, has add accumulate each into its
// own zeroed partial, and sets dst to the total. work is about the number of
// operations in all. The cuts depend on the sizes alone, so the result has the
// same bits on any number of threads. dst may be empty, to split a plain loop.
func Sum(dst []float64, n, work int, add func(partial []float64, lo, hi int)) {
	width := len(dst)
	// Clearing a partial and adding it take a share of the time, which may be large only while there are few.
	affordable := max(min(work/(4*width+1), fewParts), work/(16*width+1))
	// A part takes a moment to get up to speed, so many parts must be longer than a few need be.
	worthwhile := max(min(work/minPartWork, fewParts), work/(8*minPartWork))
	parts := min(maxParts, n, worthwhile, affordable, max(2, maxPartials/(width+1))) &^ 1
	if parts < 2 {
		clear(dst)
		add(dst, 0, n)
		return
	}
	// Wide partials are made a few at a time, so that they take no more memory than the threads can use.
	stride, threads := (width+15)&^7, runtime.GOMAXPROCS(0) // no cache line is shared
	wave := min(parts, max(1, cachedPartials/stride/threads)*threads)
	scratch := memory.Borrow[float64](min(wave, parts-1) * stride)
	defer scratch.Return()
	partial := func(p int) []float64 {
		if p == 0 {
			return dst
		}
		return scratch.Data[(p-1)%wave*stride:][:width]
	}
	for first := 0; first < parts; first += wave {
		end := min(first+wave, parts)
		For(end-first, func(k int) {
			clear(partial(first + k))
			lo, hi := comm.Share(n, first+k, parts)
			add(partial(first+k), lo, hi)
		})
		// Threads share out the elements. Each element is still summed in the order of the parts.
		blocks := min((end-first)*width/(4*minPartWork), width/minBlock) + 1
		For(blocks, func(b int) {
			lo, hi := comm.Share(width, b, blocks)
			for p := max(first, 1); p < end; p++ {
				floats.Add(dst[lo:hi], partial(p)[lo:hi])
			}
		})
	}
}

// Range calls f on parts of the range from 0 to n, cut as by Sum.
func Range(n, work int, f func(lo, hi int)) {
	Sum(nil, n, work, func(_ []float64, lo, hi int) { f(lo, hi) })
}
