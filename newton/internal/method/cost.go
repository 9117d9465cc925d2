package method

import (
	"math"

	"github.com/ssnmpi/ssnmpi/comm"
	"github.com/ssnmpi/ssnmpi/internal/fault"
)

// Choices come from sizes, never from a clock. A cost is the time that the slowest rank
// takes. Its unit is the time in which a pass reads one dense entry, under a nanosecond.
// The network is taken to lie between InfiniBand and 10 Gb/s Ethernet.
const (
	DenseProductCost  = 1.0 / 8 // a multiply-add in BLAS, in double precision
	sparseEntryCost   = 2.0
	sparseProductCost = 1.0 // a scattered multiply-add
	byteCost          = 0.8 // of sending one
	hopCost           = 2e4 // a collective takes log₂ P hops

	// MaxFactorOrder is that of the largest matrix that is formed unasked.
	MaxFactorOrder = 8192
)

// Costs returns those of a pass over the rows, and of forming and factoring the exact Hessian.
func (f *Problem) Costs() (pass, factor float64) {
	n, d, stored, ranks := float64(f.Rows), float64(f.Columns), float64(f.Stored), float64(f.Comm.Size())
	pass, gram := stored, n*d*d/2*DenseProductCost
	factor = f.FactorCost(8)
	if f.Sparse() {
		pass, gram, factor = stored*sparseEntryCost, stored*stored/n/2*sparseProductCost, factor+d*d
	}
	return (pass+4*n)/ranks + 4*d + f.SendCost(16*d), gram/ranks + factor
}

// FactorCost returns the part of the cost of a d × d system that does not shrink with
// the ranks: summing their Gram matrices, at so many bytes an entry, and factoring the sum.
func (f *Problem) FactorCost(entryBytes float64) float64 {
	d := float64(f.Columns)
	return 2*f.SendCost(entryBytes*d*d/2) + d*d*d/6*DenseProductCost
}

// SendCost returns the cost of a collective in which a rank sends so many bytes.
func (f *Problem) SendCost(bytes float64) float64 {
	if f.Comm.Size() == 1 {
		return 0
	}
	return math.Log2(float64(f.Comm.Size()))*hopCost + bytes*byteCost
}

// Sparse reports whether under a quarter of the entries are stored.
func (f *Problem) Sparse() bool { return 4*f.Stored < f.Rows*f.Columns }

// MayFactor reports whether a d × d matrix is within reach.
func (f *Problem) MayFactor() bool {
	return f.Regression != nil && f.Columns <= MaxFactorOrder && f.HasRoom(MatrixCopies*float64(f.Columns)*float64(f.Columns))
}

// HasRoom is a collective that reports whether every rank has room for the given number of float64s.
func (f *Problem) HasRoom(numbers float64) bool {
	short := 0
	if limit := f.MemoryLimit; limit > 0 && 8*numbers > float64(limit) || numbers > 1<<40 {
		short = 1
	}
	return comm.Greatest(f.Comm, short) == 0
}

// Afford refuses work on matrices of the given order that would not fit in memory.
func (f *Problem) Afford(order int, what, remedy string) error {
	return f.AffordNumbers(MatrixCopies*float64(order)*float64(order), what, remedy)
}

// MatrixCopies counts a Gram matrix, its factor, and room to sum or invert it.
const MatrixCopies = 3

// AffordNumbers refuses work that needs more float64s than there is room for.
func (f *Problem) AffordNumbers(numbers float64, what, remedy string) error {
	if f.HasRoom(numbers) {
		return nil
	}
	return fault.Inputf("%s needs %.3g GB on each rank beside the rows, which is more than is free: %s", what, 8*numbers/1e9, remedy)
}
