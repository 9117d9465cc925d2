package study

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/ssnmpi/ssnmpi/cmd/ssnmpi/internal/chart"
	"github.com/ssnmpi/ssnmpi/internal/phrase"
	"github.com/ssnmpi/ssnmpi/linalg"
	"github.com/ssnmpi/ssnmpi/sketch"
)

func sizeStudy() Study {
	return Study{
		Name:    "sketch-size",
		Parts:   []string{"columns"},
		Summary: "Test whether a method can find a good sketch size by itself",
		Description: `Algorithm 1 of "Newton Meets Marchenko-Pastur" chooses the size for mp: it doubles m until
the sketch passes a test. The paper says that it ends between 1.5 and 4 times d_eff. This
study checks that on the Hessians of the paper's Tables 1 and 2. It then repeats the first
panel of Figure 1, which shows the chosen m against the number of columns. If you give
DATA, it uses their Hessian at the optimum instead, with the penalties λ, 10·λ and 100·λ.`,
		Takes: []string{"sketch"},
		Kinds: sketch.ColumnKinds(),
		run:   sketchSize,
	}
}

type sizeCase struct {
	target
	kind sketch.Kind
}

// firstSize is the m from which Algorithm 1 doubles.
const firstSize = 10

func (c sizeCase) measure(key sketch.Key) (float64, error) {
	return float64(sketch.ChooseSize(len(c.spectrum), c.lambda, func(m int) []float64 {
		_, shs := c.compress(c.kind, key.Sub(m), m)
		return linalg.Eigenvalues(shs.Data, m)
	})), nil
}

func (t target) afford(l *lab) error {
	d := len(t.spectrum)
	return l.afford(4, min(int(4*t.dimension(t.lambda)), 2*d), d, "give a larger --lambda, or fewer columns")
}

// promised returns the range in which the paper expects m.
func (t target) promised() (least, most float64) {
	dimension := t.dimension(t.lambda)
	return 1.5 * dimension, max(firstSize, 4*dimension)
}

// success returns the share of the sizes that are as promised.
func (t target) success(sizes []float64) float64 {
	least, most := t.promised()
	failures := slices.DeleteFunc(slices.Clone(sizes), func(m float64) bool { return least <= m && m <= most })
	return 1 - float64(len(failures))/float64(len(sizes))
}

func (t target) drawBounds(panel *chart.Panel, x float64) {
	least, most := t.promised()
	dash(panel, "1.5·d_eff", "", x, least)
	dash(panel, "max(10, 4·d_eff)", "", x, most)
}

func sketchSize(l *lab) ([]Part, error) {
	power := func(name string, alpha float64) target {
		return target{"k^-" + name, diagonal(cmp.Or(l.Columns, 10_000), func(k float64) float64 { return math.Pow(k, -alpha) }), 1}
	}
	targets, err := l.targets(power("1", 1), power("2/3", 2.0/3), power("1/2", 0.5))
	if err != nil {
		return nil, err
	}
	if t := targets[0]; l.Data != nil {
		targets = []target{{t.name, t.hessian, 100 * t.lambda}, {t.name, t.hessian, 10 * t.lambda}, t}
	}
	largest := targets[len(targets)-1]
	if err := largest.afford(l); err != nil {
		return nil, err
	}
	var cases []sizeCase
	for _, kind := range listOr(l.Kinds, sketch.ColumnKinds()...) {
		for _, t := range targets {
			cases = append(cases, sizeCase{t, kind})
		}
	}
	trials := l.pick(l.Trials, 5, 20)
	outcomes, err := stage[sizeCase, float64]{name: "doubling", cases: cases, trials: trials, measure: sizeCase.measure}.run(l)
	if err != nil {
		return nil, err
	}

	part := Part{
		Caption: fmt.Sprintf(`The m that Algorithm 1 chooses, for d = %d, in %s. success is the share with
1.5·d_eff ≤ m ≤ max(10, 4·d_eff). The search also ends, short of that range, once m ≥ d.`, len(largest.spectrum), phrase.Count(trials, "trial")),
		Columns: []string{"data", "lambda", "d_eff", "sketch", "m", "m_least", "m_greatest", "success"},
	}
	panel := part.panel(chart.Panel{Title: "Sketch size chosen by Algorithm 1", XLabel: "effective dimension", YLabel: "sketch size m", LogX: true, LogY: true})
	for i, c := range cases {
		sizes, dimension := outcomes[i], c.dimension(c.lambda)
		part.add(c.name, c.lambda, dimension, c.kind, mean(sizes), slices.Min(sizes), slices.Max(sizes), c.success(sizes))
		line(panel, string(c.kind)).Add(dimension, sizes...)
		if i < len(targets) {
			c.drawBounds(panel, dimension)
		}
	}
	if l.Data != nil {
		return []Part{part}, nil
	}
	columns, err := sizeAgainstColumns(l)
	return []Part{part, columns}, err
}
