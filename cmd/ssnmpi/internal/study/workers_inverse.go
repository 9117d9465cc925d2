package study

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/ssnmpi/ssnmpi/cmd/ssnmpi/internal/chart"
	"github.com/ssnmpi/ssnmpi/internal/phrase"
	"github.com/ssnmpi/ssnmpi/newton"
	"github.com/ssnmpi/ssnmpi/sketch"
)

// An inverseRun holds, for each iteration of mp, the gap after it and the errors of the inverse Hessian that it starts from.
type inverseRun struct {
	Gaps   []float64
	Errors []columnOutcome
}

// inverseErrors is Figure 4 of "Newton Meets Marchenko-Pastur": the gap above, and below it
// the error ‖W − W̄‖²_F/d² of the workers' mean W̄ as an estimate of W = (H + λI)⁻¹.
func inverseErrors(l *lab, problems []*problem) (Part, error) {
	var cases []attempt
	for _, p := range problems {
		order := max(len(p.h.spectrum), int(4*p.dimension))
		if err := l.afford(10, order, order, "give fewer --threads, or use data with fewer columns"); err != nil {
			return Part{}, err
		}
		for _, q := range l.workerCounts(p) {
			cases = append(cases, attempt{p, method{fmt.Sprint("q = ", q), newton.Settings{
				Method: newton.MP, Sketch: listOr(l.Kinds, sketch.Gaussian)[0], Step: cmp.Or(l.Step, newton.Armijo), Workers: q, MaxIterations: gapIterations,
			}}})
		}
	}
	trials := l.pick(l.Trials, 3, 10)
	outcomes, err := stage[attempt, inverseRun]{name: "inverse Hessians", cases: cases, trials: trials, measure: measureInverse}.run(l)
	if err != nil {
		return Part{}, err
	}

	part := Part{
		Name: "inverse",
		Caption: fmt.Sprintf(`The error ‖W − W̄‖²_F/d² of the mean of q %s sketches, where W = (H + λI)⁻¹, at the points that mp visits.
The table has the last iteration; medians of %s. Both estimates use the same sketches, of the size that mp chose.`, cases[0].Sketch, phrase.Count(trials, "trial")),
		Columns: []string{"data", "q", "error", "error_not_debiased"},
	}
	for _, c := range cases {
		part.panel(gapPanel(c.name)) // these come first, so that they form the upper row
	}
	for i, c := range cases {
		runs := outcomes[i]
		errorsAt := func(k int, of func(columnOutcome) float64) []float64 {
			return each(runs, func(r inverseRun) float64 { return atOrLast(each(r.Errors, of), k) })
		}
		debiased, biased := func(o columnOutcome) float64 { return o.Scalar }, func(o columnOutcome) float64 { return o.None }
		part.add(c.name, c.Workers, median(errorsAt(gapIterations, debiased)), median(errorsAt(gapIterations, biased)))

		for k := range int(math.Ceil(median(each(runs, func(r inverseRun) float64 { return float64(len(r.Gaps)) })))) {
			gaps := each(runs, func(r inverseRun) float64 { return max(atOrLast(r.Gaps, k), gapTarget/10) })
			line(part.panel(gapPanel(c.name)), c.label).Add(float64(k+1), gaps...)

			panel := part.panel(chart.Panel{Title: c.name, XLabel: "iteration", YLabel: "error of the inverse Hessian", LogY: true})
			line(panel, c.label).Add(float64(k+1), errorsAt(k, debiased)...)
			s := line(panel, c.label+", not debiased")
			s.Add(float64(k+1), errorsAt(k, biased)...)
			s.Like, s.Open = c.label, append(s.Open, true)
		}
	}
	return part, nil
}

func measureInverse(c attempt, key sketch.Key) (run inverseRun, err error) {
	from := c.origin
	err = c.follow(c.Settings, key, func(it newton.Iteration) bool {
		sketches := columnCase{target{hessian: gramOf(from.root.Local), lambda: c.Lambda}, c.Sketch, it.SketchSize}
		run.Errors = append(run.Errors, sketches.measure(key.Sub(-it.Number), c.Workers))
		run.Gaps = append(run.Gaps, c.gap(it.Objective))
		from = evaluate(c.Problem, c.classes, slices.Clone(it.X))
		return c.gap(it.Objective) > gapTarget
	})
	if err == nil && run.Gaps == nil {
		run = inverseRun{[]float64{math.NaN()}, []columnOutcome{{math.NaN(), math.NaN(), math.NaN()}}} // it stalled at once
	}
	return run, err
}
