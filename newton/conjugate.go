package newton

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ssnmpi/ssnmpi/internal/memory"
	"github.com/ssnmpi/ssnmpi/internal/meter"
)

// conjugate is truncated Newton: preconditioned conjugate gradients on products
// with the Hessian, in time and memory proportional to the stored entries.
type conjugate struct {
	// mayFactor lets it turn to exact Newton for good, once one solve has cost as much as that.
	mayFactor bool
	turned    bool
	exact     exact

	scale, r, z, v, product, rowNorms []float64
}

func (c *conjugate) remember(v vault) {
	v.flag("turned", &c.turned)
	v.floats("scale", &c.scale)
}

// refreshEvery is the life of a preconditioner, in iterations. It costs two products.
const refreshEvery = 3

func (c *conjugate) direction(s *solver, p []float64) (proposal, error) {
	if c.turned || s.lambda == 0 {
		return c.exact.direction(s, p)
	}
	const maxSteps = 5000
	steps := maxSteps
	if c.mayFactor && s.mayFactor() {
		pass, factor := s.costs()
		steps = int(min(factor/pass, maxSteps-1))
	}
	var unseen float64
	finished := false
	s.eliminate(s.at).solve(p, s.at.Gradient, func(p, rhs []float64) { unseen, finished = c.solve(s, p, rhs, steps) })
	if c.turned = !finished && steps < maxSteps; c.turned {
		s.notify("conjugate gradients cost more than the exact Hessian here, so that takes over")
		return c.exact.direction(s, p)
	}
	proposed := s.byDecrement(p)
	proposed.gap += unseen
	proposed.slack = 0.1
	return proposed, nil
}

// solve runs at most the given number of steps on (H + λI)p = g. With r the
// residual, the model's gap is at most g·p/2 + unseen, where unseen = ‖r‖²/2λ.
func (c *conjugate) solve(s *solver, p, g []float64, steps int) (unseen float64, finished bool) {
	for _, x := range []*[]float64{&c.r, &c.z, &c.v, &c.product} {
		*x = memory.Resize(*x, s.d)
	}
	if (s.iteration()-1)%refreshEvery == 0 || len(c.scale) != s.d {
		c.precondition(s)
	}
	copy(c.r, g)
	clear(c.v)
	var decrease, gain float64 // of the quadratic model: in all, and in the last step
	rz := 1.0
	// On ill-conditioned data the gains pause and then resume. A fit that drags on waits longer for that.
	least := s.iteration() * s.iteration() / 16
	for step := 0; ; step++ {
		unseen = floats.Dot(c.r, c.r) / (2 * s.lambda)
		// Far from the optimum, stop once steps gain little (Nash and Sofer's rule).
		// Near it, go on until the bound can prove convergence.
		forcing := min(0.5, math.Pow(decrease/math.Abs(s.at.Value), 0.25))
		slow := step >= least && float64(step)*gain <= forcing*decrease
		if !(unseen > s.allowance()/2) || slow && decrease > s.allowance() {
			return unseen, true
		}
		if step == steps {
			return unseen, false
		}
		floats.MulTo(c.z, c.scale, c.r)
		previous := rz
		rz = floats.Dot(c.r, c.z)
		floats.AddScaledTo(c.v, c.z, rz/previous, c.v)
		s.f.MulHessian(c.product, s.at, c.v)
		floats.AddScaled(c.product, s.lambda, c.v)
		alpha := rz / floats.Dot(c.v, c.product)
		floats.AddScaled(p, alpha, c.v)
		floats.AddScaled(c.r, -alpha, c.product)
		gain = alpha * rz / 2
		decrease += gain
	}
}

// precondition sets scale to 1/(λ + α·diag H). A small α evens out unscaled columns,
// yet keeps together the many eigenvalues near λ that wide data have.
func (c *conjugate) precondition(s *solver) {
	const alpha = 0.05
	c.scale = make([]float64, s.d)
	if r := s.regression; r != nil {
		meter.CountPass(s.comm)
		c.rowNorms = memory.Resize(c.rowNorms, len(r.Y))
		r.Root(s.at).Local.SquaredNorms(c.rowNorms, c.scale)
		s.comm.Sum(c.scale)
	}
	for j, diagonal := range c.scale {
		c.scale[j] = 1 / (s.lambda + alpha*diagonal)
	}
}
