package study

import (
	"cmp"
	"fmt"
	"math"

	"github.com/ssnmpi/ssnmpi/cmd/ssnmpi/internal/chart"
	"github.com/ssnmpi/ssnmpi/internal/phrase"
	"github.com/ssnmpi/ssnmpi/sketch"
)

// sizeAgainstColumns is the first panel of Figure 1 of "Newton Meets Marchenko-Pastur".
// The eigenvalues of ensemble L fall so fast that d_eff, and so m, soon stops growing with d.
func sizeAgainstColumns(l *lab) (Part, error) {
	var columns []int
	for d := l.pick(l.Columns, 1600, 6400); d >= 2*firstSize || len(columns) == 0; d /= 2 {
		columns = append(columns, d)
	}
	var cases []sizeCase
	for _, kind := range listOr(l.Kinds, sketch.Gaussian) {
		for _, d := range ascending(columns) {
			cases = append(cases, sizeCase{target{"ensemble L", ensembleL(d, sketch.Key(l.Seed)), cmp.Or(l.Lambda, 1e-3)}, kind})
		}
	}
	largest, trials := cases[len(cases)-1], l.pick(l.Trials, 5, 10)
	if err := largest.afford(l); err != nil {
		return Part{}, err
	}
	outcomes, err := stage[sizeCase, float64]{name: "doubling against d", cases: cases, trials: trials, measure: sizeCase.measure}.run(l)
	if err != nil {
		return Part{}, err
	}

	part := Part{
		Name: "columns",
		Caption: fmt.Sprintf(`The m that Algorithm 1 chooses on ensemble L, at λ = %g, against the number of columns d; medians of %s.
success is left out where d < 1.5·d_eff, since the search ends once m ≥ d.`, largest.lambda, phrase.Count(trials, "trial")),
		Columns: []string{"d", "d_eff", "sketch", "m", "success"},
	}
	panel := part.panel(chart.Panel{Title: "Sketch size chosen on ensemble L", XLabel: "columns d", YLabel: "sketch size m", LogX: true, LogY: true})
	for i, c := range cases {
		d, dimension, success := float64(len(c.spectrum)), c.dimension(c.lambda), c.success(outcomes[i])
		if d < 1.5*dimension {
			success = math.NaN()
		}
		part.add(len(c.spectrum), dimension, c.kind, median(outcomes[i]), success)
		line(panel, string(c.kind)).Add(d, outcomes[i]...)
		if i < len(columns) {
			c.drawBounds(panel, d)
		}
	}
	return part, nil
}
