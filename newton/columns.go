package newton

import (
	"cmp"
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/ssnmpi/ssnmpi/internal/blas"
	"github.com/ssnmpi/ssnmpi/internal/memory"
	"github.com/ssnmpi/ssnmpi/internal/meter"
	"github.com/ssnmpi/ssnmpi/linalg"
	"github.com/ssnmpi/ssnmpi/sketch"
)

// mp is the method of "Newton Meets Marchenko-Pastur": each worker returns
// Sᵀ(SHSᵀ + λ̂I)⁻¹Sg for its own m × d sketch S, with m and λ̂ found from sketches alone.
type mp struct {
	stateless
	columns
}

func (m *mp) direction(s *solver, p []float64) (proposal, error) {
	m.formed = false
	o, size := s.Settings, s.Settings.SketchSize
	if size == 0 || s.iteration() == 1 {
		chosen, dimension, err := m.chooseSize(s)
		if err = cmp.Or(err, s.checkSize(dimension)); err != nil {
			return proposal{}, err
		}
		size = cmp.Or(size, chosen)
	}
	totals := make([]float64, 2) // of d_eff, and of workers without a root
	err := m.solve(s, p, size, func(h *linalg.System, compressed, _ []float64) {
		shrunk, found := sketch.Shrink(linalg.Eigenvalues(compressed, size), s.lambda)
		totals[0] += float64(size) * (1 - shrunk/s.lambda)
		if o.Debias == sketch.None {
			shrunk = s.lambda
		} else if !found {
			totals[1]++
		}
		h.Factor(1, shrunk)
	})
	s.comm.Sum(totals)
	s.EffectiveDim = totals[0] / float64(o.Workers)
	s.Capped += int(totals[1])
	if o.Workers*size < s.d && len(s.Warnings) == 0 {
		s.warn(fmt.Sprintf("%d sketches of size %d span only part of the %d columns, so convergence is slow: give %d --workers or more",
			o.Workers, size, s.d, (s.d+size-1)/size))
	}
	return proposal{}, err
}

// chooseSize runs Algorithm 1, with the same sketches on every rank, and estimates
// d_eff from the last of them.
func (m *mp) chooseSize(s *solver) (size int, dimension float64, err error) {
	size = sketch.ChooseSize(s.d, s.lambda, func(size int) []float64 {
		if err = m.prepare(s, size); err != nil {
			return []float64{0} // passes the test, and so ends the search
		}
		compressed := make([]float64, size*size)
		m.compress(s, compressed, sketch.Columns(s.Settings.Sketch, s.key(s.iteration()).Sub(-size), size, s.d))
		eigenvalues := linalg.Eigenvalues(compressed, size)
		shrunk, _ := sketch.Shrink(eigenvalues, s.lambda)
		dimension = float64(size) * (1 - shrunk/s.lambda)
		return eigenvalues
	})
	return size, dimension, err
}

// rsn is randomised subspace Newton: each worker takes the exact Newton step
// Sᵀ(S(H + λI)Sᵀ)⁻¹Sg within the span of its sketch.
type rsn struct {
	stateless
	columns
}

func (m *rsn) direction(s *solver, p []float64) (proposal, error) {
	m.formed = false
	size := min(cmp.Or(s.Settings.SketchSize, 64), s.d)
	return proposal{}, m.solve(s, p, size, func(h *linalg.System, compressed, sketched []float64) {
		blas.Syrk(blas.View(compressed, size, size), s.lambda, blas.View(sketched, size, s.d), 1)
		h.Factor(1, 0)
	})
}

// columns is the work that methods with column sketches share.
type columns struct {
	hessian []float64 // H, if formed is set
	formed  bool
	system  linalg.System
}

// solve sets p to the mean over the workers of SᵀM⁻¹Sg. factor receives S and the
// system's matrix, which holds SHSᵀ, and factors M.
func (c *columns) solve(s *solver, p []float64, size int, factor func(h *linalg.System, compressed, sketched []float64)) error {
	if err := c.prepare(s, size); err != nil {
		return err
	}
	s.SketchSize = size
	s.eliminate(s.at).solve(p, s.at.Gradient, func(sum, g []float64) {
		small, one := make([]float64, size), make([]float64, s.d)
		for worker := range s.Settings.Workers {
			mine := worker%s.comm.Size() == s.comm.Rank()
			if !mine && (c.formed || s.regression == nil) { // no need of this rank's rows
				continue
			}
			sketched := sketch.Columns(s.Settings.Sketch, s.key(s.iteration()).Sub(worker), size, s.d)
			compressed := c.system.SetGram(size)
			if c.compress(s, compressed, sketched); mine {
				factor(&c.system, compressed, sketched)
				rows := &linalg.Dense[float64]{Rows: size, Cols: s.d, Data: sketched}
				linalg.Mul(small, rows, g)
				c.system.Solve(small, small)
				linalg.MulT(one, rows, small)
				floats.Add(sum, one)
			}
		}
		s.average(sum)
	})
	return nil
}

// prepare forms a regression's H, once, if that is cheaper than a product with the rows for each worker.
func (c *columns) prepare(s *solver, size int) error {
	m := float64(size)
	if err := s.affordNumbers(m*(matrixCopies*m+3*float64(s.d)), fmt.Sprint("a column sketch of size ", size),
		"use a smaller --sketch-size, a larger --lambda, or --method auto"); err != nil {
		return err
	}
	if c.formed || 2*s.Settings.Workers*size < s.d || !s.mayFactor() {
		return nil
	}
	c.hessian, c.formed = memory.Resize(c.hessian, s.d*s.d), true
	s.regression.Root(s.at).Gram(c.hessian)
	for i := range s.d {
		for j := range i {
			c.hessian[j*s.d+i] = c.hessian[i*s.d+j]
		}
	}
	return nil
}

// compress sets the lower triangle of dst = SHSᵀ. For a regression whose H is not formed, it is a collective.
func (c *columns) compress(s *solver, dst, sketched []float64) {
	defer meter.Enter(s.comm, meter.Enter(s.comm, meter.Sketch))
	if s.regression != nil && !c.formed {
		meter.CountPass(s.comm)
		s.regression.Root(s.at).Local.ProjectedGram(dst, sketched)
		s.comm.Sum(dst)
		return
	}
	size := len(sketched) / s.d
	rows, products := blas.View(sketched, size, s.d), blas.View(make([]float64, size*s.d), size, s.d)
	if c.formed {
		blas.Mul(products, 1, rows, blas.View(c.hessian, s.d, s.d), 0)
	} else {
		for k := range size {
			s.f.MulHessian(products.Row(k), s.at, rows.Row(k))
		}
	}
	blas.Mul(blas.View(dst, size, size), 1, products, rows.T(), 0)
}
