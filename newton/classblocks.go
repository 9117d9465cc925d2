package newton

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ssnmpi/ssnmpi/internal/meter"
	"github.com/ssnmpi/ssnmpi/internal/parallel"
	"github.com/ssnmpi/ssnmpi/linalg"
	"github.com/ssnmpi/ssnmpi/newton/internal/method"
	"github.com/ssnmpi/ssnmpi/sketch"
)

// classBlocks is ssn for the multinomial loss. The workers sketch each class's diagonal block
// of the Hessian. The blocks' inverses are L-BFGS's initial one, and its pairs learn how
// the classes act on each other. The first iterations share one pilot sketch between all classes.
type classBlocks struct {
	exact  bool // the blocks are not sketched
	blocks []classBlock
	pilot  sketch.Ensemble
	memory method.Secants
	krylov krylov

	anchor     anchor
	dimensions []float64 // each block's d_eff, before the anchor's draw
	value      float64   // at the last point

	// These follow from the anchor.
	drawn     bool
	known     sketch.Knowledge // its probes are of the sum of the blocks' inverses, each times its class's curvature
	curvature []float64
}

type classBlock struct {
	workers sketch.Ensemble
	whole   linalg.System
	factor  *linalg.System // nil unless this rank leads a team
	scale   float64        // of the factor's inverse
	frozen  method.Elimination
}

const classPairs = 20

func newClassBlocks(classes int, exact bool) *classBlocks {
	return &classBlocks{exact: exact, blocks: make([]classBlock, classes), memory: method.Secants{Pairs: classPairs}}
}

// classBlocksNumbers returns the float64s that classBlocks keeps on a rank.
func classBlocksNumbers(block method.Problem, classes int) float64 {
	d, n := float64(block.Columns), float64(block.Rows/block.Comm.Size())
	return float64(classes) * (2*d*d + (2*classPairs+12)*d + 6*n)
}

func (m *classBlocks) State(c method.StateCodec) {
	m.memory.State(c)
	c.Float("value", &m.value)
	m.anchor.state(c.In("anchor"))
	c.Floats("anchor.dimensions", &m.dimensions)
}

func (m *classBlocks) Direction(in *method.Input, p []float64) (method.Proposal, error) {
	m.memory.Observe(in.At)
	if len(m.anchor.x) > 0 && !m.drawn { // resumed
		at := &point{X: m.anchor.x}
		in.Objective.Evaluate(at)
		m.draw(in, at)
	}
	if !m.drawn || m.stale(in) {
		m.redraw(in)
	}
	m.value = in.At.Value
	inverse := func(dst, g []float64) { m.memory.Apply(dst, g, func(dst, g []float64) { m.solve(in, dst, g) }) }
	inverse(p, in.At.Gradient)

	// The blocks miss directions in which several classes move together, so their decrement proves
	// nothing. The gradient's norm usually ends the fit. Where the columns' scales keep that
	// large, conjugate gradients on the true Hessian bound the gap.
	proposed := in.ByDecrement(p)
	if proposed.Gap > 1e-3*in.Allowance && in.Idle < 3 {
		return method.Proposal{Gap: math.Inf(1), Trusted: true, Slack: 0.5}, nil
	}
	padded, solved := make([]float64, len(p)), make([]float64, len(p))
	e := equations{mul: exactProduct(in), least: classPairs, most: maxSteps, precondition: func(dst, r []float64) {
		copy(padded, r)
		inverse(solved, padded)
		copy(dst, solved)
	}}
	var found solution
	in.Eliminate(in.At).Solve(p, in.At.Gradient, func(p, g []float64) { found = m.krylov.run(in, e, p, g) })
	proposed = in.ByDecrement(p)
	proposed.Gap += found.residualGap
	return proposed, nil
}

// solve sets dst to the workers' mean inverse of the blocks, times g.
func (m *classBlocks) solve(in *method.Input, dst, g []float64) {
	f := in.Multinomial
	g = slices.Clone(g)
	f.Balance(g) // a shift of all classes meets only λ, and would swamp the rest
	gw, gb := f.Split(g)
	w, b := f.Split(dst)
	clear(dst)
	parallel.For(len(m.blocks), func(k int) {
		if block := &m.blocks[k]; block.factor != nil {
			if in.Intercept {
				floats.AddScaled(gw[k], -gb[k], block.frozen.Centre)
			}
			block.factor.Solve(w[k], gw[k])
			floats.Scale(block.scale, w[k])
		}
	})
	in.Comm.Sum(dst)
	for k := range b {
		frozen := m.blocks[k].frozen
		b[k] = gb[k]/frozen.Mass - floats.Dot(frozen.Centre, w[k])
	}
	f.Balance(dst)
}

// stale reports whether the blocks should be drawn again.
func (m *classBlocks) stale(in *method.Input) bool {
	age := in.Iteration - m.anchor.iteration
	if m.anchor.passes == 0 { // the pilot serves while the curvature changes fast
		return age >= 5 || in.At.Value > 0.9*m.value
	}
	if age < 4 && !m.exact {
		return false
	}
	// The rows that still have curvature are few, so even a small change of it matters.
	sums := []float64{floats.Distance(in.At.Curvature, m.curvature, 1), floats.Sum(m.curvature)}
	in.Comm.Sum(sums)
	return sums[0] > 0.05*sums[1] || in.LastStep < 0.1 || age >= 2*classPairs
}

