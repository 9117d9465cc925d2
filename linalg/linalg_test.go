package linalg

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func normals(random *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = random.NormFloat64()
	}
	return x
}

func compress(x *Dense[float64]) *CSR {
	s := &CSR{Cols: x.Cols, Offsets: []int64{0}}
	for i := range x.Rows {
		for j, v := range x.row(i) {
			if v != 0 {
				s.Indices, s.Values = append(s.Indices, int32(j)), append(s.Values, v)
			}
		}
		s.Offsets = append(s.Offsets, int64(len(s.Values)))
	}
	return s
}

// example returns a matrix with one entry in eight set, stored densely and sparsely.
func example(n, d int) (dense, sparse Weighted) {
	random := rand.New(rand.NewPCG(uint64(n), uint64(d)))
	x := &Dense[float64]{n, d, normals(random, n*d)}
	for k := range x.Data {
		x.Data[k] *= float64(random.IntN(8) / 7)
	}
	dense = Weighted{x, normals(random, n), normals(random, d)}
	floats.Mul(dense.Weight, dense.Weight)
	return dense, Weighted{compress(x), dense.Weight, dense.Centre}
}

func explicit(a Weighted) *mat.Dense {
	n, d := a.Dims()
	m := mat.NewDense(n, d, nil)
	for i := range n {
		a.X.Row(m.RawRowView(i), i)
	}
	m.Apply(func(i, j int, x float64) float64 { return math.Sqrt(a.Weight[i]) * (x - a.Centre[j]) }, m)
	return m
}

func product(a, b mat.Matrix) *mat.Dense {
	var c mat.Dense
	c.Mul(a, b)
	return &c
}

func symmetric(lower []float64, n int) mat.Matrix {
	return mat.NewSymDense(n, mat.DenseCopyOf(mat.NewDense(n, n, lower).T()).RawMatrix().Data)
}

func near(t *testing.T, what string, got, want mat.Matrix, tolerance float64) {
	t.Helper()
	var difference mat.Dense
	difference.Sub(got, want)
	if e := mat.Norm(&difference, 2) / mat.Norm(want, 2); !(e <= tolerance) {
		t.Errorf("%s: relative error %g", what, e)
	}
}

func column(x []float64) *mat.VecDense { return mat.NewVecDense(len(x), x) }

// eachShape covers one tile and several, tall and wide, and both storages.
func eachShape(t *testing.T, test func(t *testing.T, a Weighted, m *mat.Dense)) {
	for _, shape := range [][2]int{{1, 1}, {3000, 37}, {1100, tileSize + 21}, {30, 200}, {tileSize + 9, tileSize + 50}} {
		dense, sparse := example(shape[0], shape[1])
		for _, a := range []Weighted{dense, sparse} {
			t.Run(fmt.Sprintf("%v %T", shape, a.X), func(t *testing.T) { test(t, a, explicit(a)) })
		}
	}
}

func TestProductsMatchGonum(t *testing.T) {
	eachShape(t, func(t *testing.T, a Weighted, m *mat.Dense) {
		const k = 17
		n, d := a.Dims()
		random := rand.New(rand.NewPCG(1, 1))
		v, r, s := normals(random, d), normals(random, n), normals(random, k*d)
		long, short, square, gram := make([]float64, n), make([]float64, d), make([]float64, d*d), product(m.T(), m)

		a.Mul(long, v)
		near(t, "Mul", column(long), product(m, column(v)), 1e-12)
		a.MulT(short, r)
		near(t, "MulT", column(short), product(m.T(), column(r)), 1e-12)
		a.MulGram(short, v)
		near(t, "MulGram", column(short), product(gram, column(v)), 1e-12)
		a.Gram(square, false)
		near(t, "Gram", symmetric(square, d), gram, 1e-12)
		a.Gram(square, true)
		near(t, "Gram in float32", symmetric(square, d), gram, 1e-5)

		squaredNorms := func(m mat.Matrix) *mat.VecDense {
			rows := mat.DenseCopyOf(m)
			norms := make([]float64, rows.RawMatrix().Rows)
			for i := range norms {
				norms[i] = floats.Dot(rows.RawRowView(i), rows.RawRowView(i))
			}
			return column(norms)
		}
		a.SquaredNorms(long, short)
		near(t, "row norms", column(long), squaredNorms(m), 1e-12)
		near(t, "column norms", column(short), squaredNorms(m.T()), 1e-12)

		projected, small := product(m, mat.NewDense(k, d, s).T()), make([]float64, k*k)
		a.ProjectedNorms(long, s)
		near(t, "ProjectedNorms", column(long), squaredNorms(projected), 1e-12)
		a.ProjectedGram(small, s)
		near(t, "ProjectedGram", symmetric(small, k), product(projected.T(), projected), 1e-12)
	})
}

func hessian(m *mat.Dense, gamma, lambda float64) *mat.Dense {
	h := product(m.T(), m)
	h.Apply(func(i, j int, v float64) float64 {
		if i == j {
			return gamma*v + lambda
		}
		return gamma * v
	}, h)
	return h
}

