package linalg

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/ssnmpi/ssnmpi/internal/blas"
	"github.com/ssnmpi/ssnmpi/internal/memory"
)

// System solves equations in H = γAᵀA + λI. Give it A by SetRows or SetGram, then
// call Factor, as often as γ or λ changes. The zero value is ready for use, and
// memory is kept from one matrix to the next.
type System struct {
	rows    Weighted
	n       int  // order of gram and l
	dual    bool // gram is AAᵀ
	single  bool // gram has only the accuracy of float32
	widened bool
	gram, l []float64
	inverse []float64 // diagonal of (LLᵀ)⁻¹, empty until it is needed

	gamma, lambda float64
}

// SetRows takes A, which must stay unchanged while s is in use, and the least λ
// that will be used with it. If A has fewer rows than columns, s works with AAᵀ
// through Woodbury's identity. Otherwise single allows AᵀA to be formed in float32;
// Factor returns to float64 if the conditioning calls for it.
func (s *System) SetRows(a Weighted, lambda float64, single bool) {
	m, d := a.Dims()
	if m < d && lambda > 0 {
		a.outer(s.SetGram(m))
		s.rows, s.dual = a, true
		// Woodbury's identity loses log₁₀(‖A‖²/λ) digits. Pay for a d × d matrix instead, if possible.
		const mostLoss, affordable = 1e10, 4096
		if s.Trace() < mostLoss*lambda || d > affordable {
			return
		}
	}
	a.Gram(s.SetGram(d), single)
	s.rows, s.single = a, single
}

// SetGram returns a row-major d × d matrix, in whose lower triangle the caller puts AᵀA.
func (s *System) SetGram(d int) []float64 {
	s.rows, s.n, s.dual, s.single, s.widened = Weighted{}, d, false, false, false
	s.gram = memory.Resize(s.gram, d*d)
	return s.gram
}

// Widened reports whether Factor had to form AᵀA again in float64.
func (s *System) Widened() bool { return s.widened }

// Trace returns tr AᵀA.
func (s *System) Trace() (sum float64) {
	for j := range s.n {
		sum += s.gram[j*s.n+j]
	}
	return sum
}

func (s *System) factor() blas.Matrix[float64] { return blas.View(s.l, s.n, s.n) }

// diagonal returns element j of the diagonal of the matrix that is factored.
func (s *System) diagonal(j int) float64 { return s.gamma*s.gram[j*s.n+j] + s.lambda }

// Factor factors H. If rounding leaves it indefinite, its diagonal is raised by
// as small a fraction as will do. If A is not finite, neither are the solutions.
func (s *System) Factor(gamma, lambda float64) {
	s.gamma, s.lambda = gamma, lambda
	if s.single {
		if s.tryFactor(0, 1e-15) == s.n && s.singleSuffices() {
			return
		}
		s.rows.Gram(s.gram, false)
		s.single, s.widened = false, true
	}
	for raise := 0.0; raise < 1; raise = max(30*raise, 1e-14) {
		if s.tryFactor(raise, 1e-15) == s.n {
			return
		}
	}
	floats.AddConst(math.NaN(), s.l)
}

// Dependent returns the first column of A that is, to six digits, a combination of
// those before it, or -1 if there is none. It follows SetGram and undoes Factor.
func (s *System) Dependent() int {
	s.gamma, s.lambda = 1, 0
	if j := s.tryFactor(0, 1e-12); j < s.n {
		return j
	}
	return -1
}

// tryFactor returns how many leading pivots exceed the given fraction of their diagonal elements.
func (s *System) tryFactor(raise, leastPivot float64) int {
	s.l, s.inverse = memory.Resize(s.l, s.n*s.n), s.inverse[:0]
	l := s.factor()
	for j := range s.n {
		row := l.Row(j)
		floats.ScaleTo(row[:j], s.gamma, s.gram[j*s.n:][:j])
		if row[j] = (1 + raise) * s.diagonal(j); row[j] <= 0 && raise > 0 {
			row[j] = 1 // an empty column, with λ = 0
		}
	}
	done := cholesky(l)
	for j := range done {
		if pivot := l.Row(j)[j]; !(pivot*pivot > leastPivot*s.diagonal(j)) {
			return j
		}
	}
	return done
}

