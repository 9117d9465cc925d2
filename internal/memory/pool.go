package memory

import (
	"math/bits"
	"sync"
)

// pools[k] holds scratch arrays of 2^k words.
var pools [bits.UintSize]sync.Pool

// Scratch is a borrowed array, with unspecified contents.
type Scratch[T Number] struct {
	Data  []T
	words *[]uint64
}

// Borrow lends n elements until Return is called, so that loops need not allocate.
func Borrow[T Number](n int) Scratch[T] {
	k := bits.Len(uint(max(n*sizeOf[T]()-1, 0) / 8))
	words, _ := pools[k].Get().(*[]uint64)
	if words == nil {
		words = new(Make[uint64](1 << k))
	}
	return Scratch[T]{View[T](Bytes(*words))[:n], words}
}

// Return ends the loan.
func (s Scratch[T]) Return() { pools[bits.Len(uint(len(*s.words)-1))].Put(s.words) }
