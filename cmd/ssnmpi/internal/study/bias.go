package study

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ssnmpi/ssnmpi/cmd/ssnmpi/internal/chart"
	"github.com/ssnmpi/ssnmpi/cmd/ssnmpi/internal/synth"
	"github.com/ssnmpi/ssnmpi/internal/blas"
	"github.com/ssnmpi/ssnmpi/internal/phrase"
	"github.com/ssnmpi/ssnmpi/linalg"
	"github.com/ssnmpi/ssnmpi/sketch"
)

func biasStudy() Study {
	return Study{
		Name:    "bias",
		Parts:   []string{"columns"},
		Summary: "Test whether debiasing removes the bias of a sketch",
		Description: `This study averages the inverses of many sketched Hessians, and measures how far that mean
is from the true inverse, with and without debiasing. For sketches of the rows it repeats
Figure 4 of "Fundamental Bias in Inverting Random Sampling Matrices", and draws the
prediction of Theorem 3.1 beside it. For sketches of the columns it repeats Figure 1 of
"Newton Meets Marchenko-Pastur". --sketch gaussian is tested both ways.`,
		Takes: []string{"rows", "draws", "sketch", "sketch-size"},
		Kinds: append(sketch.RowKinds(), sketch.Rademacher, sketch.SparseRademacher),
		run:   bias,
	}
}

func bias(l *lab) (parts []Part, err error) {
	among := func(all []sketch.Kind) []sketch.Kind {
		return slices.DeleteFunc(slices.Clone(l.Kinds), func(k sketch.Kind) bool { return !slices.Contains(all, k) })
	}
	rows, columns := among(sketch.RowKinds()), among(sketch.ColumnKinds())
	if len(l.Kinds) == 0 {
		rows, columns = []sketch.Kind{sketch.RLev, sketch.ARLev, sketch.DARLev, sketch.Uniform}, []sketch.Kind{sketch.Gaussian}
	}
	if len(rows) > 0 {
		part, err := rowBias(l, rows)
		if err != nil {
			return nil, err
		}
		parts = append(parts, part)
	}
	if len(columns) > 0 {
		part, err := columnBias(l, columns)
		if err != nil {
			return nil, err
		}
		if len(parts) > 0 {
			part.Name = "columns"
		}
		parts = append(parts, part)
	}
	return parts, nil
}

// A rowCase is one point of the plot.
type rowCase struct {
	*problem
	root   matrix // of H + λI
	kind   sketch.Kind
	debias sketch.Debias
	m      int
}

type rowOutcome struct{ Bias, Noise, Predicted, Miss, RhoMin, RhoMax float64 }

