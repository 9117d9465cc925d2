package study

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ssnmpi/ssnmpi/cmd/ssnmpi/internal/chart"
	"github.com/ssnmpi/ssnmpi/cmd/ssnmpi/internal/synth"
	"github.com/ssnmpi/ssnmpi/internal/blas"
	"github.com/ssnmpi/ssnmpi/internal/phrase"
	"github.com/ssnmpi/ssnmpi/linalg"
	"github.com/ssnmpi/ssnmpi/newton"
	"github.com/ssnmpi/ssnmpi/sketch"
)

func rateStudy() Study {
	return Study{
		Name:    "rate",
		Summary: "Measure how fast sub-sampled Newton converges near the optimum",
		Description: `This study measures the factor by which one step of ssn shrinks the squared error.
Theorem 4.3 of "Fundamental Bias in Inverting Random Sampling Matrices" predicts
ρ·d_eff/m, where ρ is 1 for the best way of drawing rows, and greater for cruder ones.
For q workers we predict ρ·d_eff/(qm), which is our own extension of the theorem.

The first plot varies m, with one worker. The second varies q, with the first kind of
sketch and, if there are several sizes, the second smallest.`,
		Takes: []string{"rows", "sketch", "sketch-size", "workers"},
		Kinds: sketch.RowKinds(),
		run:   rate,
	}
}

// rateSteps is small, lest the fastest runs reach rounding level.
const rateSteps = 3

type rateCase struct {
	kind   sketch.Kind
	debias sketch.Debias
	m, q   int
}

func rate(l *lab) ([]Part, error) {
	spec := synth.Spec{Rows: l.pick(0, 4096, 8192), Columns: l.pick(0, 64, 128), Condition: 1e3, Coherence: 0.2}
	problems, err := l.problems(design{Spec: spec, lambda: 1e-2, scale: 10})
	if err != nil {
		return nil, err
	}
	p := problems[0]
	sizes := l.sizes(p.dimension, 2, 4, 8, 16, 32)
	if err := checkSizes(sizes, p.dimension); err != nil {
		return nil, err
	}
	kinds := listOr(l.Kinds, sketch.RLev, sketch.DARLev, sketch.SRHT, sketch.Uniform)
	var cases []rateCase
	rho := map[sketch.Kind]float64{}
	for _, kind := range kinds {
		rho[kind] = p.rho(kind, sketch.Key(l.Seed))
		for _, m := range sizes {
			cases = append(cases, rateCase{kind, kind.Debias(), m, 1})
		}
	}
	againstSize := len(cases)
	for _, debias := range []sketch.Debias{kinds[0].Debias(), sketch.None} {
		for _, q := range listOr(l.Workers, 1, 2, 4, 8, 16, 32, 64) {
			cases = append(cases, rateCase{kinds[0], debias, sizes[min(1, len(sizes)-1)], q})
		}
	}
	trials, root := l.pick(l.Trials, 20, 100), cholesky(p.h.dense, p.Lambda)
	outcomes, err := stage[rateCase, float64]{
		name: "steps", cases: cases, trials: trials,
		measure: func(c rateCase, key sketch.Key) (float64, error) {
			return c.measure(p, p.nearby(root, key.Sub(-1)), key)
		},
	}.run(l)
	if err != nil {
		return nil, err
	}

	part := Part{
		Caption: fmt.Sprintf(`%s, λ = %g, d_eff = %.1f: the factor by which a step of length 1/(1 + ρ·d_eff/(qm))
shrinks ‖w − w*‖²_H, as (mean ratio after %d steps)^(1/%[4]d) over %s. predicted is ρ·d_eff/(qm):
Theorem 4.3 for q = 1, and our extension of it for more. It says nothing once it passes 1.`, p.name, p.Lambda, p.dimension, rateSteps, phrase.Count(trials, "trial")),
		Columns: []string{"sweep", "sketch", "debias", "rho_max", "m", "q", "measured", "predicted"},
	}
	for i, c := range cases {
		sweep, name, x := "m", string(c.kind), c.m
		axes := chart.Panel{Title: "One worker", XLabel: "sketch size m", YLabel: "squared error after a step / before", LogX: true, LogY: true}
		if i >= againstSize {
			sweep, x, axes.Title, axes.XLabel = "q", c.q, fmt.Sprintf("m = %d; the prediction is ours", c.m), "workers q"
		}
		predicted := rho[c.kind] * p.dimension / float64(c.m*c.q)
		if c.debias == sketch.None {
			name, predicted = name+", not debiased", math.NaN()
		}
		overall := mean(each(outcomes[i], func(rate float64) float64 { return math.Pow(rate, rateSteps) }))
		part.add(sweep, c.kind, c.debias, rho[c.kind], c.m, c.q, math.Pow(overall, 1.0/rateSteps), predicted)

		panel := part.panel(axes)
		line(panel, name).Add(float64(x), outcomes[i]...)
		if predicted <= 1 {
			predict(panel, name, float64(x), predicted)
		}
	}
	return []Part{part}, nil
}

// measure returns the geometric mean of the factors by which the steps shrink the squared error.
func (c rateCase) measure(p *problem, start []float64, key sketch.Key) (float64, error) {
	settings := newton.Settings{
		Method: newton.SSN, Sketch: c.kind, Debias: c.debias, SketchSize: c.m, Workers: c.q,
		Step: newton.Theory, Start: start, MaxIterations: rateSteps, Double: true,
	}
	rate := math.Inf(1)
	err := p.follow(settings, key, func(it newton.Iteration) bool {
		rate = math.Pow(p.distance(it.X)/p.distance(start), 1/float64(it.Number))
		return true
	})
	return rate, err
}

// rho returns ρ_max at the optimum, from exact scores: the median over a few draws of π.
func (p *problem) rho(kind sketch.Kind, key sketch.Key) float64 {
	e := sketch.Ensemble{Kind: kind, Debias: kind.Debias(), Workers: 1, Lambda: p.Lambda, ExactScores: true}
	draws := make([]float64, 5)
	for i := range draws {
		e.Round(p.a, key.Sub(i), func(*linalg.System) {})
		_, draws[i] = e.Rho(p.a.Comm)
	}
	return median(draws)
}

// nearby returns a point with a relative gap of about 10⁻⁶, in a direction that is
// uniform in the norm of H + λI, whose root is given.
func (p *problem) nearby(root matrix, key sketch.Key) []float64 {
	offset := sketch.Columns(sketch.Gaussian, key, 1, root.Rows)
	floats.Scale(math.Sqrt(2e-6*p.optimum.Value)/floats.Norm(offset, 2), offset)
	blas.SolveRows(blas.View(offset, 1, root.Rows), root.T())
	return floats.AddTo(offset, offset, p.optimum.X)
}