func TestSystemMatchesInverse(t *testing.T) {
	eachShape(t, func(t *testing.T, a Weighted, m *mat.Dense) {
		const gamma, lambda = 1.7, 30
		_, d := a.Dims()
		h := hessian(m, gamma, lambda)
		var inverse mat.Dense
		if err := inverse.Inverse(h); err != nil {
			t.Fatal(err)
		}
		var s System
		s.SetRows(a, lambda, false)
		s.Factor(gamma, lambda)
		b, x := normals(rand.New(rand.NewPCG(1, 1)), d), make([]float64, d)
		s.Solve(x, b)
		near(t, "Solve", column(x), product(&inverse, column(b)), 1e-9)
		logDet, _ := mat.LogDet(h)
		want := []float64{float64(d) - lambda*mat.Trace(&inverse), logDet - float64(d)*math.Log(lambda)}
		near(t, "EffectiveDim and LogDet", column([]float64{s.EffectiveDim(), s.LogDet()}), column(want), 1e-9)

		a.Gram(s.SetGram(d), false)
		s.Factor(gamma, lambda)
		w := mat.NewDense(d, d, s.Whitener())
		near(t, "Whitener", product(w.T(), w), &inverse, 1e-9)
	})
}

func TestSampleHasTheInverseForCovariance(t *testing.T) {
	const d, draws = 6, 40_000 // entries are then off by about 1/√draws = 0.005
	for _, n := range []int{3, 20} {
		a, _ := example(n, d)
		var s System
		s.SetRows(a, 2, false)
		s.Factor(1.5, 2)
		random, samples := rand.New(rand.NewPCG(3, 4)), mat.NewDense(draws, d, nil)
		for k := range draws {
			s.Sample(samples.RawRowView(k), random.NormFloat64)
		}
		near(t, fmt.Sprint(n, " rows"), product(product(samples.T(), samples), hessian(explicit(a), 1.5/draws, 2.0/draws)),
			mat.NewDiagDense(d, slices.Repeat([]float64{1}, d)), 0.05)
	}
}

func TestSingleReturnsToDoubleOnlyWhenItMust(t *testing.T) {
	const n, d = 2000, 20
	for gap, want := range map[float64]bool{1: false, 1e-2: false, 1e-5: true} {
		data := normals(rand.New(rand.NewPCG(5, 6)), n*d)
		for i := range n {
			data[i*d] *= 1e6 // scaling alone does no harm
			data[i*d+2] = data[i*d+1] + gap*data[i*d+2]
		}
		var s System
		s.SetRows(Unweighted(data, n, d), 1e-12, true)
		if s.Factor(1, 1e-12); s.Widened() != want {
			t.Errorf("columns %g apart: widened is %t", gap, s.Widened())
		}
	}
}

func TestSparseGramKeepsTheDigitsOfDates(t *testing.T) {
	const n, d = 500, 40
	dense, _ := example(n, d)
	x := dense.X.(*Dense[float64])
	for i := range n {
		x.row(i)[0] = 1.7e9 + float64(i%7)
	}
	dense.Centre[0] = 1.7e9 + 3
	gram, m := make([]float64, d*d), explicit(dense)
	Weighted{compress(x), dense.Weight, dense.Centre}.Gram(gram, false)
	near(t, "Gram", symmetric(gram, d), product(m.T(), m), 1e-12)
}

func TestBitsDoNotDependOnThreads(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	a, _ := example(3000, tileSize+21)
	var first []float64
	for _, threads := range []int{1, 2, 7} {
		runtime.GOMAXPROCS(threads)
		var s System
		x := make([]float64, len(a.Centre))
		a.MulGram(x, a.Centre)
		s.SetRows(a, 1, true)
		s.Factor(1, 1)
		if s.Solve(x, x); first == nil {
			first = x
		} else if !slices.Equal(x, first) {
			t.Errorf("%d threads give other bits than one", threads)
		}
	}
}

func TestEncodingsJoin(t *testing.T) {
	dense, sparse := example(20, 9)
	for _, x := range []Rows{dense.X, sparse.X} {
		first, second := []int{3, 3, 19}, []int{0, 7}
		joined := append(x.Encode(nil, first), x.Encode(nil, second)...)
		if len(joined) != x.EncodedSize(first)+x.EncodedSize(second) {
			t.Errorf("%T: EncodedSize is wrong", x)
		}
		decoded, got, want := x.Decode(joined), make([]float64, 9), make([]float64, 9)
		for k, i := range append(first, second...) {
			decoded.Row(got, k)
			if x.Row(want, i); !slices.Equal(got, want) {
				t.Errorf("%T: row %d is %v, want %v", x, i, got, want)
			}
		}
	}
}

func TestValidateRefusesWhatWouldCrashAPass(t *testing.T) {
	for name, x := range map[string]Rows{
		"short data":      &Dense[float32]{2, 2, make([]float32, 3)},
		"no offsets":      &CSR{Cols: 2},
		"falling offsets": &CSR{2, []int64{0, 2, 1}, []int32{0}, []float64{1}},
		"index too large": &CSR{2, []int64{0, 1}, []int32{2}, []float64{1}},
		"negative index":  &CSR{2, []int64{0, 1}, []int32{-1}, []float64{1}},
		"repeated index":  &CSR{2, []int64{0, 2}, []int32{1, 1}, []float64{1, 1}},
	} {
		if x.Validate() == nil {
			t.Errorf("%s was accepted", name)
		}
	}
}

func TestFromMatrixTakesViews(t *testing.T) {
	m := mat.NewDense(2, 3, []float64{1, 2, 3, 4, 5, 6})
	if got := FromMatrix(m.Slice(0, 2, 1, 3)).Data; !slices.Equal(got, []float64{2, 3, 5, 6}) {
		t.Errorf("slice: got %v", got)
	}
	if got := FromMatrix(m.T()).Data; !slices.Equal(got, []float64{1, 4, 2, 5, 3, 6}) {
		t.Errorf("transpose: got %v", got)
	}
}