// redraw moves the anchor to the current point.
func (m *classBlocks) redraw(in *method.Input) {
	passes := 0.0
	if m.drawn || m.exact {
		passes = 1
	}
	m.anchor, m.dimensions = anchor{iteration: in.Iteration, x: slices.Clone(in.At.X), known: m.known, passes: passes}, m.dimensions[:0]
	for k := range m.blocks {
		m.dimensions = append(m.dimensions, m.blocks[k].workers.EffectiveDim)
	}
	m.draw(in, in.At)
	m.memory.Forget()
}

// draw draws the anchor's sketches, given its point.
func (m *classBlocks) draw(in *method.Input, at *point) {
	roots, masses := in.Multinomial.Blocks(at)
	for k := range m.blocks {
		b := &m.blocks[k]
		b.factor, b.scale, b.frozen = nil, 1, method.Elimination{Centre: roots[k].Local.Centre, Mass: masses[k]}
	}
	m.drawn, m.curvature = true, append(m.curvature[:0], at.Curvature...)
	for k := range roots { // the point's will change
		n := len(roots[k].Local.Weight)
		roots[k].Local.Weight = m.curvature[k*n:][:n]
	}
	switch {
	case m.exact:
		for k := range m.blocks {
			b := &m.blocks[k]
			if roots[k].Factor(&b.whole, in.Lambda); in.Comm.Rank() == 0 {
				b.factor = &b.whole
			}
		}
	case m.anchor.passes == 0:
		m.drawPilot(in, in.Multinomial.MeanBlock(at), masses)
	default:
		m.drawBlocks(in, roots, masses)
	}
}

func (m *classBlocks) drawPilot(in *method.Input, a sketch.Matrix, masses []float64) {
	e, mean := &m.pilot, floats.Sum(masses)/float64(len(masses))
	e.Knowledge, e.Stratified = sketch.Knowledge{}, true
	configure(in, e)
	e.PilotSize = 4 * a.Columns()
	h := e.Pilot(a, in.Key(m.anchor.iteration), e.Workers)
	for k := range m.blocks {
		b := &m.blocks[k]
		if b.workers.EffectiveDim, b.scale = e.EffectiveDim, mean/masses[k]/float64(e.Workers); e.Leads(in.Comm) {
			b.factor = h
		}
	}
	if e.Leads(in.Comm) {
		damp(h, e)
	}
	m.known = e.Knowledge
	floats.Scale(math.Sqrt(mean), m.known.Probes)
	report(in, e)
}

// drawBlocks samples each class's rows by leverage. One pass finds xᵢᵀH⁻¹xᵢ for the mean of
// the last blocks' inverses, and a row's leverage in a class is taken to be its curvature times that.
func (m *classBlocks) drawBlocks(in *method.Input, roots []sketch.Matrix, masses []float64) {
	const least, most = 5, 24 // times d_eff: for one worker, and for all together
	rows := roots[0].Local
	rows.Weight, rows.Centre = slices.Repeat([]float64{1}, len(rows.Weight)), make([]float64, len(rows.Centre))
	total := floats.Sum(masses)
	for k, root := range roots {
		floats.AddScaled(rows.Centre, masses[k]/total, root.Local.Centre)
	}
	norms, scores := make([]float64, len(rows.Weight)), make([]float64, len(rows.Weight))
	phase := meter.Enter(in.Comm, meter.Scores)
	meter.CountPass(in.Comm)
	rows.ProjectedNorms(norms, m.anchor.known.Probes)
	meter.Enter(in.Comm, phase)

	block := *in
	block.Problem = blockProblem(in.Problem)
	pass, _ := block.Costs()
	affordable := max(m.anchor.passes*pass, block.FactorCost(4)/2) * float64(in.Comm.Size()) / rowCost(&block) // rows for each class
	m.known = sketch.Knowledge{Probes: make([]float64, len(m.anchor.known.Probes)), Single: m.anchor.known.Single}
	size := 0
	for k, root := range roots {
		b := &m.blocks[k]
		e := &b.workers
		e.Knowledge, e.Stratified, e.Scores = m.anchor.known, true, scores
		configure(in, e)
		e.EffectiveDim = m.dimensions[k]
		e.Oversampling = max(least, min(affordable/max(e.EffectiveDim, 1), most)/float64(e.Workers))
		floats.Scale(1/masses[k], floats.MulTo(scores, norms, root.Local.Weight))
		e.Round(root, in.Key(m.anchor.iteration).Sub(k), func(h *linalg.System) { b.factor = h })
		b.scale = 1 / float64(e.Workers)

		floats.AddScaled(m.known.Probes, math.Sqrt(masses[k]/float64(len(roots))), e.Probes)
		m.known.Single, m.known.EffectiveDim = m.known.Single && e.Single, m.known.EffectiveDim+e.EffectiveDim
		report(in, e)
		size = max(size, e.Drawn)
	}
	in.SketchSize, in.EffectiveDim = size, m.known.EffectiveDim
}
