package newton

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ssnmpi/ssnmpi/linalg"
	"github.com/ssnmpi/ssnmpi/newton/internal/method"
	"github.com/ssnmpi/ssnmpi/newton/internal/subproblem"
	"github.com/ssnmpi/ssnmpi/sketch"
)

// proximalTuned is proximalSSN as Auto runs it, with all ranks in one team. It keeps its
// sketch while the curvature holds, even from one λ to the next, and corrects the sketch's
// Hessian by BFGS after each step. So most iterations cost one pass and no Gram matrix.
type proximalTuned struct {
	// These are all it takes to make the Hessian again, after a restart.
	anchor struct {
		number  int // of sketches so far
		x       []float64
		list    []int
		known   sketch.Knowledge // before it was drawn
		lambda  float64          // the least L2 weight then
		size    int
		partial bool // x was evaluated on the listed columns alone
	}
	pairs       []float64        // step, change of gradient, step, ..., since the anchor and in its coordinates
	x, gradient []float64        // at the last point
	age         int              // iterations since the anchor
	decrease    float64          // of the model in the last iteration
	known       sketch.Knowledge // from the anchor's sketch

	// These follow from them.
	coordinates
	workers   sketch.Ensemble
	curvature []float64
	hessian   subproblem.Matrix // on rank 0
}

func (m *proximalTuned) inherits() {}

func (m *proximalTuned) State(c method.StateCodec) {
	c.Floats("pairs", &m.pairs)
	c.Floats("last.x", &m.x)
	c.Floats("last.gradient", &m.gradient)
	c.Int("age", &m.age)
	c.Float("decrease", &m.decrease)
	knowledgeState(c, &m.known)
	c = c.In("anchor")
	c.Int("number", &m.anchor.number)
	c.Floats("x", &m.anchor.x)
	listState(c, "columns", &m.anchor.list)
	knowledgeState(c, &m.anchor.known)
	c.Float("lambda", &m.anchor.lambda)
	c.Int("size", &m.anchor.size)
	c.Bool("partial", &m.anchor.partial)
}

func (m *proximalTuned) Direction(in *method.Input, p []float64) (method.Proposal, error) {
	inflation, stale := m.judge(in)
	if stale {
		m.redraw(in)
		inflation = 1
	} else {
		m.observe(in)
	}
	m.x, m.gradient, m.age = slices.Clone(in.At.X), slices.Clone(in.At.LossGradient), m.age+1

	step, decrease, left := solveOnRoot(in.Comm, m.problem(in), &m.hessian)
	m.expand(p, step)
	m.decrease = decrease
	report(in, &m.workers)
	proposed := propose(inflation*decrease, inflation*left)
	if math.IsInf(inflation, 1) {
		proposed.Gap = inflation
	}
	proposed.Leverage, proposed.Curvature = m.workers.Leverage(), m.curvature
	return proposed, nil
}

// judge reports whether a new sketch is due. If not, it returns the factor by which the
// estimated gap must be inflated, to allow for the age of the old one.
func (m *proximalTuned) judge(in *method.Input) (inflation float64, stale bool) {
	const mostAge, mostDrift = 40, 0.4
	if m.age >= mostAge || in.LastStep < 0.3 || !slices.Equal(m.anchor.list, in.Working.List) {
		return 0, true
	}
	if m.list == nil {
		m.restore(in)
	}
	if in.Regression.Quadratic() {
		return 1, false
	}
	moved, inflation := curvatureDrift(in, &m.workers, m.curvature, 1)
	return inflation, moved > mostDrift || math.IsInf(inflation, 1) && m.decrease < 1e4*in.Allowance
}

// observe corrects the Hessian by the last step, unless that was too short to measure it.
func (m *proximalTuned) observe(in *method.Input) {
	moved := floats.SubTo(m.x, in.At.X, m.x)
	step, change := m.step(moved), m.coordinates.gradient(floats.SubTo(m.gradient, in.At.LossGradient, m.gradient))
	for _, j := range m.list {
		moved[j] = 0
	}
	if floats.Norm(moved[:in.Columns], 1) > 0 || !(floats.Dot(step, change) > 1e3*roundingError(in.At)) {
		return
	}
	if m.pairs = append(append(m.pairs, step...), change...); in.Comm.Rank() == 0 {
		m.hessian.Update(step, change)
	}
}

// redraw moves the anchor to the current point.
func (m *proximalTuned) redraw(in *method.Input) {
	const budget = 4 // passes over all columns
	set, a := restrict(in, in.At), &m.anchor
	pass, _ := in.Costs()
	k := float64(len(set.list))
	rowCost := k * k / 2 * method.DenseProductCost / 2 / float64(in.Comm.Size()) // in single precision, and shared by the ranks
	size := int(max(4*k, min(budget*pass/rowCost, max(24*k, 8000))))
	if in.LastStep < 0.3 { // the last sketch missed rows that matter
		size = max(size, min(2*a.size, 4*in.Rows))
	}
	if a.known = m.known; !slices.Equal(set.list, a.list) {
		a.known = sketch.Knowledge{}
	}
	a.number, a.x, a.list, a.lambda, a.size = a.number+1, slices.Clone(in.At.X), set.list, set.sizes.Lambda, size
	a.partial, m.pairs, m.age = in.At.Partial, m.pairs[:0], 0
	m.draw(in, in.At, set)
}

// draw draws the anchor's sketch, given its point and its columns.
func (m *proximalTuned) draw(in *method.Input, at *point, set restricted) {
	e := &m.workers
	e.Knowledge, e.Stratified = m.anchor.known, true
	configure(in, e)
	e.Lambda, e.Size = m.anchor.lambda, m.anchor.size
	m.coordinates, m.curvature = set.coordinates, append(m.curvature[:0], at.Curvature...)
	used := new(linalg.System)
	e.Round(set.root, in.Key(m.anchor.number), func(h *linalg.System) {
		m.hessian.Set(len(set.list), h.Gram, set.mass...)
		used = h
	})
	m.known = e.Knowledge
	*used = linalg.System{} // or it would keep the copy of the columns alive
}

// restore makes the Hessian again from a State.
func (m *proximalTuned) restore(in *method.Input) {
	at := &point{X: m.anchor.x, Partial: m.anchor.partial}
	in.Objective.Evaluate(at)
	m.draw(in, at, restrict(in, at))
	n := len(m.list) + len(m.mass)
	for pair := range slices.Chunk(m.pairs, 2*n) {
		if in.Comm.Rank() == 0 {
			m.hessian.Update(pair[:n], pair[n:])
		}
	}
}
