// Package table defines what the readers of all formats give: one rank's rows, a part at a time.
package table

import (
	"math"

	"github.com/ssnmpi/ssnmpi/internal/fault"
	"github.com/ssnmpi/ssnmpi/linalg"
)

// Limits on what a file may hold or declare.
const (
	MaxColumns = math.MaxInt32 - 1
	MaxEntries = 1 << 46
	MaxLine    = 256 << 20
	MaxLevels  = 1 << 16
)

// A Source reads one rank's block of rows, in order. Its errors do not name the file.
type Source interface {
	// Info describes the block. The number of columns of a sparse text file,
	// the levels and the notes are complete once all rows are read.
	Info() *Info
	// Next reads as many of the remaining rows as take about the given number
	// of bytes, and at least one if any remain. Every value is finite.
	Next(bytes int64) (*Part, error)
}

// Info describes a block and the file that it is part of.
type Info struct {
	// Rows and Bytes are the size of this rank's block; Bytes counts only the matrix.
	Rows  int
	Bytes int64

	Columns int
	Names   []string
	// Indexed tells that columns are known by their numbers in a LIBSVM file, which start at FirstIndex.
	Indexed    bool
	FirstIndex int
	// Matrix and Target name where X and y were found, and Unused the columns of a table that are neither.
	Matrix, Target string
	Unused         []string

	// Levels holds the labels if they are text, and is otherwise nil.
	Levels *Levels
	// Notes tell of choices that the user may want to overrule.
	Notes []string
}

// A Part is consecutive rows. Y and Weights are nil if the file has none.
type Part struct {
	X          linalg.Rows
	Y, Weights []float64
}

// SparseBytes returns the size of a linalg.CSR.
func SparseBytes(rows, stored int) int64 { return 8*int64(rows) + 12*int64(stored) }

// ErrNoRows is for a file without data.
var ErrNoRows = fault.Inputf("it has no rows of data; check that it was written completely")
