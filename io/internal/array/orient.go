package array

import "github.com/ssnmpi/ssnmpi/internal/fault"

// Clues tell whether the samples are the rows of a stored matrix or its columns.
type Clues struct {
	// Rows and Columns are the user's word, of which at most one is true.
	Rows, Columns bool
	// Labels and Features are the numbers of samples and of features, or 0 if unknown.
	Labels, Features int
}

// Transposed decides for a matrix of the given stored shape. One from a
// program that stores by columns, such as MATLAB, may lie either way.
func (c Clues) Transposed(name string, rows, cols int, columnMajor bool) (bool, error) {
	fits := func(samples, features int) bool {
		return c.Labels == samples || c.Labels == 0 && c.Features == features
	}
	asStored, transposed := fits(rows, cols), fits(cols, rows)
	switch {
	case c.Rows || c.Columns:
		return c.Columns, nil
	case asStored != transposed:
		return transposed, nil
	case asStored && columnMajor && rows > 1:
		return false, fault.Inputf("%s is square (%d × %d) and comes from a program that stores matrices transposed; "+
			"use --samples-in columns if the samples were its rows there, and --samples-in rows if not", name, rows, cols)
	}
	return columnMajor, nil
}
