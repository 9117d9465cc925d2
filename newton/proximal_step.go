package newton

import (
	"gonum.org/v1/gonum/floats"

	"github.com/ssnmpi/ssnmpi/comm"
	"github.com/ssnmpi/ssnmpi/internal/meter"
	"github.com/ssnmpi/ssnmpi/linalg"
	"github.com/ssnmpi/ssnmpi/newton/internal/method"
	"github.com/ssnmpi/ssnmpi/newton/internal/penalty"
	"github.com/ssnmpi/ssnmpi/newton/internal/subproblem"
	"github.com/ssnmpi/ssnmpi/sketch"
)

// coordinates are those of a subproblem: the listed coefficients and then, if there is an
// intercept, the change in b + centre·w. With the curvature-weighted mean row for the
// centre, the Hessian does not couple that last one to the others.
type coordinates struct {
	list   []int
	centre []float64
	mass   []float64 // the curvature of the last coordinate, or empty if there is no intercept
}

// gradient returns a gradient in these coordinates.
func (c coordinates) gradient(g []float64) []float64 {
	reduced := c.pick(g)
	if len(c.mass) > 0 {
		floats.AddScaled(reduced, -g[len(g)-1], c.centre)
		reduced = append(reduced, g[len(g)-1])
	}
	return reduced
}

// step returns a step in these coordinates.
func (c coordinates) step(p []float64) []float64 {
	reduced := c.pick(p)
	if len(c.mass) > 0 {
		reduced = append(reduced, p[len(p)-1]+floats.Dot(c.centre, reduced))
	}
	return reduced
}

// expand is the inverse of step.
func (c coordinates) expand(p, reduced []float64) {
	clear(p)
	for k, j := range c.list {
		p[j] = reduced[k]
	}
	if k := len(c.list); len(c.mass) > 0 {
		p[len(p)-1] = reduced[k] - floats.Dot(c.centre, reduced[:k])
	}
}

func (c coordinates) pick(x []float64) []float64 {
	picked := make([]float64, len(c.list), len(c.list)+1)
	for k, j := range c.list {
		picked[k] = x[j]
	}
	return picked
}

// problem returns the subproblem at the current point.
func (c coordinates) problem(in *method.Input) *subproblem.Problem {
	p := &subproblem.Problem{
		X: c.pick(in.At.X), Gradient: c.gradient(in.At.LossGradient), Terms: make([]penalty.Term, 0, len(c.list)+1),
		Project: in.Penalty.Project, Projected: len(c.list), Objective: in.At.Value, Allowance: in.Allowance,
	}
	for _, j := range c.list {
		p.Terms = append(p.Terms, in.Penalty.Terms[j])
	}
	if len(c.mass) > 0 {
		p.X, p.Terms = append(p.X, 0), append(p.Terms, penalty.Free())
	}
	return p
}

// A restricted is the working set's part of the Hessian at a point.
type restricted struct {
	coordinates
	root  sketch.Matrix  // the A for which that is AᵀA
	sizes method.Problem // of these columns, with their least L2 weight for λ
}

// restrict is a collective.
func restrict(in *method.Input, at *point) restricted {
	defer meter.Enter(in.Comm, meter.Enter(in.Comm, meter.Sketch))
	rows := in.Working
	s := restricted{coordinates{list: rows.List}, rows.Weighted(at.Curvature, make([]float64, len(rows.List))), in.Problem}
	s.sizes.Columns, s.sizes.Stored, s.sizes.Lambda = len(s.list), rows.Stored, in.Penalty.LeastRidge(s.list)
	if a := s.root.Local; in.Intercept {
		meter.CountPass(in.Comm)
		linalg.MulT(a.Centre, a.X, a.Weight)
		in.Comm.Sum(a.Centre)
		floats.Scale(1/at.Mass, a.Centre)
		s.centre, s.mass = a.Centre, []float64{at.Mass}
	}
	return s
}

// An average gathers the solutions of a subproblem under the Hessians of several workers.
type average struct {
	problem *subproblem.Problem
	sums    []float64 // of x − v, followed by the decrease and what is left
}

func newAverage(p *subproblem.Problem) average { return average{p, make([]float64, len(p.X)+2)} }

// add solves the subproblem for one of this rank's workers.
func (a average) add(h *subproblem.Matrix) {
	solution := h.Minimise(a.problem)
	floats.Add(a.sums, append(floats.SubTo(solution.V, a.problem.X, solution.V), solution.Decrease, solution.Left))
}

// mean is a collective that returns the means over the workers of all ranks. A mean of
// points within the constraints is within them too.
func (a average) mean(c comm.Comm, workers int) (step []float64, decrease, left float64) {
	c.Sum(a.sums)
	floats.Scale(1/float64(workers), a.sums)
	n := len(a.problem.X)
	return a.sums[:n], a.sums[n], a.sums[n+1]
}

// solveOnRoot is mean for one Hessian, which rank 0 holds. One rank solves for all, since other processors might round differently.
func solveOnRoot(c comm.Comm, p *subproblem.Problem, h *subproblem.Matrix) (step []float64, decrease, left float64) {
	a := newAverage(p)
	if c.Rank() == 0 {
		a.add(h)
	}
	return a.mean(c, 1)
}

// propose returns the proposal of a step that lowers the model by decrease, where left is
// what the subproblem's solver may have missed.
func propose(decrease, left float64) method.Proposal {
	return method.Proposal{Gap: max(decrease, 0) + left, Trusted: true}
}
