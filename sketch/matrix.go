package sketch

import (
	"github.com/ssnmpi/ssnmpi/comm"
	"github.com/ssnmpi/ssnmpi/internal/memory"
	"github.com/ssnmpi/ssnmpi/internal/meter"
	"github.com/ssnmpi/ssnmpi/linalg"
)

// Matrix is a matrix A whose rows are spread over ranks in contiguous blocks.
// Every function that takes one is a collective.
type Matrix struct {
	Comm  comm.Comm
	Local linalg.Weighted
	// First is the number of rows on lower ranks, and Rows that on all.
	First, Rows int
}

// Columns returns d.
func (a Matrix) Columns() int { return len(a.Local.Centre) }

// Gram sets the lower triangle of the row-major d × d matrix dst to that of AᵀA.
func (a Matrix) Gram(dst []float64) {
	defer meter.Enter(a.Comm, meter.Enter(a.Comm, meter.Sketch))
	meter.CountPass(a.Comm)
	a.Local.Gram(dst, false)
	a.Comm.Sum(dst)
}

// Leverage sets dst to aᵢᵀH⁻¹aᵢ for the local rows, given a factored H from SetGram.
func (a Matrix) Leverage(dst []float64, h *linalg.System) {
	meter.CountPass(a.Comm)
	a.Local.ProjectedNorms(dst, h.Whitener())
}

// Part returns one of the given number of parts into which key splits all rows at
// random, as indices into a block of n rows that starts at row first. Each run of
// that many rows gives one to each part.
func Part(key Key, part, parts, first, n int) []int {
	var rows []int
	for run := first / parts; run*parts < first+n; run++ {
		if i := run*parts + (part+key.Sub(run).below(parts))%parts - first; 0 <= i && i < n {
			rows = append(rows, i)
		}
	}
	return rows
}

// Courier moves rows between ranks. It keeps its buffers, so what it returns is
// valid only until its next use. The zero value is ready for use.
type Courier struct{ out, in []byte }

// Rows sends the local rows listed in picks[r] to each rank r, and returns those
// sent to this one, in the order of their ranks.
func (p *Courier) Rows(c comm.Comm, x linalg.Rows, picks [][]int) linalg.Rows {
	var all []int
	counts := make([]int, c.Size())
	for r, rows := range picks {
		all, counts[r] = append(all, rows...), x.EncodedSize(rows)
	}
	p.out = x.Encode(p.out, all)
	p.in, _ = c.AllToAll(p.in, p.out, counts)
	return x.Decode(p.in)
}

// Values returns the elements of a per-row vector that go with the rows that
// [Courier.Rows] returns for the same picks.
func Values(c comm.Comm, values []float64, picks [][]int) []float64 {
	var all []float64
	counts := make([]int, c.Size())
	for r, rows := range picks {
		counts[r] = len(rows)
		for _, i := range rows {
			all = append(all, values[i])
		}
	}
	received, _ := exchange(c, all, counts)
	return received
}

// exchange is AllToAll for numbers.
func exchange(c comm.Comm, send []float64, counts []int) (received []float64, lengths []int) {
	sizes := make([]int, len(counts))
	for r, n := range counts {
		sizes[r] = 8 * n
	}
	bytes, lengths := c.AllToAll(nil, memory.Bytes(send), sizes)
	for r := range lengths {
		lengths[r] /= 8
	}
	return memory.View[float64](bytes), lengths
}
