package study

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ssnmpi/ssnmpi/internal/blas"
	"github.com/ssnmpi/ssnmpi/linalg"
	"github.com/ssnmpi/ssnmpi/sketch"
)

type matrix = blas.Matrix[float64]

func zeros(rows, cols int) matrix { return blas.View(make([]float64, rows*cols), rows, cols) }

func product(a, b matrix) matrix {
	rows, _ := a.Dims()
	_, cols := b.Dims()
	c := zeros(rows, cols)
	blas.Mul(c, 1, a, b, 0)
	return c
}

// mirror copies the lower triangle of a to the upper one.
func mirror(a matrix) matrix {
	for i := range a.Rows {
		for j := range i {
			a.Row(j)[i] = a.Row(i)[j]
		}
	}
	return a
}

// cholesky returns the lower triangle L with LLᵀ = a + shift·I. The shift is raised to
// 10⁻¹⁴·tr a, if it is less, lest rounding leave the sum indefinite.
func cholesky(a matrix, shift float64) matrix {
	l, trace := blas.View(slices.Clone(a.Data), a.Rows, a.Rows), 0.0
	for i := range l.Rows {
		trace += l.Row(i)[i]
	}
	for i := range l.Rows {
		l.Row(i)[i] += max(shift, 1e-14*trace)
		clear(l.Row(i)[i+1:])
	}
	blas.Cholesky(l)
	return l
}

// A spectrum is the eigenvalues σⱼ of a positive semi-definite matrix.
type spectrum []float64

// dimension returns d_eff(t) = Σ σⱼ/(σⱼ + t).
func (s spectrum) dimension(t float64) (sum float64) {
	for _, v := range s {
		sum += v / (v + t)
	}
	return sum
}

// implicit returns the t that solves t·(1 − d_eff(t)/m) = λ. A sketch S of m rows adds
// regularisation: the mean of Sᵀ(SHSᵀ + λI)⁻¹S is about (H + tI)⁻¹. With λ = 0, for
// which m must be below the rank, t is the 1/γ of the expected residual projection.
func (s spectrum) implicit(m int, lambda float64) float64 {
	hi := lambda + floats.Sum(s)/float64(m)
	lo := hi * 1e-30
	for range 64 {
		if t := math.Sqrt(lo) * math.Sqrt(hi); s.dimension(t)/float64(m)+lambda/t > 1 {
			lo = t
		} else {
			hi = t
		}
	}
	return hi
}

// positive returns, in descending order, the eigenvalues that are well above rounding level.
func (s spectrum) positive() spectrum {
	least := 1e-10 * slices.Max(s)
	kept := slices.DeleteFunc(slices.Sorted(slices.Values(s)), func(v float64) bool { return v <= least })
	slices.Reverse(kept)
	return kept
}

// A hessian is a positive semi-definite d × d matrix H.
type hessian struct {
	spectrum
	dense matrix // empty if H is the diagonal matrix of its spectrum
}

// diagonal returns the H with the entries f(1), ..., f(d).
func diagonal(d int, f func(k float64) float64) hessian {
	values := make(spectrum, d)
	for j := range values {
		values[j] = f(float64(j + 1))
	}
	return hessian{spectrum: values}
}

// gramOf returns AᵀA.
func gramOf(a linalg.Weighted) hessian {
	_, d := a.Dims()
	h := zeros(d, d)
	a.Gram(h.Data, false)
	return hessian{linalg.Eigenvalues(h.Data, d), mirror(h)}
}

// times returns SH, for a row-major S with d columns.
func (h hessian) times(s []float64) matrix {
	d := len(h.spectrum)
	rows := blas.View(s, len(s)/d, d)
	if h.dense.Data != nil {
		return product(rows, h.dense)
	}
	sh := zeros(rows.Dims())
	for r := range sh.Rows {
		floats.MulTo(sh.Row(r), rows.Row(r), h.spectrum)
	}
	return sh
}

// compress draws a column sketch S of m rows, and returns it and SHSᵀ.
func (h hessian) compress(kind sketch.Kind, key sketch.Key, m int) (s, shs matrix) {
	s = blas.View(sketch.Columns(kind, key, m, len(h.spectrum)), m, len(h.spectrum))
	return s, product(h.times(s.Data), s.T())
}

// inverse returns the lower triangle of (H + tI)⁻¹.
func (h hessian) inverse(t float64) matrix {
	d := len(h.spectrum)
	inverse := zeros(d, d)
	if h.dense.Data == nil {
		for j, v := range h.spectrum {
			inverse.Row(j)[j] = 1 / (v + t)
		}
		return inverse
	}
	var system linalg.System
	copy(system.SetGram(d), h.dense.Data)
	system.Factor(1, t)
	addInverse(inverse, &system)
	return inverse
}

// addInverse adds the inverse of a factored matrix to the lower triangle of sum.
func addInverse(sum matrix, h *linalg.System) {
	d := sum.Rows
	if w := h.Whitener(); w != nil {
		blas.Syrk(sum, 1, blas.View(w, d, d).T(), 1)
		return
	}
	// The factor is that of Woodbury's smaller matrix.
	column := make([]float64, d)
	for j := range d {
		clear(column)
		column[j] = 1
		h.Solve(column, column)
		floats.Add(sum.Row(j)[:j+1], column[:j+1])
	}
}

// A target is a matrix H for column sketches, with its λ.
type target struct {
	name string
	hessian
	lambda float64
}

// ensembleL has the eigenvalues (0.9 + εₖ)ᵏ of "Newton Meets Marchenko-Pastur", A.2.
func ensembleL(d int, key sketch.Key) hessian {
	random := key.Rand()
	return diagonal(d, func(k float64) float64 { return math.Pow(0.9+0.01*random.NormFloat64(), k) })
}

// targets returns the Hessian of the user's file if there is one, and else the given targets at the user's λ.
func (l *lab) targets(generated ...target) ([]target, error) {
	if l.Data == nil {
		for i := range generated {
			if l.Lambda > 0 {
				generated[i].lambda = l.Lambda
			}
		}
		return generated, nil
	}
	p, err := l.solve(*l.Data, l.DataName, fileLambda)
	if err != nil {
		return nil, err
	}
	return []target{{p.name, p.h, p.Lambda}}, nil
}
