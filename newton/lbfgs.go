package newton

import (
	"gonum.org/v1/gonum/floats"
)

// lbfgs is limited-memory BFGS. It shares the line search of the Newton methods.
type lbfgs struct{ secants }

func (m *lbfgs) direction(s *solver, p []float64) (proposal, error) {
	m.observe(s.at)
	if s.lastStep() == 0 {
		m.forget()
	}
	scale := 1 / max(1, floats.Norm(s.at.Gradient, 2))
	if k := m.pairs() - 1; k >= 0 {
		step, change := m.pair(k)
		scale = floats.Dot(step, change) / floats.Dot(change, change)
	}
	m.apply(p, s.at.Gradient, func(dst, g []float64) { floats.ScaleTo(dst, scale, g) })
	return proposal{slack: 0.5}, nil
}

// secants holds the latest steps, and the changes of gradient that they made.
type secants struct {
	x, gradient []float64 // the last point
	history     []float64 // step, change, step, change, ..., oldest first
	scratch     []float64
}

const maxPairs = 10

func (m *secants) remember(v vault) {
	v.floats("last.x", &m.x)
	v.floats("last.gradient", &m.gradient)
	v.floats("secants", &m.history)
}

func (m *secants) forget()    { m.history = m.history[:0] }
func (m *secants) pairs() int { return len(m.history) / (2 * len(m.x)) }

func (m *secants) pair(k int) (step, change []float64) {
	n := len(m.x)
	return m.history[2*k*n:][:n], m.history[(2*k+1)*n:][:n]
}

// observe adds the pair that led to p, unless rounding has robbed it of curvature.
func (m *secants) observe(p *point) {
	if len(m.x) == len(p.X) {
		step, change := floats.SubTo(m.x, p.X, m.x), floats.SubTo(m.gradient, p.Gradient, m.gradient)
		if floats.Dot(step, change) > 1e-200 {
			if m.pairs() == maxPairs {
				m.history = append(m.history[:0], m.history[2*len(step):]...)
			}
			m.history = append(append(m.history, step...), change...)
		}
	}
	m.x, m.gradient = append(m.x[:0], p.X...), append(m.gradient[:0], p.Gradient...)
}

// apply sets dst to the BFGS inverse times g, by the two-loop recursion around an initial inverse.
func (m *secants) apply(dst, g []float64, initial func(dst, g []float64)) {
	var alpha [maxPairs]float64
	m.scratch = append(m.scratch[:0], g...)
	for k := m.pairs() - 1; k >= 0; k-- {
		step, change := m.pair(k)
		alpha[k] = floats.Dot(step, m.scratch) / floats.Dot(step, change)
		floats.AddScaled(m.scratch, -alpha[k], change)
	}
	initial(dst, m.scratch)
	for k := range m.pairs() {
		step, change := m.pair(k)
		floats.AddScaled(dst, alpha[k]-floats.Dot(change, dst)/floats.Dot(step, change), step)
	}
}
