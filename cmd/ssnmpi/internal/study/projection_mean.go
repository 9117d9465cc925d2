package study

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ssnmpi/ssnmpi/cmd/ssnmpi/internal/chart"
	"github.com/ssnmpi/ssnmpi/internal/blas"
	"github.com/ssnmpi/ssnmpi/internal/phrase"
	"github.com/ssnmpi/ssnmpi/sketch"
)

// The experiments here need the mean E[P] of the projection onto the rows of SA. For a
// Gaussian S those rows are N(0, Σ), so they are drawn in the eigenbasis of Σ, where
// E[P] is diagonal: its eigenvalues are then plain means, which noise does not spread.

// basis returns an orthonormal basis of k rows drawn from N(0, Σ).
func (s spectrum) basis(key sketch.Key, k int) matrix {
	x := blas.View(sketch.Columns(sketch.Gaussian, key, k, len(s)), k, len(s))
	for i := range x.Data {
		x.Data[i] *= math.Sqrt(s[i%len(s)])
	}
	return orthonormal(x)
}

// meanProjections returns, for each of the ascending sizes, the mean diagonal of P.
func (s spectrum) meanProjections(key sketch.Key, sizes []int, draws int) [][]float64 {
	shares := zeros(slices.Max(sizes), len(s))
	for draw := range draws {
		for i, v := range s.basis(key.Sub(draw), shares.Rows).Data {
			shares.Data[i] += v * v / float64(draws)
		}
	}
	for r := 1; r < shares.Rows; r++ {
		floats.Add(shares.Row(r), shares.Row(r-1))
	}
	var diagonals [][]float64
	for _, k := range sizes {
		diagonals = append(diagonals, shares.Row(k-1))
	}
	return diagonals
}

// residual returns the predicted diagonal of E[I − P], which is 1/(γσⱼ + 1).
func (s spectrum) residual(k int) []float64 {
	t := s.implicit(k, 0)
	return each(s, func(v float64) float64 { return t / (v + t) })
}

// means returns the draws behind one mean, and the number of means.
func (l *lab) means() (draws, trials int) { return l.pick(l.Draws, 100, 200), l.pick(l.Trials, 5, 10) }

func residuals(l *lab, p *problem, sizes []int) (Part, error) {
	s := p.h.positive()
	draws, trials := l.means()
	outcomes, err := stage[spectrum, [][]float64]{
		name: "residual projections", cases: []spectrum{s}, trials: trials,
		measure: func(s spectrum, key sketch.Key) ([][]float64, error) {
			return s.meanProjections(key, sizes, draws), nil
		},
	}.run(l)
	if err != nil {
		return Part{}, err
	}

	part := Part{
		Name:    "residual",
		Caption: fmt.Sprintf("The eigenvalues of the mean residual projection over %d Gaussian sketches: how far 1/(γσⱼ + 1) is off,\nat the median and at worst.", draws*trials),
		Columns: []string{"k", "gamma", "off_percent_median", "off_percent_worst"},
	}
	panel := part.panel(chart.Panel{Title: "Mean residual projection", XLabel: "j, by falling eigenvalue of Σ", YLabel: "share of eigenvector j that is missed", LogX: true, LogY: true})
	for i, k := range sizes {
		name, off := fmt.Sprint("k = ", k), make([]float64, len(s))
		for j, predicted := range s.residual(k) {
			measured := each(outcomes[0], func(diagonals [][]float64) float64 { return 1 - diagonals[i][j] })
			off[j] = math.Abs(percentOff(predicted, mean(measured)))
			line(panel, name).Add(float64(j+1), measured...)
			predict(panel, name, float64(j+1), predicted)
		}
		part.add(k, 1/s.implicit(k, 0), median(off), slices.Max(off))
	}
	return part, nil
}

const kaczmarzSteps = 8

