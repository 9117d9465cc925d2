package newton

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ssnmpi/ssnmpi/linalg"
	"github.com/ssnmpi/ssnmpi/newton/internal/method"
	"github.com/ssnmpi/ssnmpi/sketch"
)

// tuned is ssn as Auto runs it, with one worker on each team. It keeps its sketches
// while the curvature holds, and takes the workers' mean inverse as L-BFGS's initial
// one, so that most iterations cost one pass and no Gram matrix.
type tuned struct {
	mayRegroup bool // the teams are Auto's to choose

	workers sketch.Ensemble
	memory  method.Secants
	anchor  anchor
	// The objective at the last point, and the gap estimated there.
	value, gap float64
	lambda     float64 // of the fit that last used the sketches

	// These follow from the anchor.
	drawn     bool
	root      sketch.Matrix  // only its sizes and its centre stay valid
	factor    *linalg.System // nil unless this rank leads a team
	frozen    method.Elimination
	curvature []float64
}

// An anchor is all it takes to draw the current sketches again, after a restart.
type anchor struct {
	iteration int
	x         []float64
	known     sketch.Knowledge // before they were drawn
	passes    float64          // what they may cost; 0 for the pilot sketches
	// Sketches from the fits at other values of λ have these, from the one that they were drawn at to the last.
	earlier []float64
	// A pilot that another fit has lent is multiplied by this, which is otherwise 0.
	loan float64
}

func (a *anchor) state(c method.StateCodec) {
	c.Int("iteration", &a.iteration)
	c.Floats("x", &a.x)
	knowledgeState(c, &a.known)
	c.Float("passes", &a.passes)
	c.Floats("earlier", &a.earlier)
	c.Float("loan", &a.loan)
}

func (m *tuned) State(c method.StateCodec) {
	m.memory.State(c)
	c.Float("value", &m.value)
	c.Float("gap", &m.gap)
	c.Float("lambda", &m.lambda)
	m.anchor.state(c.In("anchor"))
}

func (m *tuned) Direction(in *method.Input, p []float64) (method.Proposal, error) {
	if in.Iteration == 1 && m.lambda > 0 {
		m.carryOn(in)
	}
	m.lambda = in.Lambda
	m.memory.Observe(in.At)
	switch {
	case len(m.anchor.x) == 0:
		m.redraw(in, 0)
	case !m.drawn:
		m.restore(in, in.Lambda)
	}
	inflation := m.refresh(in)

	inverse := func(dst, g []float64) {
		m.frozen.Solve(dst, g, func(p, rhs []float64) {
			if m.factor != nil {
				m.factor.Solve(p, rhs)
			}
			in.Comm.Sum(p)
			floats.Scale(1/float64(m.workers.Workers)/cmp.Or(m.anchor.loan, 1), p)
		})
	}
	// Even unbiased directions are too long on average, by their variance.
	dimension, size := m.workers.EffectiveDim, float64(m.workers.Drawn)
	shrink := 1 / (1 + dimension/(float64(m.workers.Workers)*max(size-dimension, dimension)))
	m.memory.Apply(p, in.At.Gradient, func(dst, g []float64) {
		inverse(dst, g)
		floats.Scale(shrink, dst)
	})

	// Only the sketches' own decrement bounds the gap. It costs a solve, so wait until it may end the fit.
	proposed := in.ByDecrement(p)
	if inflation*proposed.Gap <= 8*in.Allowance {
		plain := make([]float64, len(p))
		inverse(plain, in.At.Gradient)
		proposed = in.ByDecrement(plain)
	}
	m.value, m.gap = in.At.Value, proposed.Gap
	proposed.Gap, proposed.Trusted, proposed.Slack = inflation*m.gap, finite(inflation), 0.3
	if proposed.Gap > 2*in.Allowance { // the next secant mends a rough step for less than a second pass costs
		proposed.Slack = 0.8
	}
	proposed.Leverage, proposed.Curvature = m.workers.Leverage(), m.curvature
	if m.anchor.passes > 0 { // a pilot sketch may have missed the rows that matter
		proposed.Factor = m.factor
	} else if in.Iteration < 5 { // damping and falling curvature both call for long steps
		proposed.Guess, proposed.Slack = max(2, in.LastStep), 0.5
	}
	return proposed, nil
}

