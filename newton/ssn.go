package newton

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ssnmpi/ssnmpi/internal/fault"
	"github.com/ssnmpi/ssnmpi/linalg"
	"github.com/ssnmpi/ssnmpi/sketch"
)

// ssn is sub-sampled Newton: in every iteration each worker draws a new, debiased row
// sketch and solves with the exact gradient, and the directions are averaged.
type ssn struct {
	workers sketch.Ensemble
}

func (m *ssn) remember(v vault) {
	rememberKnowledge(v, &m.workers.Knowledge)
	number(v, "oversampling", &m.workers.Oversampling)
}

func rememberKnowledge(v vault, k *sketch.Knowledge) {
	number(v, "effective_dimension", &k.EffectiveDim)
	v.floats("probes", &k.Probes)
	v.flag("single", &k.Single)
}

// configure hands the settings to an ensemble.
func (s *solver) configure(e *sketch.Ensemble) {
	o := s.Settings
	e.Kind, e.Debias, e.Workers, e.Size, e.Lambda = o.Sketch, o.Debias, o.Workers, o.SketchSize, s.lambda
	e.ExactScores = o.Step == Theory // ρ compares π with the true scores
	if len(e.Probes) == 0 {
		e.Single = !o.Double
	}
}

// record notes a round in the result.
func (s *solver) record(e *sketch.Ensemble) {
	s.SketchSize, s.EffectiveDim = e.Drawn, e.EffectiveDim
	s.Capped += e.Capped
}

func (m *ssn) direction(s *solver, p []float64) (proposal, error) {
	e, a := &m.workers, s.regression.Root(s.at)
	s.configure(e)
	if err := m.size(s, a); err != nil {
		return proposal{}, err
	}
	s.eliminate(s.at).solve(p, s.at.Gradient, func(sum, g []float64) {
		one := make([]float64, s.d)
		e.Round(a, s.key(s.iteration()), func(h *linalg.System) {
			h.Solve(one, g)
			floats.Add(sum, one)
		})
		s.average(sum)
	})
	s.record(e)

	proposed := s.byDecrement(p)
	// A sketch far smaller than d_eff may be inflated tenfold where it does look.
	proposed.trusted = float64(e.Drawn) > 1.25*e.EffectiveDim
	if t := s.lastStep(); t > 0 && s.iteration() > 2 {
		proposed.guess = min(t, 1)
	}
	if s.Settings.Step == Theory {
		_, rho := e.Rho(s.comm)
		proposed.theory = 1 / (1 + rho*e.EffectiveDim/float64(e.Drawn*e.Workers))
	}
	return proposed, nil
}

// size starts an automatic m at 4·d_eff, and doubles it whenever a step falls
// short, as it does when sampling misses rows that matter. It checks a given m.
func (m *ssn) size(s *solver, a sketch.Matrix) error {
	e := &m.workers
	most := 16.0
	if e.Kind.Samples() { // a row drawn twice costs nothing more
		most = 1024
	}
	if s.iteration() > 1 {
		if s.lastStep() < 0.3 || s.idle > 0 {
			e.Oversampling = min(2*e.Oversampling, most)
		}
		return nil
	}

	e.Oversampling = 4
	// A worker factors a matrix of order m or d, and holds up to m rows twice.
	d, rows := float64(s.d), float64(e.Size)
	if e.Size == 0 {
		rows = e.Oversampling * math.Min(d, float64(a.Rows))
	}
	order, width := d, d
	if e.Kind.Samples() {
		rows, width = min(rows, float64(a.Rows)), 1.5*float64(s.regression.Stored)/float64(a.Rows)
	}
	if !e.Kind.Whitens() && !e.ExactScores {
		order = min(d, rows)
	}
	need := matrixCopies*order*order + 2*rows*width + float64(e.Size)
	if err := s.affordNumbers(need, "ssn with this sketch", "use a smaller --sketch-size, or --method auto"); err != nil {
		return err
	}
	e.Pilot(a, s.key(0), 1)
	return s.checkSize(e.EffectiveDim)
}

// checkSize judges a given m by the effective dimension at the start. That falls as
// a fit proceeds, often by half, unless the loss is quadratic.
func (s *solver) checkSize(dimension float64) error {
	m, least := float64(s.Settings.SketchSize), dimension/2
	if s.regression != nil && s.regression.Quadratic() {
		least = dimension
	}
	remedy := fmt.Sprintf("give %.0f or more, or leave it out", math.Ceil(2*dimension))
	switch {
	case m == 0:
	case m <= least:
		return fault.Inputf("--sketch-size %.0f is below the effective dimension, about %.0f, where no correction exists: %s", m, dimension, remedy)
	case m < 1.25*dimension:
		s.warn(fmt.Sprintf("--sketch-size %.0f is near the effective dimension, about %.0f at the start, so corrections may be capped: %s", m, dimension, remedy))
	}
	return nil
}
