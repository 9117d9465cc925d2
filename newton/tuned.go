package newton

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ssnmpi/ssnmpi/linalg"
	"github.com/ssnmpi/ssnmpi/sketch"
)

// tuned is ssn as Auto runs it, with one worker on each rank. It keeps its sketches
// while the curvature holds, and takes the workers' mean inverse as L-BFGS's initial
// one, so that most iterations cost one pass and no Gram matrix.
type tuned struct {
	workers sketch.Ensemble
	memory  secants
	anchor  anchor
	// The objective at the last point, and the gap estimated there.
	value, gap float64

	// These follow from the anchor.
	factor    *linalg.System
	frozen    elimination
	curvature []float64
}

// An anchor is all it takes to draw the current sketches again, after a restart.
type anchor struct {
	iteration int
	x         []float64
	known     sketch.Knowledge // before they were drawn
	passes    float64          // what they may cost; 0 for the pilot sketches
}

func (m *tuned) remember(v vault) {
	m.memory.remember(v)
	number(v, "value", &m.value)
	number(v, "gap", &m.gap)
	v = v.in("anchor")
	number(v, "iteration", &m.anchor.iteration)
	v.floats("x", &m.anchor.x)
	rememberKnowledge(v, &m.anchor.known)
	number(v, "passes", &m.anchor.passes)
}

func (m *tuned) direction(s *solver, p []float64) (proposal, error) {
	m.memory.observe(s.at)
	switch {
	case len(m.anchor.x) == 0:
		m.redraw(s, 0)
	case m.factor == nil: // resumed
		copy(s.trial.X, m.anchor.x)
		s.f.Evaluate(s.trial)
		m.draw(s, s.trial)
	}
	doubt := m.refresh(s)

	inverse := func(dst, g []float64) {
		m.frozen.solve(dst, g, func(p, rhs []float64) {
			m.factor.Solve(p, rhs)
			s.average(p)
		})
	}
	inverse(p, s.at.Gradient)
	proposed := s.byDecrement(p)
	m.value, m.gap = s.at.Value, proposed.gap
	proposed.gap, proposed.trusted, proposed.slack = doubt*m.gap, finite(doubt), 0.3
	if m.anchor.passes == 0 { // damping and falling curvature both call for long steps
		proposed.guess, proposed.slack = max(2, s.lastStep()), 0.5
	}

	// Even unbiased directions are too long on average, by their variance.
	dimension, size := m.workers.EffectiveDim, float64(m.workers.Drawn)
	shrink := 1 / (1 + dimension/(float64(s.comm.Size())*max(size-dimension, dimension)))
	m.memory.apply(p, s.at.Gradient, func(dst, g []float64) {
		inverse(dst, g)
		floats.Scale(shrink, dst)
	})
	return proposed, nil
}

// refresh draws new sketches if they are due. Those that are likely to be kept are
// worth more passes. It returns the factor by which their age may hide the gap.
func (m *tuned) refresh(s *solver) (doubt float64) {
	const passing, lasting = 3, 6
	if m.anchor.passes == 0 {
		switch {
		case s.regression.Quadratic():
			m.redraw(s, lasting)
		case s.iteration() == 1 || s.iteration() < 5 && s.at.Value < 0.9*m.value:
			return math.Inf(1) // the pilot serves while the curvature changes fast
		default:
			m.redraw(s, passing)
		}
		return 1
	}

	drift, doubt := m.drift(s)
	switch {
	case drift > 0.4:
		m.redraw(s, passing)
	case math.IsInf(doubt, 1) && m.gap < 1e4*s.allowance(), s.lastStep() < 0.3, s.iteration()-m.anchor.iteration >= 15:
		m.redraw(s, lasting)
	default:
		return doubt
	}
	return 1
}

// drift returns the mean relative change of the rows' curvature since the anchor,
// weighted by leverage, and the doubt: 1, 4 or 16, or else infinity.
//
// If the rows whose curvature has shrunk by more than 3·doubt hold a leverage of at
// most 1/2 in all, no direction of the Hessian has shrunk by more than 6·doubt. The
// stopping rule's margin covers the 6.
func (m *tuned) drift(s *solver) (drift, doubt float64) {
	doubts := [...]float64{1, 4, 16}
	shrunk := make([]float64, len(doubts), len(doubts)+1)
	for i, leverage := range m.workers.Leverage() {
		if was, is := m.curvature[i], s.at.Curvature[i]; was > 0 {
			drift += leverage * min(math.Abs(is/was-1), 10)
			for k := 0; k < len(doubts) && 3*doubts[k]*is < was; k++ {
				shrunk[k] += leverage
			}
		}
	}
	sums := append(shrunk, drift)
	s.comm.Sum(sums)
	drift = sums[len(doubts)] / max(m.workers.EffectiveDim, 1e-9)
	for k, doubt := range doubts {
		if sums[k] <= 0.5 {
			return drift, doubt
		}
	}
	return drift, math.Inf(1)
}

// redraw moves the anchor to the current point.
func (m *tuned) redraw(s *solver, passes float64) {
	m.anchor = anchor{s.iteration(), slices.Clone(s.at.X), m.workers.Knowledge, passes}
	m.draw(s, s.at)
	m.memory.forget()
	s.record(&m.workers)
}

// draw draws the anchor's sketches, given its point.
func (m *tuned) draw(s *solver, at *point) {
	e, a, key := &m.workers, s.regression.Root(at), s.key(m.anchor.iteration)
	e.Knowledge, e.Stratified = m.anchor.known, true
	s.configure(e)
	a.Local.Centre = slices.Clone(a.Local.Centre) // the point's will change
	if s.intercept {
		m.frozen = elimination{a.Local.Centre, at.Mass}
	}
	m.curvature = append(m.curvature[:0], at.Curvature...)

	if m.anchor.passes == 0 {
		// Eigenvalues below tr H/m are mostly a small sketch's noise, so damp them.
		if m.factor = e.Pilot(a, key, e.Workers); !s.regression.Quadratic() {
			m.factor.Factor(1, s.lambda+m.factor.Trace()/float64(e.Drawn))
		}
		return
	}
	const least, most = 3, 24 // times d_eff: for one worker, and for all together
	pass, _ := s.costs()
	rows := m.anchor.passes * pass / (float64(s.d*s.d) / 2 * denseProductCost / 2) // single precision halves the cost
	e.Oversampling = max(least, min(rows/max(e.EffectiveDim, 1), most)/float64(e.Workers))
	e.Round(a, key, func(h *linalg.System) { m.factor = h })
}
