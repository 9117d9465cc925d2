package objective

// Access to single rows and columns, for the checks that a plain pass cannot make.

import (
	"fmt"
	"strconv"

	"github.com/ssnmpi/ssnmpi/internal/parallel"
	"github.com/ssnmpi/ssnmpi/internal/phrase"
	"github.com/ssnmpi/ssnmpi/linalg"
	"github.com/ssnmpi/ssnmpi/newton/internal/qr"
)

// A Row holds entries of a row of X, and then the intercept's 1 in column d if there is one. Zeros may be missing.
type Row struct {
	Columns []int
	Values  []float64
}

// Read sets row to this rank's row i, reusing its memory.
func (r *Regression) Read(row *Row, i int) {
	d := r.Columns()
	if x, sparse := r.X.(*linalg.CSR); sparse {
		lo, hi := x.Offsets[i], x.Offsets[i+1]
		row.Columns, row.Values = row.Columns[:0], append(row.Values[:0], x.Values[lo:hi]...)
		for _, j := range x.Indices[lo:hi] {
			row.Columns = append(row.Columns, int(j))
		}
	} else {
		for j := len(row.Columns); j < d; j++ {
			row.Columns, row.Values = append(row.Columns, j), append(row.Values, 0)
		}
		row.Columns, row.Values = row.Columns[:d], row.Values[:d]
		r.X.Row(row.Values, i)
	}
	if r.Intercept {
		row.Columns, row.Values = append(row.Columns, d), append(row.Values, 1)
	}
}

// SumRows is a collective that has add accumulate dst over all rows. It calls add from several goroutines.
func (r *Regression) SumRows(dst []float64, add func(partial []float64, i int, row *Row)) {
	parallel.Sum(dst, len(r.Y), 8*r.X.Stored(), func(partial []float64, lo, hi int) {
		var row Row
		for i := lo; i < hi; i++ {
			r.Read(&row, i)
			add(partial, i, &row)
		}
	})
	if len(dst) > 0 {
		r.Comm.Sum(dst)
	}
}

// Design returns, for package qr, the intercept and then the columns that keep accepts, or all if keep is nil.
func (r *Regression) Design(weight []float64, keep func(j int) bool) qr.Matrix {
	a := qr.Matrix{Comm: r.Comm, X: r.X, Weight: weight}
	if r.Intercept {
		a.Columns = append(a.Columns, r.Columns())
	}
	for j := range r.Columns() {
		if keep == nil || keep(j) {
			a.Columns = append(a.Columns, j)
		}
	}
	return a
}

// Describe returns words such as `column 3` or `columns "start" and "end"`. It leaves out the intercept.
func (r *Regression) Describe(columns ...int) string {
	const most = 12
	var names []string
	for _, j := range columns {
		if j < len(r.Names) {
			names = append(names, fmt.Sprintf("%.40q", r.Names[j]))
		} else if j < r.Columns() {
			names = append(names, strconv.Itoa(j+1))
		}
	}
	if len(names) > most+1 {
		names = append(names[:most], fmt.Sprintf("%d more", len(names)-most))
	}
	switch len(names) {
	case 0:
		return "the intercept"
	case 1:
		return "column " + names[0]
	default:
		return "columns " + phrase.All(names)
	}
}
