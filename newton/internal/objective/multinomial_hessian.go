package objective

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ssnmpi/ssnmpi/internal/memory"
	"github.com/ssnmpi/ssnmpi/internal/meter"
	"github.com/ssnmpi/ssnmpi/linalg"
	"github.com/ssnmpi/ssnmpi/sketch"
)

// Row i adds Sᵢ ⊗ xᵢxᵢᵀ to the Hessian, where Sᵢ = sᵢ·(diag(pᵢ) − pᵢpᵢᵀ). That Kd × Kd
// matrix is never formed: there are only products with it, and its K diagonal blocks.

// Blocks returns for each class the matrix A for which AᵀA is that class's diagonal block,
// once its own intercept is eliminated, and the class's total curvature.
func (m *Multinomial) Blocks(p *Point) (roots []sketch.Matrix, masses []float64) {
	r := m.rows
	k, d := m.Dims()
	sums := make([]float64, k*d)
	centres, _ := m.Split(sums)
	if r.Intercept {
		m.mulT(sums, p.Curvature)
	}
	masses = m.totals(p.Curvature)
	for class, centre := range centres {
		floats.Scale(1/masses[class], centre)
		roots = append(roots, r.Weighted(m.ofClass(p.Curvature, class), centre))
	}
	return roots, masses
}

// MeanBlock is like one of Blocks, for the mean of the classes' curvatures.
func (m *Multinomial) MeanBlock(p *Point) sketch.Matrix {
	r, k := m.rows, len(m.rows.Classes)
	weight, sums := make([]float64, len(r.Y)), make([]float64, r.Columns()+1)
	for class := range k {
		floats.AddScaled(weight, 1/float64(k), m.ofClass(p.Curvature, class))
	}
	centre := sums[1:]
	if r.Intercept {
		meter.CountPass(r.Comm)
		linalg.MulT(centre, r.X, weight)
		sums[0] = floats.Sum(weight)
		r.Comm.Sum(sums)
		floats.Scale(1/sums[0], centre)
	}
	return r.Weighted(weight, centre)
}

// Diagonal sets dst to the diagonals of the blocks, taking the classes' curvatures to differ only in scale.
func (m *Multinomial) Diagonal(dst []float64, p *Point) {
	k, d := m.Dims()
	diagonal, masses := make([]float64, d), m.totals(p.Curvature)
	meter.CountPass(m.rows.Comm)
	m.MeanBlock(p).Local.SquaredNorms(make([]float64, len(m.rows.Y)), diagonal)
	m.rows.Comm.Sum(diagonal)
	mean := floats.Sum(masses) / float64(k)
	for class, mass := range masses {
		floats.ScaleTo(dst[class*d:][:d], mass/mean, diagonal)
	}
}

// MulHessian sets dst = Hv, with the intercepts eliminated.
func (m *Multinomial) MulHessian(dst []float64, p *Point, v []float64) {
	r := m.rows
	if r.Intercept { // the intercepts' answer to v depends on all rows, so this takes two passes
		m.mul(v)
		m.addIntercepts(p, m.solveIntercepts(p, make([]float64, len(r.Classes))))
		m.mulT(dst, m.products)
		return
	}
	meter.CountPass(r.Comm)
	w, _ := m.Split(v)
	linalg.SweepMany(dst, r.X, w, len(w), func(t linalg.Tile) { m.weigh(t.R, t.Z, p, t.Lo) })
	r.Comm.Sum(dst)
}

// Eliminate sets step to Newton's, for the gradient g, given a function that solves the equations
// (H + λI)·p_w = rhs that are left once the intercepts are eliminated. That receives p_w zeroed.
func (m *Multinomial) Eliminate(p *Point, step, g []float64, solveReduced func(pw, rhs []float64)) {
	k, d := m.Dims()
	m.products = memory.Resize(m.products, len(p.Z))
	clear(m.products)
	m.addIntercepts(p, m.solveIntercepts(p, g[k*d:]))
	rhs := make([]float64, k*d)
	m.mulT(rhs, m.products)
	solveReduced(step[:k*d], floats.SubTo(rhs, g[:k*d], rhs))
	m.mul(step[:k*d])
	copy(step[k*d:], m.solveIntercepts(p, g[k*d:]))
}

// mul sets m.products to X times each class's part of v.
func (m *Multinomial) mul(v []float64) {
	meter.CountPass(m.rows.Comm)
	w, _ := m.Split(v)
	m.products = memory.Resize(m.products, len(w)*len(m.rows.Y))
	linalg.SweepMany(nil, m.rows.X, w, 0, func(t linalg.Tile) {
		for class, z := range t.Z {
			copy(m.ofClass(m.products, class)[t.Lo:], z)
		}
	})
}