func (s *System) inverseDiagonal() []float64 {
	if len(s.inverse) == 0 {
		s.inverse = memory.Resize(s.inverse, s.n)
		inverseDiagonal(s.inverse, s.factor())
	}
	return s.inverse
}

// singleSuffices reports whether a factor L made in float32 is within a quarter of
// the true H in every direction.
func (s *System) singleSuffices() bool {
	// Entries off by ε relative to the diagonal D change H⁻¹ by at most about ε·tr(DH⁻¹).
	const epsilon, tolerable = 0x1p-23, 0.25
	bound := 0.0
	for j, v := range s.inverseDiagonal() {
		bound += epsilon * v * s.diagonal(j)
	}
	if bound < tolerable/2 {
		return true
	}
	// The bound is often far too high. Measure ‖L⁻¹HL⁻ᵀ − I‖ by the power method,
	// from a start that leans towards the weak directions.
	u, v, product := make([]float64, s.n), make([]float64, s.n), make([]float64, s.n)
	random := rand.New(rand.NewPCG(1, 1))
	for j := range u {
		u[j] = random.NormFloat64() * math.Sqrt(s.diagonal(j))
	}
	blas.SolveRows(blas.View(u, 1, s.n), s.factor())
	for range 3 {
		floats.Scale(1/floats.Norm(u, 2), u)
		copy(v, u)
		blas.SolveRows(blas.View(v, 1, s.n), s.factor().T())
		s.rows.MulGram(product, v)
		floats.Scale(s.gamma, product)
		floats.AddScaled(product, s.lambda, v)
		blas.SolveRows(blas.View(product, 1, s.n), s.factor())
		floats.Sub(u, product)
	}
	return floats.Norm(u, 2) < tolerable
}

// EffectiveDim returns tr γAᵀA·H⁻¹ = d − λ·tr H⁻¹.
func (s *System) EffectiveDim() float64 {
	return max(0, float64(s.n)-s.lambda*floats.Sum(s.inverseDiagonal()))
}

// LogDet returns log det(H/λ), for λ > 0.
func (s *System) LogDet() (sum float64) {
	for j := range s.n {
		sum += 2*math.Log(s.l[j*s.n+j]) - math.Log(s.lambda)
	}
	return sum
}

// Solve sets dst = H⁻¹b. The two may be the same slice.
func (s *System) Solve(dst, b []float64) {
	copy(dst, b)
	if !s.dual {
		s.substitute(dst)
		return
	}
	// H⁻¹ = (I − γAᵀ(γAAᵀ + λI)⁻¹A)/λ
	small, large := memory.Borrow[float64](s.n), memory.Borrow[float64](len(b))
	defer small.Return()
	defer large.Return()
	s.rows.Mul(small.Data, b)
	s.substitute(small.Data)
	s.rows.MulT(large.Data, small.Data)
	floats.AddScaled(dst, -s.gamma, large.Data)
	floats.Scale(1/s.lambda, dst)
}

func (s *System) substitute(b []float64) {
	blas.SolveRows(blas.View(b, 1, s.n), s.factor())
	blas.SolveRows(blas.View(b, 1, s.n), s.factor().T())
}

// Sample sets dst to a random vector with covariance H⁻¹, given a source of
// independent numbers of mean 0 and variance 1.
func (s *System) Sample(dst []float64, noise func() float64) {
	for j := range dst {
		dst[j] = noise()
	}
	if !s.dual {
		blas.SolveRows(blas.View(dst, 1, s.n), s.factor().T())
		return
	}
	// √γ·Aᵀu + √λ·v has covariance H.
	u, b := make([]float64, s.n), make([]float64, len(dst))
	for i := range u {
		u[i] = math.Sqrt(s.gamma) * noise()
	}
	s.rows.MulT(b, u)
	floats.AddScaled(b, math.Sqrt(s.lambda), dst)
	s.Solve(dst, b)
}

// Whitener returns a row-major d × d matrix S with SᵀS = H⁻¹, or nil if s works with AAᵀ.
func (s *System) Whitener() []float64 {
	if s.dual {
		return nil
	}
	units := blas.View(make([]float64, s.n*s.n), s.n, s.n)
	for j := range s.n {
		units.Row(j)[j] = 1
	}
	solveRows(units, s.factor().T())
	return units.Data
}
