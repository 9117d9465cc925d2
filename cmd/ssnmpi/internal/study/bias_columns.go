package study

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/ssnmpi/ssnmpi/cmd/ssnmpi/internal/chart"
	"github.com/ssnmpi/ssnmpi/internal/blas"
	"github.com/ssnmpi/ssnmpi/internal/phrase"
	"github.com/ssnmpi/ssnmpi/linalg"
	"github.com/ssnmpi/ssnmpi/sketch"
)

type columnCase struct {
	target
	kind sketch.Kind
	m    int
}

// A columnOutcome holds the errors of the mean with λ and with λ̂, and the mean of λ̂/λ.
type columnOutcome struct{ None, Scalar, Shrinkage float64 }

func columnBias(l *lab, kinds []sketch.Kind) (Part, error) {
	dL, dR := l.pick(l.Columns, 100, 1000), l.pick(l.Columns, 50, 1000)
	if err := checkColumns(dL); err != nil {
		return Part{}, err
	}
	targets, err := l.targets(
		target{fmt.Sprintf("ensemble L, d = %d", dL), ensembleL(dL, sketch.Key(l.Seed)), 1e-3},
		target{fmt.Sprintf("ensemble R, d = %d", dR), diagonal(dR, func(k float64) float64 { return math.Pow(k/float64(dR), 4) }), 1e-5},
	)
	if err != nil {
		return Part{}, err
	}
	var cases []columnCase
	for _, t := range targets {
		dimension := t.dimension(t.lambda)
		sizes := l.sizes(dimension, 1.5, 2, 3, 4)
		order := max(slices.Max(sizes), len(t.spectrum))
		if err := cmp.Or(checkSizes(sizes, dimension), l.afford(10, order, order, "give a smaller --sketch-size, or fewer columns")); err != nil {
			return Part{}, err
		}
		for _, kind := range kinds {
			for _, m := range sizes {
				cases = append(cases, columnCase{t, kind, m})
			}
		}
	}
	draws, trials := l.pick(l.Draws, 100, 500), l.pick(l.Trials, 3, 10)
	outcomes, err := stage[columnCase, columnOutcome]{
		name: "column sketches", cases: cases, trials: trials,
		measure: func(c columnCase, key sketch.Key) (columnOutcome, error) { return c.measure(key, draws), nil },
	}.run(l)
	if err != nil {
		return Part{}, err
	}

	part := Part{
		Caption: fmt.Sprintf(`Column sketches: the error ‖mean Ŵ − W‖²_F/d² over %d draws, where W = (H + λI)⁻¹; medians of %s.
The error with no correction is predicted by the Marchenko-Pastur law. shrinkage is λ̂/λ, ideally 1 − d_eff/m.`, draws, phrase.Count(trials, "trial")),
		Columns: []string{"data", "lambda", "d_eff", "sketch", "m", "none", "none_predicted", "scalar", "shrinkage", "shrinkage_ideal"},
	}
	for i, c := range cases {
		none := each(outcomes[i], func(o columnOutcome) float64 { return o.None })
		scalar := each(outcomes[i], func(o columnOutcome) float64 { return o.Scalar })
		shrinkage := each(outcomes[i], func(o columnOutcome) float64 { return o.Shrinkage })
		m, dimension, predicted := float64(c.m), c.dimension(c.lambda), c.errorOf(c.inverse(c.implicit(c.m, c.lambda)))
		part.add(c.name, c.lambda, dimension, c.kind, c.m, median(none), predicted, median(scalar), median(shrinkage), 1-dimension/m)

		panel := part.panel(chart.Panel{
			Title:  fmt.Sprintf("%s on %s, d_eff = %.1f", c.kind, c.name, dimension),
			XLabel: "sketch size m", YLabel: "mean squared error of an entry", LogX: true, LogY: true,
		})
		line(panel, "none").Add(m, none...)
		predict(panel, "none", m, predicted)
		line(panel, "scalar").Add(m, scalar...)
	}
	return part, nil
}

// measure averages Sᵀ(SHSᵀ + λI)⁻¹S and Sᵀ(SHSᵀ + λ̂I)⁻¹S over the same sketches.
func (c columnCase) measure(key sketch.Key, draws int) (o columnOutcome) {
	d, weight := len(c.spectrum), 1/float64(draws)
	none, scalar, whitened := zeros(d, d), zeros(d, d), zeros(d, c.m)
	for draw := range draws {
		s, shs := c.compress(c.kind, key.Sub(draw), c.m)
		add := func(sum matrix, lambda float64) {
			for r := range c.m {
				for j, v := range s.Row(r) {
					whitened.Row(j)[r] = v
				}
			}
			blas.SolveRows(whitened, cholesky(shs, lambda))
			blas.Syrk(sum, weight, whitened, 1)
		}
		shrunk, _ := sketch.Shrink(linalg.Eigenvalues(shs.Data, c.m), c.lambda)
		add(none, c.lambda)
		add(scalar, shrunk)
		o.Shrinkage += weight * shrunk / c.lambda
	}
	o.None, o.Scalar = c.errorOf(none), c.errorOf(scalar)
	return o
}

// errorOf returns ‖Ŵ − W‖²_F/d², given the lower triangle of Ŵ.
func (c columnCase) errorOf(estimate matrix) (sum float64) {
	exact := mirror(c.inverse(c.lambda)).Data
	for i, v := range mirror(estimate).Data {
		sum += (v - exact[i]) * (v - exact[i])
	}
	return sum / float64(len(exact))
}
