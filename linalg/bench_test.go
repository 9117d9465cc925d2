package linalg

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/ssnmpi/ssnmpi/internal/memory"
)

func benchRows(n, d int) Weighted {
	data := memory.Make[float64](n * d)
	for i := range data {
		data[i] = rand.Float64() - 0.5
	}
	return Unweighted(data, n, d)
}

// BenchmarkPass reports the bandwidth of each kind of pass. That of Mul is the machine's.
func BenchmarkPass(b *testing.B) {
	const n, d = 60000, 784
	a := benchRows(n, d)
	z, v, sum, s := make([]float64, n), make([]float64, d), make([]float64, d), make([]float64, 12*d)
	for _, pass := range []struct {
		name string
		run  func()
	}{
		{"Mul", func() { Mul(z, a.X, v) }},
		{"MulGram", func() { a.MulGram(sum, v) }},
		{"ProjectedNorms", func() { a.ProjectedNorms(z, s) }},
	} {
		b.Run(pass.name, func(b *testing.B) {
			b.SetBytes(8 * n * d)
			for b.Loop() {
				pass.run()
			}
		})
	}
}

func BenchmarkSystem(b *testing.B) {
	for _, d := range []int{123, 784, 2000} {
		a := benchRows(6000, d)
		var s System
		for _, single := range []bool{true, false} {
			b.Run(fmt.Sprintf("Gram/d=%d/single=%t", d, single), func(b *testing.B) {
				for b.Loop() {
					s.SetRows(a, 1, single)
				}
			})
		}
		b.Run(fmt.Sprintf("Factor/d=%d", d), func(b *testing.B) {
			for b.Loop() {
				s.Factor(1, 1)
			}
		})
		b.Run(fmt.Sprintf("EffectiveDim/d=%d", d), func(b *testing.B) {
			for b.Loop() {
				s.inverse = s.inverse[:0]
				s.EffectiveDim()
			}
		})
	}
}
