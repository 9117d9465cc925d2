package linalg

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ssnmpi/ssnmpi/comm"
	"github.com/ssnmpi/ssnmpi/internal/blas"
	"github.com/ssnmpi/ssnmpi/internal/memory"
	"github.com/ssnmpi/ssnmpi/internal/parallel"
)

// tileSize bounds the side of the tiles in which threads share a symmetric matrix.
const tileSize = 400

// addOuter adds alpha·aaᵀ to the lower triangle of c.
func addOuter[T blas.Float](c blas.Matrix[float64], alpha T, a blas.Matrix[T]) {
	n, inner := a.Dims()
	bands := (n + tileSize - 1) / tileSize
	band := func(b int) (lo, hi int) { // whole multiples of 16 suit the BLAS kernels
		lo, hi = comm.Share((n+15)/16, b, bands)
		return 16 * lo, min(16*hi, n)
	}
	// The tiles on the diagonal cost half, so they come last.
	parallel.For(bands*bands, func(task int) {
		j := task % bands
		i := j + bands - 1 - task/bands
		if i >= bands {
			return
		}
		i0, i1 := band(i)
		j0, j1 := band(j)
		product := memory.Borrow[T]((i1 - i0) * (j1 - j0))
		defer product.Return()
		tile := blas.View(product.Data, i1-i0, j1-j0)
		if i == j {
			blas.Syrk(tile, alpha, a.Slice(i0, i1, 0, inner), 0)
		} else {
			blas.Mul(tile, alpha, a.Slice(i0, i1, 0, inner), a.Slice(j0, j1, 0, inner).T(), 0)
		}
		for r := i0; r < i1; r++ {
			sum := c.Row(r)[j0:min(j1, r+1)]
			for k, v := range tile.Row(r - i0)[:len(sum)] {
				sum[k] += float64(v)
			}
		}
	})
}

// panelSize is the number of columns that the triangular routines take at a time.
const panelSize = 128

// cholesky is blas.Cholesky on all threads.
func cholesky(a blas.Matrix[float64]) int {
	n := a.Rows
	for lo, hi := range batches(0, n, panelSize) {
		corner := a.Slice(lo, hi, lo, hi)
		if done := blas.Cholesky(corner); done < hi-lo {
			return lo + done
		}
		below := a.Slice(hi, n, lo, hi)
		solveRows(below, corner)
		addOuter(a.Slice(hi, n, hi, n), -1, below)
	}
	return n
}

// solveRows is blas.SolveRows on all threads.
func solveRows(rows, l blas.Matrix[float64]) {
	parallel.For((rows.Rows+panelSize-1)/panelSize, func(p int) {
		blas.SolveRows(rows.Slice(p*panelSize, min((p+1)*panelSize, rows.Rows), 0, rows.Cols), l)
	})
}

// inverseDiagonal sets dst to the diagonal of (LLᵀ)⁻¹: the squared norms of the L⁻¹eⱼ.
func inverseDiagonal(dst []float64, l blas.Matrix[float64]) {
	n := l.Rows
	parallel.For((n+panelSize-1)/panelSize, func(p int) {
		lo := p * panelSize
		count := min(panelSize, n-lo)
		scratch := memory.Borrow[float64](count * (n - lo))
		defer scratch.Return()
		clear(scratch.Data)
		units := blas.View(scratch.Data, count, n-lo)
		for j := range count {
			units.Row(j)[j] = 1
		}
		blas.SolveRows(units, l.Slice(lo, n, lo, n))
		for j := range count {
			dst[lo+j] = floats.Dot(units.Row(j), units.Row(j))
		}
	})
}

// Eigenvalues returns, in ascending order, those of the positive semidefinite
// n × n matrix whose lower triangle is in a. They are NaN if a is not finite.
func Eigenvalues(a []float64, n int) []float64 {
	values, ok := blas.Eigenvalues(blas.View(slices.Clone(a), n, n))
	for i, v := range values {
		if values[i] = max(v, 0); !ok {
			values[i] = math.NaN()
		}
	}
	return values
}
