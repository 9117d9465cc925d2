// Package comm defines the collective operations that join the ranks of a fit,
// and implements them for goroutines of one process. Package comm/mpi
// implements them over MPI.
package comm

// Comm joins a fixed group of ranks. Every rank must call the same collectives
// in the same order, and from one goroutine.
//
// Collectives return no errors: a group that has lost a message cannot agree
// on what to do next, so an implementation ends all its ranks instead.
type Comm interface {
	// Rank returns this rank's number, from 0 to Size()-1.
	Rank() int
	// Size returns the number of ranks.
	Size() int
	// Barrier returns once every rank has called it.
	Barrier()
	// Sum replaces x by its elementwise sum over the ranks. All get the same bits.
	Sum(x []float64)
	// Max replaces x, which must hold no NaN, by its elementwise maximum over the ranks.
	Max(x []float64)
	// AllGather returns every rank's message, in rank order. Lengths may differ.
	AllGather(message []byte) [][]byte
	// AllToAll sends the first counts[0] bytes of send to rank 0, the next
	// counts[1] to rank 1, and so on. It returns what this rank was sent, in rank
	// order, and the length of each part. The result reuses buf if that is large
	// enough; in a group of one it may be send itself.
	AllToAll(buf, send []byte, counts []int) (received []byte, lengths []int)
}

// Share returns the half-open range that falls to one of the given number of
// parts when n items are dealt in contiguous, nearly equal blocks.
func Share(n, part, parts int) (lo, hi int) {
	size, extra := n/parts, n%parts
	return part*size + min(part, extra), (part+1)*size + min(part+1, extra)
}

// Offsets returns the running totals of n over the ranks: element r is the sum
// over the ranks below r, and element Size() the sum over all.
func Offsets[T int | float64](c Comm, n T) []T {
	each := make([]float64, c.Size())
	each[c.Rank()] = float64(n)
	c.Sum(each)
	offsets := make([]T, c.Size()+1)
	for r, v := range each {
		offsets[r+1] = offsets[r] + T(v)
	}
	return offsets
}

// Total returns the sum of v over the ranks.
func Total[T int | float64](c Comm, v T) T {
	x := []float64{float64(v)}
	c.Sum(x)
	return T(x[0])
}

// Greatest returns the maximum of v over the ranks.
func Greatest[T int | float64](c Comm, v T) T {
	x := []float64{float64(v)}
	c.Max(x)
	return T(x[0])
}
