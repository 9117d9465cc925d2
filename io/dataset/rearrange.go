package dataset

import (
	"slices"

	"github.com/ssnmpi/ssnmpi/io/internal/table"
	"github.com/ssnmpi/ssnmpi/linalg"
)

// This file moves and drops the columns of a matrix in place.

// renumber adds shift to the indices of x, and drops those that are then beyond its new width.
func renumber(x *linalg.CSR, shift int32, columns int) {
	keepEntries(x, columns, func(j int32) int32 {
		if int(j+shift) >= columns {
			return -1
		}
		return j + shift
	})
}

// gatherColumns makes column i of x from column from[i], in place.
func gatherColumns(x linalg.Rows, from []int) {
	switch x := x.(type) {
	case *linalg.Dense[float64]:
		gather(x, from)
	case *linalg.Dense[float32]:
		gather(x, from)
	case *linalg.Dense[uint8]:
		gather(x, from)
	case *linalg.CSR:
		to := slices.Repeat([]int32{-1}, x.Cols)
		for k, j := range from {
			to[j] = int32(k)
		}
		keepEntries(x, len(from), func(j int32) int32 { return to[j] })
	}
}

func gather[T linalg.Element](x *linalg.Dense[T], from []int) {
	row := make([]T, x.Cols)
	for i := range x.Rows {
		copy(row, x.Data[i*x.Cols:])
		for k, j := range from {
			x.Data[i*len(from)+k] = row[j]
		}
	}
	x.Cols, x.Data = len(from), x.Data[:x.Rows*len(from)]
}

// keepEntries moves the entries in each column j of x to column to(j), and drops them if that is negative.
func keepEntries(x *linalg.CSR, columns int, to func(j int32) int32) {
	var k, kept int64
	for i, end := range x.Offsets[1:] {
		start := kept
		for ; k < end; k++ {
			if j := to(x.Indices[k]); j >= 0 {
				x.Indices[kept], x.Values[kept] = j, x.Values[k]
				kept++
			}
		}
		if x.Offsets[i+1] = kept; !slices.IsSorted(x.Indices[start:kept]) {
			table.SortRow(x.Indices[start:kept], x.Values[start:kept])
		}
	}
	x.Cols, x.Indices, x.Values = columns, x.Indices[:kept], x.Values[:kept]
}
