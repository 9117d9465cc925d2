// Package linalg holds a block of rows, dense or sparse, and the passes over it.
package linalg

// Rows is a block of rows: a *Dense or a *CSR.
type Rows interface {
	// Dims returns the numbers of rows and columns.
	Dims() (rows, cols int)
	// Stored returns the number of entries held in memory.
	Stored() int
	// Row writes row i, zeros included, to dst.
	Row(dst []float64, i int)
}

// Element is a type in which dense rows can be held. Arithmetic on them is in float64.
type Element interface{ float64 | float32 | uint8 }

// Dense holds every entry, row after row: entry (i, j) is Data[i*Cols+j].
type Dense[T Element] struct {
	Rows, Cols int
	Data       []T
}

// CSR holds compressed sparse rows. Row i has the Values[k] in the columns
// Indices[k], for k from Offsets[i] up to Offsets[i+1]. The indices of a row
// increase strictly; Offsets starts at 0 and has one element more than there are rows.
type CSR struct {
	Cols    int
	Offsets []int64
	Indices []int32
	Values  []float64
}

func (x *Dense[T]) Dims() (rows, cols int) { return x.Rows, x.Cols }
func (x *Dense[T]) Stored() int            { return x.Rows * x.Cols }
func (x *Dense[T]) Row(dst []float64, i int) {
	for j, v := range x.Data[i*x.Cols:][:x.Cols] {
		dst[j] = float64(v)
	}
}
func (x *CSR) Dims() (rows, cols int) { return len(x.Offsets) - 1, x.Cols }
func (x *CSR) Stored() int            { return len(x.Values) }
func (x *CSR) Row(dst []float64, i int) {
	clear(dst)
	for k := x.Offsets[i]; k < x.Offsets[i+1]; k++ {
		dst[x.Indices[k]] = x.Values[k]
	}
}