func kaczmarz(l *lab, p *problem, sizes []int) (Part, error) {
	s := p.h.positive()
	draws, trials := l.means()
	sizes = sizes[:min(3, len(sizes))] // a step costs k²·d
	outcomes, err := stage[int, []float64]{
		name: "Kaczmarz", cases: sizes, trials: trials,
		measure: func(k int, key sketch.Key) ([]float64, error) { return s.meanErrors(key, k, draws), nil },
	}.run(l)
	if err != nil {
		return Part{}, err
	}

	part := Part{
		Name: "kaczmarz",
		Caption: fmt.Sprintf("Sketched Kaczmarz: the norm of the mean error over %d runs, from a unit error spread evenly over the\neigenvectors; medians of %s. The prediction multiplies the error by (γΣ + I)⁻¹ at each step.",
			draws, phrase.Count(trials, "trial")),
		Columns: []string{"k", "step", "measured", "predicted", "off_percent"},
	}
	panel := part.panel(chart.Panel{Title: "Sketched Kaczmarz", XLabel: "step", YLabel: "norm of the mean error", LogY: true})
	for i, k := range sizes {
		name, expected, residual := fmt.Sprint("k = ", k), s.evenError(), s.residual(k)
		for step := 1; step <= kaczmarzSteps; step++ {
			floats.Mul(expected, residual)
			measured, predicted := at(outcomes[i], step-1), floats.Norm(expected, 2)
			if step&(step-1) == 0 {
				part.add(k, step, median(measured), predicted, percentOff(predicted, median(measured)))
			}
			line(panel, name).Add(float64(step), measured...)
			predict(panel, name, float64(step), predicted)
		}
	}
	return part, nil
}

func (s spectrum) evenError() []float64 {
	return slices.Repeat([]float64{1 / math.Sqrt(float64(len(s)))}, len(s))
}

// meanErrors returns the norm of the mean error after each step. A step moves x to the
// nearest solution of SAx = Sb, and so takes the error e to (I − P)e.
func (s spectrum) meanErrors(key sketch.Key, k, runs int) []float64 {
	means := zeros(kaczmarzSteps, len(s))
	for run := range runs {
		e := blas.View(s.evenError(), 1, len(s))
		for step := range kaczmarzSteps {
			q := s.basis(key.Sub(run, step), k)
			blas.Mul(e, -1, product(e, q.T()), q, 1)
			floats.AddScaled(means.Row(step), 1/float64(runs), e.Data)
		}
	}
	norms := make([]float64, kaczmarzSteps)
	for step := range norms {
		norms[step] = floats.Norm(means.Row(step), 2)
	}
	return norms
}

func conditionNumbers(l *lab, p *problem, sizes []int) (Part, error) {
	// JacSketch weighs each row by the smoothness of its term of the objective.
	rows := spaced(p, max(len(p.h.spectrum), 2*slices.Max(sizes)), func(dst []float64, i int) { p.a.Local.Pack(dst, i, i+1) })
	weights := make(spectrum, rows.Rows)
	for i := range weights {
		weights[i] = float64(len(p.Y))*floats.Dot(rows.Row(i), rows.Row(i)) + p.Lambda
	}
	names := []string{"rsn", "JacSketch"}
	cases := []spectrum{each(p.h.spectrum, func(v float64) float64 { return v + p.Lambda }), weights}

	draws, trials := l.means()
	outcomes, err := stage[spectrum, []float64]{
		name: "condition numbers", cases: cases, trials: trials,
		measure: func(s spectrum, key sketch.Key) ([]float64, error) {
			least := floats.MinIdx(s) // E[P] orders its eigenvalues as Σ does
			return each(s.meanProjections(key, sizes, draws), func(diagonal []float64) float64 { return diagonal[least] }), nil
		},
	}.run(l)
	if err != nil {
		return Part{}, err
	}

	part := Part{
		Name: "kappa",
		Caption: fmt.Sprintf("The least eigenvalue κ of the mean projection over %d Gaussian sketches, beside σ_min/(σ_min + 1/γ).\nΣ is H + λI for rsn, and for JacSketch the diagonal of the smoothness constants of %d rows.",
			draws*trials, rows.Rows),
		Columns: []string{"method", "k", "measured", "predicted", "off_percent"},
	}
	panel := part.panel(chart.Panel{Title: "Stochastic condition number", XLabel: "sketch size k", YLabel: "κ", LogX: true, LogY: true})
	for i, s := range cases {
		for j, k := range sizes {
			measured, predicted := at(outcomes[i], j), slices.Min(s)/(slices.Min(s)+s.implicit(k, 0))
			part.add(names[i], k, mean(measured), predicted, percentOff(predicted, mean(measured)))
			line(panel, names[i]).Add(float64(k), measured...)
			predict(panel, names[i], float64(k), predicted)
		}
	}
	return part, nil
}