// refresh draws new sketches if they are due. It returns the factor by which the
// estimated gap must be inflated, to allow for their age.
func (m *tuned) refresh(in *method.Input) (inflation float64) {
	// A sketch that will serve many iterations may cost 6 passes over the rows; any other, 3.
	const shortLivedBudget, longLivedBudget = 3, 6
	// On many ranks iterations are cheap beside a factor, so get the worth of each one first.
	age, growth := in.Iteration-m.anchor.iteration, 1.0
	if len(m.anchor.earlier) > 0 {
		age, growth = in.Iteration, max(1, m.anchor.earlier[0]/in.Lambda)
	}
	young := float64(age)*iterationCost(&in.Problem) < in.FactorCost(4)
	if m.anchor.passes == 0 {
		switch {
		case in.Regression.Quadratic():
			m.redraw(in, longLivedBudget)
		case in.Iteration == 1, in.Iteration < 5 && in.At.Value < 0.9*m.value:
			return math.Inf(1) // the pilot serves while the curvature changes fast
		case in.Iteration > 2 && young: // its first step was good
			return math.Inf(1)
		default:
			m.redraw(in, shortLivedBudget)
		}
		return 1
	}

	drift, inflation := 0.0, 1.0
	if !in.Regression.Quadratic() {
		drift, inflation = curvatureDrift(in, &m.workers, m.curvature, growth)
	}
	switch {
	case drift > 0.4 && !young, growth > mostGrowth:
		m.redraw(in, shortLivedBudget)
	case math.IsInf(inflation, 1) && m.gap < 1e4*in.Allowance, in.LastStep < 0.3, age >= 15 && !young:
		m.redraw(in, longLivedBudget)
	default:
		return inflation
	}
	return 1
}

// curvatureDrift returns the mean relative change of the rows' curvature since the anchor,
// weighted by leverage, and the inflation: 1, 4 or 16, or else infinity.
//
// If the rows whose curvature has shrunk by more than 3·inflation hold a leverage of at
// most 1/2 in all, no direction of the Hessian has shrunk by more than 6·inflation. The
// stopping rule's margin covers the 6. A smaller λ may have raised the leverages by the factor growth.
func curvatureDrift(in *method.Input, workers *sketch.Ensemble, anchored []float64, growth float64) (drift, inflation float64) {
	inflations := [...]float64{1, 4, 16}
	shrunk := make([]float64, len(inflations), len(inflations)+2)
	total := 0.0
	for i, leverage := range workers.Leverage() {
		if was, is := anchored[i], in.At.Curvature[i]; was > 0 {
			total += leverage
			if change := math.Abs(is/was - 1); change < 10 {
				drift += leverage * change
			} else {
				drift += leverage * 10
			}
			for k := 0; k < len(inflations) && 3*inflations[k]*is < was; k++ {
				shrunk[k] += leverage
			}
		}
	}
	sums := append(shrunk, drift, total)
	in.Comm.Sum(sums)
	drift = sums[len(inflations)] / max(sums[len(inflations)+1], 1e-9)
	for k, inflation := range inflations {
		if growth*sums[k] <= 0.5 {
			return drift, inflation
		}
	}
	return drift, math.Inf(1)
}

// redraw moves the anchor to the current point.
func (m *tuned) redraw(in *method.Input, passes float64) {
	m.anchor = anchor{iteration: in.Iteration, x: slices.Clone(in.At.X), known: m.workers.Knowledge, passes: passes}
	m.draw(in, in.At, in.Lambda)
	m.memory.Forget()
	report(in, &m.workers)
}

// draw draws the anchor's sketches, given its point and its λ.
func (m *tuned) draw(in *method.Input, at *point, lambda float64) {
	e, a, key := &m.workers, in.Regression.Root(at), in.Key(m.anchor.iteration)
	e.Knowledge, e.Stratified = m.anchor.known, true
	configure(in, e)
	e.Lambda = lambda
	a.Local.Centre = slices.Clone(a.Local.Centre) // the point's will change
	if in.Intercept {
		m.frozen = method.Elimination{Centre: a.Local.Centre, Mass: at.Mass}
	}
	m.curvature = append(m.curvature[:0], at.Curvature...)

	m.root, m.factor, m.drawn, m.anchor.loan = a, nil, true, 0
	if m.anchor.passes > 0 {
		m.arrange(in, m.anchor.passes)
		e.Round(a, key, func(h *linalg.System) { m.factor = h })
		return
	}
	e.PilotSize = pilotSize(in)
	if h := e.Pilot(a, key, e.Workers); e.Leads(in.Comm) {
		if m.factor = h; !in.Regression.Quadratic() {
			damp(h, e)
		}
	}
}
