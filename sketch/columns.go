package sketch

import (
	"math"

	"github.com/ssnmpi/ssnmpi/internal/parallel"
)

// Columns returns a row-major m × d sketch S of one of the ColumnKinds. Its entries
// are independent, with mean 0 and variance 1/m.
func Columns(kind Kind, key Key, m, d int) []float64 {
	s := make([]float64, m*d)
	parallel.Range(m, 8*m*d, func(lo, hi int) {
		for r := lo; r < hi; r++ {
			kind.fill(s[r*d:][:d], key.Sub(r), m)
		}
	})
	return s
}

// fill sets dst to independent draws of variance 1/m.
func (k Kind) fill(dst []float64, key Key, m int) {
	const oneIn = 10 // entries of a sparse sketch are not zero
	random, scale := key.Rand(), 1/math.Sqrt(float64(m))
	for j := range dst {
		switch k {
		case Rademacher:
			dst[j] = scale * Key(random.Uint64()).sign()
		case SparseRademacher:
			dst[j] = 0
			if draw := Key(random.Uint64()); draw.below(oneIn) == 0 {
				dst[j] = scale * math.Sqrt(oneIn) * draw.sign()
			}
		default:
			dst[j] = scale * random.NormFloat64()
		}
	}
}

// leastShrinkage is the least λ̂/λ. The true ratio is 1 − d_eff/m, which passes
// 5/12 between m = 1.5·d_eff and m = 2·d_eff.
const leastShrinkage = 5.0 / 12

// stieltjes returns ŝ(−t), the mean of 1/(eigenvalue + t).
func stieltjes(eigenvalues []float64, t float64) (mean float64) {
	for _, v := range eigenvalues {
		mean += 1 / (v + t)
	}
	return mean / float64(len(eigenvalues))
}

// ChooseSize is Algorithm 1 of "Newton Meets Marchenko-Pastur". It doubles m from 10
// while m < d, until ŝ(−5λ/12) > 1/λ; then 1.5·d_eff ≤ m ≤ 4·d_eff with high
// probability. spectrum returns the eigenvalues of SHSᵀ for a new S of m rows.
func ChooseSize(d int, lambda float64, spectrum func(m int) []float64) int {
	m := 10
	for m < d && stieltjes(spectrum(m), leastShrinkage*lambda) <= 1/lambda {
		m *= 2
	}
	return m
}

// Shrink is Algorithm 2 of the same paper. Given the eigenvalues of SHSᵀ, it returns
// the λ̂ that makes Sᵀ(SHSᵀ + λ̂I)⁻¹S a nearly unbiased estimate of (H + λI)⁻¹: the root of
// ŝ(−λ̂) = 1/λ. If there is none from 5λ/12 to λ, it returns 5λ/12 and false.
// A root also gives d_eff ≈ m·(1 − λ̂/λ).
func Shrink(eigenvalues []float64, lambda float64) (shrunk float64, found bool) {
	lo, hi := leastShrinkage*lambda, lambda
	if !(stieltjes(eigenvalues, lo) > 1/lambda) {
		return lo, false
	}
	for range 50 {
		if mid := (lo + hi) / 2; stieltjes(eigenvalues, mid) > 1/lambda {
			lo = mid
		} else {
			hi = mid
		}
	}
	return lo, true
}