func rowBias(l *lab, kinds []sketch.Kind) (Part, error) {
	uneven := func(n, d int, lambda float64) design {
		return design{Spec: synth.Spec{Rows: n, Columns: d, Condition: 100, Coherence: 0.5}, lambda: lambda, scale: 10}
	}
	designs := []design{uneven(4096, 32, 0.05)}
	if l.Full {
		designs = []design{uneven(8192, 128, 0.1), uneven(16384, 256, 1e-6)}
	}
	problems, err := l.problems(designs...)
	if err != nil {
		return Part{}, err
	}
	var cases []rowCase
	for _, p := range problems {
		sizes, root := l.sizes(p.dimension, 2, 4, 8, 16), cholesky(p.h.dense, p.Lambda)
		if err := checkSizes(sizes, p.dimension); err != nil {
			return Part{}, err
		}
		for _, kind := range kinds {
			for _, debias := range slices.Compact([]sketch.Debias{sketch.None, sketch.Scalar, kind.Debias()}) {
				for _, m := range sizes {
					cases = append(cases, rowCase{p, root, kind, debias, m})
				}
			}
		}
	}
	draws, trials := l.pick(l.Draws, 1000, 500), l.pick(l.Trials, 3, 1)
	outcomes, err := stage[rowCase, rowOutcome]{
		name: "row sketches", cases: cases, trials: trials,
		measure: func(c rowCase, key sketch.Key) (rowOutcome, error) { return c.measure(key, draws), nil },
	}.run(l)
	if err != nil {
		return Part{}, err
	}

	part := Part{
		Caption: fmt.Sprintf(`Row sketches: the bias ‖H^½·(mean Ĥ⁻¹ − H⁻¹)·H^½‖ over %d draws, where H includes λI; medians of %s.
noise is what so few draws would show with no bias at all. predicted is the bias by Theorem 3.1,
which takes a fixed π, and miss is the distance of the mean from that theorem's matrix.`, draws, phrase.Count(trials, "trial")),
		Columns: []string{"data", "lambda", "d_eff", "sketch", "rho_min", "rho_max", "debias", "m", "bias", "noise", "predicted", "miss"},
	}
	for i, c := range cases {
		of := func(number func(rowOutcome) float64) float64 { return medianOrNone(each(outcomes[i], number)) }
		biases := each(outcomes[i], func(o rowOutcome) float64 { return o.Bias })
		noise, predicted := of(func(o rowOutcome) float64 { return o.Noise }), of(func(o rowOutcome) float64 { return o.Predicted })
		part.add(c.name, c.Lambda, c.dimension, c.kind, of(func(o rowOutcome) float64 { return o.RhoMin }), of(func(o rowOutcome) float64 { return o.RhoMax }),
			c.debias, c.m, median(biases), noise, predicted, of(func(o rowOutcome) float64 { return o.Miss }))

		panel := part.panel(chart.Panel{
			Title:  fmt.Sprintf("%s on %s, d_eff = %.1f", c.kind, c.name, c.dimension),
			XLabel: "sketch size m", YLabel: "spectral bias", LogX: true, LogY: true,
		})
		line(panel, string(c.debias)).Add(float64(c.m), biases...)
		if predicted > noise/10 { // a prediction of no bias has no place on a log axis
			predict(panel, string(c.debias), float64(c.m), predicted)
		}
		if c.debias == c.kind.Debias() {
			dash(panel, "noise of the mean", "", float64(c.m), noise)
		}
	}
	return part, nil
}

// measure averages the inverses of the given number of sketches. The corrections use
// exact scores, as in the paper. Approximate scores for π are drawn anew in each round.
func (c rowCase) measure(key sketch.Key, draws int) rowOutcome {
	const mostRounds = 20
	d, rounds := c.root.Rows, min(draws, mostRounds)
	fixed := slices.Contains([]sketch.Kind{sketch.Uniform, sketch.RowNorm, sketch.Lev, sketch.RLev}, c.kind)
	if fixed {
		rounds = 1
	}
	e := sketch.Ensemble{Kind: c.kind, Debias: c.debias, Lambda: c.Lambda, Size: c.m, ExactScores: true}
	halves, drawn := [2]matrix{zeros(d, d), zeros(d, d)}, 0
	for round := range rounds {
		e.Workers = (draws + round) / rounds
		e.Round(c.a, key.Sub(round), func(h *linalg.System) {
			addInverse(halves[2*drawn/draws], h)
			drawn++
		})
	}
	first, second := halves[0].Data, halves[1].Data
	average := floats.AddTo(make([]float64, d*d), first, second)
	floats.Scale(1/float64(draws), average)
	floats.Scale(0.5/float64(draws-draws/2), first)
	floats.Scale(0.5/float64(draws/2), second)

	exact := c.h.inverse(c.Lambda).Data
	o := rowOutcome{Bias: c.apart(average, exact), Noise: c.apart(first, second), Predicted: math.NaN(), Miss: math.NaN()}
	o.RhoMin, o.RhoMax = e.Rho(c.a.Comm)
	if fixed {
		expected := zeros(d, d)
		addInverse(expected, e.Expected(c.a))
		o.Predicted, o.Miss = c.apart(expected.Data, exact), c.apart(average, expected.Data)
	}
	return o
}

// apart returns ‖H^½·(a − b)·H^½‖, given the lower triangles of a and b.
func (c rowCase) apart(a, b []float64) float64 {
	difference := zeros(c.root.Dims())
	floats.SubTo(difference.Data, a, b)
	values, ok := blas.Eigenvalues(product(c.root.T(), product(mirror(difference), c.root)))
	if !ok {
		return math.NaN()
	}
	return floats.Norm(values, math.Inf(1))
}
