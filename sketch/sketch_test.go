package sketch

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ssnmpi/ssnmpi/comm"
	"github.com/ssnmpi/ssnmpi/linalg"
)

// uneven returns Gaussian rows with log-normal norms.
func uneven(n, d int, spread float64) *mat.Dense {
	random, a := Key(7).Rand(), mat.NewDense(n, d, nil)
	for i := range n {
		scale := math.Exp(spread*random.NormFloat64()-spread*spread) / math.Sqrt(float64(n))
		for j := range d {
			a.Set(i, j, scale*random.NormFloat64())
		}
	}
	return a
}

func shard(c comm.Comm, a *mat.Dense) Matrix {
	n, d := a.Dims()
	lo, hi := comm.Share(n, c.Rank(), c.Size())
	return Matrix{Comm: c, Local: linalg.Unweighted(a.RawMatrix().Data[lo*d:hi*d], hi-lo, d), First: lo, Rows: n}
}

func inverse(h *linalg.System, d int) []float64 {
	columns := make([]float64, d*d)
	for j := range d {
		columns[j*d+j] = 1
		h.Solve(columns[j*d:][:d], columns[j*d:][:d])
	}
	return columns
}

func meanInverse(e *Ensemble, a Matrix, rounds int) []float64 {
	d := a.Columns()
	sum := make([]float64, d*d)
	for round := range rounds {
		e.Round(a, Key(round), func(h *linalg.System) { floats.Add(sum, inverse(h, d)) })
	}
	a.Comm.Sum(sum)
	floats.Scale(1/float64(rounds*e.Workers), sum)
	return sum
}

// whitened returns ‖H^½·(w − H⁻¹)·H^½‖₂, with H = AᵀA + λI formed by gonum.
func whitened(a *mat.Dense, lambda float64, w []float64) float64 {
	_, d := a.Dims()
	var h mat.SymDense
	h.SymOuterK(1, a.T())
	for j := range d {
		h.SetSym(j, j, h.At(j, j)+lambda)
	}
	var chol mat.Cholesky
	chol.Factorize(&h)
	var product mat.Dense
	product.Product(chol.RawU(), mat.NewDense(d, d, w), chol.RawU().T())
	product.Sub(&product, mat.NewDiagDense(d, slices.Repeat([]float64{1}, d)))
	var svd mat.SVD
	svd.Factorize(&product, mat.SVDNone)
	return svd.Values(nil)[0]
}

// One whitened inverse is off by about 2√(d/m) = 1 in spectral norm, so 2,000 draws
// leave 0.025 of noise. Uncorrected, the bias is about d_eff/(m − d_eff) = 0.3.
func TestDebiasingRemovesTheBias(t *testing.T) {
	const n, d, m, lambda, draws = 4096, 32, 128, 0.08, 2000
	a := uneven(n, d, 0.4)
	bias := func(kind Kind, debias Debias) float64 {
		e := &Ensemble{Kind: kind, Debias: debias, Workers: draws, Size: m, Lambda: lambda, ExactScores: true}
		mean := meanInverse(e, shard(comm.Self(), a), 1)
		measured := whitened(a, lambda, mean)
		predicted := whitened(a, lambda, inverse(e.Expected(shard(comm.Self(), a)), d))
		t.Logf("%s, %s: bias %.3f, predicted %.3f", kind, debias, measured, predicted)
		if math.Abs(measured-predicted) > 0.05 {
			t.Errorf("%s, %s: the bias is %.3f, and Theorem 3.1 predicts %.3f", kind, debias, measured, predicted)
		}
		return measured
	}
	if none, scalar, fine := bias(RLev, None), bias(RLev, Scalar), bias(RLev, Fine); none < 0.25 || max(scalar, fine) > 0.05 {
		t.Errorf("ridge leverage sampling: bias %.3f uncorrected, %.3f scalar, %.3f fine", none, scalar, fine)
	}
	if none, scalar, fine := bias(Uniform, None), bias(Uniform, Scalar), bias(Uniform, Fine); scalar > 0.6*none || fine > 0.75*scalar {
		t.Errorf("uniform sampling: bias %.3f uncorrected, %.3f scalar, %.3f fine", none, scalar, fine)
	}
}

