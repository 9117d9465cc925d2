package newton

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ssnmpi/ssnmpi/linalg"
	"github.com/ssnmpi/ssnmpi/sketch"
)

// tuned is ssn as Auto runs it, with one worker on each rank. The first iteration
// uses the pilot sketches themselves. Later ones keep their sketches while the
// curvature holds, with the workers' mean inverse as L-BFGS's initial one, and so
// cost one pass and no Gram matrix.
type tuned struct {
	workers sketch.Ensemble
	memory  secants
	anchor  anchor

	// These follow from the anchor.
	factor    *linalg.System
	frozen    elimination
	curvature []float64
}

// An anchor is all it takes to draw the current sketches again, after a restart.
type anchor struct {
	iteration    int
	x            []float64
	known        sketch.Knowledge // before they were drawn
	oversampling float64
}

func (m *tuned) remember(v vault) {
	m.memory.remember(v)
	v = v.in("anchor")
	number(v, "iteration", &m.anchor.iteration)
	v.floats("x", &m.anchor.x)
	rememberKnowledge(v, &m.anchor.known)
	number(v, "oversampling", &m.anchor.oversampling)
}

var Drift, Collapse, Slack, Early, Late, Settle, Least, Most, Rescale = 0.2, 0.5, 0.3, 1.5, 6.0, 0.35, 3.0, 24.0, 0.0

func (m *tuned) direction(s *solver, p []float64) (proposal, error) {
	if m.factor == nil && len(m.anchor.x) > 0 {
		copy(s.trial.X, m.anchor.x)
		s.f.Evaluate(s.trial)
		m.draw(s, s.trial)
	}
	m.memory.observe(s.at)
	if drift, stale := m.staleness(s); stale {
		m.anchor = anchor{s.iteration(), slices.Clone(s.at.X), m.workers.Knowledge, m.oversampling(s, drift)}
		m.draw(s, s.at)
		m.memory.forget()
		s.record(&m.workers)
	}

	// Even unbiased directions are too long on average, by their variance.
	dimension, size := m.workers.EffectiveDim, float64(m.workers.Drawn)
	shrink := 1 / (1 + dimension/(float64(s.comm.Size())*max(size-dimension, dimension)))
	inverse := func(dst, g []float64) {
		m.frozen.solve(dst, g, func(p, rhs []float64) {
			m.factor.Solve(p, rhs)
			s.average(p)
		})
	}
	inverse(p, s.at.Gradient)
	proposed := s.byDecrement(p)
	proposed.trusted, proposed.slack = m.anchor.iteration > 1, Slack
	m.memory.apply(p, s.at.Gradient, func(dst, g []float64) {
		inverse(dst, g)
		floats.Scale(shrink, dst)
	})
	return proposed, nil
}

// draw draws the anchor's sketches, given its point.
func (m *tuned) draw(s *solver, at *point) {
	e, a := &m.workers, s.regression.Root(at)
	e.Knowledge, e.Oversampling = m.anchor.known, m.anchor.oversampling
	s.configure(e)
	a.Local.Centre = slices.Clone(a.Local.Centre) // the point's will change
	if s.intercept {
		m.frozen = elimination{a.Local.Centre, at.Mass}
	}
	m.curvature = append(m.curvature[:0], at.Curvature...)
	if key := s.key(m.anchor.iteration); m.anchor.iteration == 1 {
		m.factor = e.Pilot(a, key, e.Workers)
	} else {
		e.Round(a, key, func(h *linalg.System) { m.factor = h })
	}
}

// staleness returns the mean relative change of the rows' curvature since the anchor,
// weighted by leverage, and whether to draw again.
//
// The stopping rule needs the sketches never to be far above the Hessian. If rows
// whose curvature has shrunk over threefold hold leverage L in all, the Hessian is
// still at least (1 − L)/3 of what it was.
func (m *tuned) staleness(s *solver) (drift float64, stale bool) {
	if m.anchor.iteration <= 1 {
		if s.regression.Quadratic() {
			return 0, true
		}
		return 1, true
	}
	var moved, collapsed float64
	for i, leverage := range m.workers.Leverage() {
		if was, is := m.curvature[i], s.at.Curvature[i]; was > 0 {
			moved += leverage * min(max(is/was-1, 1-is/was), 10)
			if is < was/3 {
				collapsed += leverage
			}
		}
	}
	sums := []float64{moved, collapsed}
	s.comm.Sum(sums)
	drift = sums[0] / max(m.workers.EffectiveDim, 1e-9)
	if Debug {
		println(drift, sums[1], m.workers.Single)
	}
	return drift, drift > Drift || sums[1] > Collapse || s.lastStep() < 0.3 || s.iteration()-m.anchor.iteration >= 15
}

var Debug bool

// oversampling returns m/d_eff, such that all Gram matrices together cost a few
// passes: more once the curvature has settled, since they will then be kept.
func (m *tuned) oversampling(s *solver, drift float64) float64 {
	passes := Early
	if drift < Settle {
		passes = Late
	}
	pass, _ := s.costs()
	rows := passes * pass / (float64(s.d*s.d) / 2 * denseProductCost / 2) // single precision halves the cost
	return max(Least, min(rows/max(m.workers.EffectiveDim, 1), Most)/float64(s.comm.Size()))
}
