package newton

import (
	"math"

	"github.com/ssnmpi/ssnmpi/newton/internal/method"
)

// conjugate is truncated Newton: preconditioned conjugate gradients on products
// with the Hessian, in time and memory proportional to the stored entries.
type conjugate struct {
	// mayFactor marks Auto's form. That multiplies by a sample of sparse rows, and once a
	// solve has cost as much as factoring an n × n or a d × d matrix, it does that instead.
	mayFactor bool

	byRows, rowsFailed bool // the n × n matrix is in use, or has been given up
	switched           bool // to exact Newton

	diagonal diagonal
	rows     rowFactor
	exact    exact
}

func (m *conjugate) State(c method.StateCodec) {
	c.Bool("by_rows", &m.byRows)
	c.Bool("rows_failed", &m.rowsFailed)
	c.Bool("turned", &m.switched)
	m.diagonal.State(c)
}

const (
	maxSteps    = 5000 // of one solve
	maxRowSteps = 50   // with the n × n matrix, which would need one step but for rounding
)

func (m *conjugate) Direction(in *method.Input, p []float64) (method.Proposal, error) {
	if m.switched || in.Lambda == 0 {
		return m.exact.Direction(in, p)
	}
	var found solution
	steps, next := m.budget(in)
	in.Eliminate(in.At).Solve(p, in.At.Gradient, func(p, g []float64) {
		if m.byRows {
			found = m.rows.solve(in, p, g, steps)
		} else {
			found = m.diagonal.solve(in, p, g, steps, m.mayFactor)
		}
	})
	if !found.finished && next != nil {
		next()
		return m.Direction(in, p)
	}
	proposed := in.ByDecrement(p)
	proposed.Gap += found.residualGap
	proposed.Slack, proposed.ByProducts = 0.3, true
	return proposed, nil
}

// budget returns the steps that a solve may take, and what to change if they are too few, if anything.
func (m *conjugate) budget(in *method.Input) (steps int, next func()) {
	if m.byRows {
		return maxRowSteps, func() { m.byRows, m.rowsFailed, m.rows = false, true, rowFactor{} }
	}
	if !m.mayFactor || in.Regression == nil {
		return maxSteps, nil
	}
	pass, factor := in.Costs()
	cost := math.Inf(1)
	if in.MayFactor() {
		cost, next = factor, func() {
			in.Notify("conjugate gradients cost more than the exact Hessian here, so that takes over")
			m.switched = true
		}
	}
	if rows := rowFactorCost(in); rows < cost && !m.rowsFailed {
		cost, next = rows, func() {
			in.Notify("conjugate gradients need many steps here, so an n × n factorisation now preconditions them")
			m.byRows = true
		}
	}
	return int(min(cost/pass, maxSteps)), next
}
