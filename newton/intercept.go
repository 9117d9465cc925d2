package newton

import (
	"gonum.org/v1/gonum/floats"

	"github.com/ssnmpi/ssnmpi/internal/memory"
)

// elimination removes the intercept from Newton's equations. With c the total
// curvature and μ the curvature-weighted mean row, they become
//
//	(H + λI)·p_w = g_w − μ·g_b,    p_b = g_b/c − μ·p_w,
//
// where H is the Hessian of the rows centred on μ. The zero value is for no intercept.
type elimination struct {
	centre []float64
	mass   float64
}

func (s *solver) eliminate(p *point) elimination {
	if !s.intercept {
		return elimination{}
	}
	return elimination{s.regression.Centre(p), p.Mass}
}

// solve sets p from g, given a function that solves the equations for p_w. That
// receives p_w zeroed, to add to.
func (e elimination) solve(p, g []float64, solveReduced func(pw, rhs []float64)) {
	clear(p)
	if e.centre == nil {
		solveReduced(p, g)
		return
	}
	d := len(e.centre)
	rhs := memory.Borrow[float64](d)
	defer rhs.Return()
	solveReduced(p[:d], floats.AddScaledTo(rhs.Data, g[:d], -g[d], e.centre))
	p[d] = g[d]/e.mass - floats.Dot(e.centre, p[:d])
}

// average replaces the sum of this rank's workers' directions by the mean of all.
func (s *solver) average(p []float64) {
	s.comm.Sum(p)
	floats.Scale(1/float64(s.Settings.Workers), p)
}

// byDecrement is the proposal of a method whose p is reliably near Newton's: half
// the squared Newton decrement g·p is the gap of the quadratic model.
func (s *solver) byDecrement(p []float64) proposal {
	return proposal{gap: floats.Dot(s.at.Gradient, p) / 2, trusted: true}
}