// Here the corrections have only estimates to go by, as in a fit.
func TestEveryKindIsNearlyUnbiased(t *testing.T) {
	const n, d, m, lambda = 300, 12, 48, 0.1
	a := uneven(n, d, 0.3)
	for _, kind := range RowKinds() {
		e := &Ensemble{Kind: kind, Debias: kind.Debias(), Workers: 20, Size: m, Lambda: lambda}
		if bias := whitened(a, lambda, meanInverse(e, shard(comm.Self(), a), 60)); bias > 0.15 {
			t.Errorf("%s: bias %.3f, where no correction gives about 0.3", kind, bias)
		}
	}
}

func TestSketchesDoNotDependOnTheRanks(t *testing.T) {
	for _, n := range []int{3, 301} { // 3 rows leave ranks empty
		a := uneven(n, 3, 0.5)
		for _, kind := range RowKinds() {
			means := map[int][]float64{}
			for _, ranks := range []int{1, 2, 5} {
				comm.Run(ranks, func(c comm.Comm) {
					mean := meanInverse(&Ensemble{Kind: kind, Debias: kind.Debias(), Workers: 6, Oversampling: 4, Lambda: 0.1}, shard(c, a), 2)
					if c.Rank() == 0 {
						means[ranks] = mean
					}
				})
				if !floats.EqualApprox(means[ranks], means[1], 1e-9) {
					t.Errorf("%s of %d rows: %d ranks give %v, one gives %v", kind, n, ranks, means[ranks], means[1])
				}
			}
		}
	}
}

func TestRho(t *testing.T) {
	// Orthogonal rows with leverage 1/2 and 9/10, and so d_eff = 1.4.
	a := shard(comm.Self(), mat.NewDense(2, 2, []float64{1, 0, 0, 3}))
	for kind, want := range map[Kind][]float64{RLev: {1, 1}, Uniform: {1 / 1.4, 1.8 / 1.4}, RowNorm: {1 / 1.4, 5 / 1.4}} {
		e := &Ensemble{Kind: kind, Debias: None, Workers: 1, Size: 10, Lambda: 1, ExactScores: true}
		e.Round(a, 1, func(*linalg.System) {})
		if least, greatest := e.Rho(a.Comm); !floats.EqualApprox([]float64{least, greatest}, want, 1e-12) {
			t.Errorf("%s: ρ is from %g to %g, want %v", kind, least, greatest, want)
		}
	}
}

func TestPartsAreEqualAndComplete(t *testing.T) {
	const n, parts = 103, 5
	var all []int
	for part := range parts {
		rows := Part(9, part, parts, 0, n)
		joined := Part(9, part, parts, 0, 42)
		for _, i := range Part(9, part, parts, 42, n-42) {
			joined = append(joined, 42+i)
		}
		if !slices.Equal(rows, joined) || len(rows) < n/parts || len(rows) > n/parts+1 {
			t.Errorf("part %d is %v of one block, and %v of two", part, rows, joined)
		}
		all = append(all, rows...)
	}
	if slices.Sort(all); len(all) != n || len(slices.Compact(all)) != n {
		t.Errorf("the parts hold %v", all)
	}
}

func TestColumnSketchesFindSizeAndShrinkage(t *testing.T) {
	const d, lambda = 1500, 1.0
	roots, dimension := make([]float64, d), 0.0
	for k := range roots {
		h := math.Pow(float64(k+1), -2.0/3)
		roots[k], dimension = math.Sqrt(h), dimension+h/(h+lambda)
	}
	for _, kind := range ColumnKinds() {
		spectrum := func(m int) []float64 {
			s := mat.NewDense(m, d, Columns(kind, Key(m), m, d))
			s.Apply(func(_, j int, v float64) float64 { return v * roots[j] }, s)
			var compressed mat.Dense
			compressed.Mul(s, s.T())
			return linalg.Eigenvalues(compressed.RawMatrix().Data, m)
		}
		m := ChooseSize(d, lambda, spectrum)
		if float64(m) < 1.5*dimension || float64(m) > 4*dimension {
			t.Errorf("%s: m is %d for d_eff = %.1f", kind, m, dimension)
		}
		if shrunk, found := Shrink(spectrum(m), lambda); !found || math.Abs(shrunk-(1-dimension/float64(m))) > 0.02 {
			t.Errorf("%s: λ̂ is %g, want about %g", kind, shrunk, 1-dimension/float64(m))
		}
		if shrunk, found := Shrink(spectrum(10), lambda); found || shrunk != 5.0/12 {
			t.Errorf("%s: with m far below d_eff, λ̂ is %g", kind, shrunk)
		}
	}
}
