// Package linalg holds a block of rows, dense or sparse, makes fused, threaded
// passes over it, and solves the regularised systems that it defines.
//
// To fit a model you need only [FromMatrix], [Dense] or [CSR]. Passes use
// GOMAXPROCS threads, and their results do not depend on that number.
package linalg

import (
	"gonum.org/v1/gonum/mat"

	"github.com/ssnmpi/ssnmpi/internal/kernel"
)

// Rows is a block of rows: a *Dense or a *CSR.
type Rows interface {
	// Dims returns the numbers of rows and columns.
	Dims() (rows, cols int)
	// Stored returns the number of entries held in memory.
	Stored() int
	// Row writes row i, zeros included, to dst.
	Row(dst []float64, i int)
	// Validate reports an inconsistent shape or bad indices.
	Validate() error

	// Encode returns the listed rows as bytes, reusing buf if it is large enough.
	// The encodings of several lists may be cut, and joined, at EncodedSize.
	Encode(buf []byte, rows []int) []byte
	// EncodedSize returns the length of the encoding of the listed rows.
	EncodedSize(rows []int) int
	// Decode returns the rows in an encoding made by a block of the same type and
	// width. They may share memory with it.
	Decode(encoded []byte) Rows

	block(lo, hi int) kernel.Block
}

// FromMatrix returns the rows of m. It shares the memory of a *mat.Dense
// whose rows are contiguous, and copies any other matrix.
func FromMatrix(m mat.Matrix) *Dense[float64] {
	rows, cols := m.Dims()
	dense, ok := m.(*mat.Dense)
	if !ok || dense.RawMatrix().Stride != cols {
		dense = mat.DenseCopyOf(m)
	}
	return &Dense[float64]{Rows: rows, Cols: cols, Data: dense.RawMatrix().Data[:rows*cols]}
}
