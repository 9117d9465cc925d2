package newton

import (
	"math"

	"github.com/ssnmpi/ssnmpi/linalg"
	"github.com/ssnmpi/ssnmpi/newton/internal/method"
	"github.com/ssnmpi/ssnmpi/sketch"
)

func knowledgeState(c method.StateCodec, k *sketch.Knowledge) {
	c.Float("effective_dimension", &k.EffectiveDim)
	c.Floats("probes", &k.Probes)
	c.Bool("single", &k.Single)
}

// configure hands the settings to an ensemble.
func configure(in *method.Input, e *sketch.Ensemble) {
	e.Kind, e.Debias, e.Workers, e.Size, e.Lambda = in.Sketch, in.Debias, in.Workers, in.GivenSize, in.Lambda
	e.TeamSize = in.TeamSize
	e.ExactScores = in.TheoryStep // ρ compares π with the true scores
	if len(e.Probes) == 0 {
		e.Single = !in.Double
	}
}

// damp factors a pilot sketch again, with a greater λ. Its eigenvalues below tr H/m are mostly noise.
func damp(h *linalg.System, e *sketch.Ensemble) { h.Factor(1, e.Lambda+h.Trace()/float64(e.Drawn)) }

// report notes a round in the result.
func report(in *method.Input, e *sketch.Ensemble) {
	in.SketchSize, in.EffectiveDim = e.Drawn, e.EffectiveDim
	in.Capped += e.Capped
	in.UsedWorkers, in.UsedTeamSize = e.Workers, e.TeamSize
}

// prepare sets the workers up. It starts an automatic m at 4·d_eff, and doubles it whenever a step falls
// short, as it does when sampling misses rows that matter. It checks a given m.
func (m *ssn) prepare(in *method.Input, a sketch.Matrix) error {
	e := &m.workers
	configure(in, e)
	most := 16.0
	if e.Kind.Samples() { // a row drawn twice costs nothing more
		most = 1024
	}
	if in.Iteration > 1 {
		if in.LastStep < 0.3 || in.Idle > 0 {
			e.Oversampling = min(2*e.Oversampling, most)
		}
		return nil
	}

	e.Oversampling = 4
	// A worker factors a matrix of order m or d, and holds up to m rows twice.
	d, rows := float64(in.Columns), float64(e.Size)
	if e.Size == 0 {
		rows = e.Oversampling * math.Min(d, float64(a.Rows))
	}
	order, width := d, d
	if e.Kind.Samples() {
		rows, width = min(rows, float64(a.Rows)), 1.5*float64(in.Stored)/float64(a.Rows)
	}
	if !e.Kind.Whitens() && !e.ExactScores {
		order = min(d, rows)
	}
	need := method.MatrixCopies*order*order + 2*rows*width + float64(e.Size)
	if err := in.AffordNumbers(need, "ssn with this sketch", "use a smaller --sketch-size, or --method auto"); err != nil {
		return err
	}
	e.Pilot(a, in.Key(0), 1)
	return in.CheckSize(e.EffectiveDim)
}