// mulT sets dst to Xᵀ times each class's part of v, over all ranks.
func (m *Multinomial) mulT(dst, v []float64) {
	meter.CountPass(m.rows.Comm)
	linalg.SweepMany(dst, m.rows.X, nil, len(m.rows.Classes), func(t linalg.Tile) {
		for class, r := range t.R {
			copy(r, m.ofClass(v, class)[t.Lo:])
		}
	})
	m.rows.Comm.Sum(dst)
}

// byClass returns all classes' parts of v.
func (m *Multinomial) byClass(v []float64) [][]float64 {
	parts := make([][]float64, len(m.rows.Classes))
	for class := range parts {
		parts[class] = m.ofClass(v, class)
	}
	return parts
}

// totals returns the sum of each class's part of v, over all ranks.
func (m *Multinomial) totals(v []float64) []float64 {
	sums := make([]float64, len(m.rows.Classes))
	for class := range sums {
		sums[class] = floats.Sum(m.ofClass(v, class))
	}
	m.rows.Comm.Sum(sums)
	return sums
}

// weigh sets dst to Sᵢuᵢ, for the rows from lo on. The two may be the same.
//
// A point keeps the slopes sᵢ·(pᵢ − e_y). Measured from the true class's u, that class drops out of the mean.
func (m *Multinomial) weigh(dst, u [][]float64, p *Point, lo int) {
	n := len(m.rows.Y)
	for i := range u[0] {
		s, truth := m.rows.Weight[lo+i], int(m.rows.Y[lo+i])
		origin, mean := u[truth][i], 0.0
		for class := range u {
			mean += p.Slope[class*n+lo+i] * (u[class][i] - origin)
		}
		if s > 0 {
			mean /= s
		}
		for class := range u {
			dst[class][i] = p.Slope[class*n+lo+i] * (u[class][i] - origin - mean)
		}
		dst[truth][i] -= s * mean
	}
}

// addIntercepts replaces each row's products uᵢ by Sᵢ(uᵢ + b).
func (m *Multinomial) addIntercepts(p *Point, b []float64) {
	u := m.byClass(m.products)
	for class, u := range u {
		floats.AddConst(b[class], u)
	}
	m.weigh(u, u, p, 0)
}

// solveIntercepts returns the b that sums to zero and solves Σ Sᵢ(uᵢ + b) = g, where u are the products.
func (m *Multinomial) solveIntercepts(p *Point, g []float64) []float64 {
	if m.interceptsAt != p {
		m.factorIntercepts(p)
	}
	weighed := memory.Borrow[float64](len(m.products))
	defer weighed.Return()
	m.weigh(m.byClass(weighed.Data), m.byClass(m.products), p, 0)
	b := m.totals(weighed.Data)
	floats.SubTo(b, g, b)
	if m.rows.Comm.Rank() == 0 { // alone, since processors may round differently
		m.intercepts.Solve(b, b)
		floats.AddConst(-floats.Sum(b)/float64(len(b)), b)
	} else {
		clear(b)
	}
	m.rows.Comm.Sum(b)
	return b
}

// factorIntercepts factors Σ Sᵢ. That is singular, since all intercepts may shift together, so the largest class's is tied down.
func (m *Multinomial) factorIntercepts(p *Point) {
	r, k := m.rows, len(m.rows.Classes)
	n := len(r.Y)
	weighted, inverse := memory.Borrow[float64](n*k), make([]float64, n) // sᵢ·pᵢ, and 1/sᵢ
	defer weighted.Return()
	for i, s := range r.Weight {
		for class := range k {
			weighted.Data[i*k+class] = p.Slope[class*n+i]
		}
		if weighted.Data[i*k+int(r.Y[i])] += s; s > 0 {
			inverse[i] = min(1/s, 1e300)
		}
	}
	h := m.intercepts.SetGram(k)
	linalg.Weighted{X: &linalg.Dense[float64]{Rows: n, Cols: k, Data: weighted.Data}, Weight: inverse, Centre: make([]float64, k)}.Gram(h, false)
	r.Comm.Sum(h)
	// Each row of S sums to zero, which gives the diagonal without cancellation.
	diagonal := make([]float64, k)
	for a := range k {
		for b, product := range h[a*k:][:a] {
			diagonal[a], diagonal[b], h[a*k+b] = diagonal[a]+product, diagonal[b]+product, -product
		}
	}
	diagonal[slices.Index(diagonal, slices.Max(diagonal))] *= 2
	for a, entry := range diagonal {
		h[a*k+a] = entry
	}
	m.intercepts.Factor(1, 0)
	m.interceptsAt = p
}
