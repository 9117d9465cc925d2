package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ssnmpi/ssnmpi/cmd/ssnmpi/internal/chart"
	"github.com/ssnmpi/ssnmpi/internal/phrase"
)

// An axis is what a sweep varies.
type axis struct {
	label string
	of    func(point) int
}

var (
	overRanks   = axis{"MPI ranks", func(p point) int { return p.ranks }}
	overWorkers = axis{"Workers", func(p point) int { return p.workers }}
)

// A sweep is the curves that may share a plot: they solve one problem to one tolerance.
type sweep struct {
	axis
	subject string // the problem, in words
	curves  []curve
}

// A curve is the points of one variant, in the order of its sweep's axis.
type curve struct {
	name   string
	points []point
}

func (s sweep) points() (all []point) {
	for _, c := range s.curves {
		all = append(all, c.points...)
	}
	return all
}

func (s sweep) shared() bool { return slices.ContainsFunc(s.points(), point.shared) }

// alike groups the points whose times can be compared. The function
// clears what may differ within a group, besides the variant.
func alike(all []point, loosen func(*setting)) [][]point {
	return groupBy(filter(all, func(p point) bool { return p.runs[0].uninterrupted() }), func(p point) setting {
		s := p.setting
		s.variant = variant{}
		loosen(&s)
		return s
	})
}

// curves makes one curve of each variant, with its workers left out unless they are held fixed.
func (a axis) curves(points, group []point, fixedWorkers bool) (found []curve) {
	key := func(p point) variant {
		if !fixedWorkers {
			p.workers = 0
		}
		return p.variant
	}
	for _, same := range groupBy(points, key) {
		slices.SortStableFunc(same, func(p, q point) int { return a.of(p) - a.of(q) })
		found = append(found, curve{key(same[0]).name(group), same})
	}
	return found
}

func (a axis) spans(c curve) bool { return varies(c.points, a.of) }

// rankCurves returns the curves over ranks of a group, or nil if it has none. A method that
// ran on one number of ranks is kept for comparison, unless it belongs to a sweep over workers.
func rankCurves(group []point) []curve {
	found := filter(overRanks.curves(group, group, true), func(c curve) bool { return overRanks.spans(c) || c.points[0].workers == 0 })
	for _, c := range overRanks.curves(filter(group, func(p point) bool { return p.workers == p.ranks }), group, false) {
		if c.name += ", one worker per rank"; overRanks.spans(c) {
			found = append(found, c)
		}
	}
	if !slices.ContainsFunc(found, overRanks.spans) {
		return nil
	}
	return found
}

func strongSweeps(all []point) (found []sweep) {
	for _, group := range alike(all, func(s *setting) { s.ranks, s.nodes = 0, 0 }) {
		if curves := rankCurves(group); curves != nil {
			found = append(found, sweep{overRanks, group[0].String(), curves})
		}
	}
	return found
}

func weakSweeps(all []point) (found []sweep) {
	for _, group := range alike(all, func(s *setting) { s.data, s.rows, s.ranks, s.nodes = "", s.rows/s.ranks, 0, 0 }) {
		if curves, p := filter(rankCurves(withoutStrays(group, all)), overRanks.spans), group[0]; len(curves) > 0 {
			data := fmt.Sprintf("%s rows per rank and %s columns", phrase.Thousands(p.rows/p.ranks), phrase.Thousands(p.columns))
			found = append(found, sweep{overRanks, p.caption(data), curves})
		}
	}
	return found
}

// withoutStrays leaves a weak sweep one data set for each number of ranks. Another that
// has the same shape by chance is known by having run on other numbers of ranks too.
func withoutStrays(group, all []point) []point {
	swept := func(p point) bool {
		return slices.ContainsFunc(all, func(q point) bool { return q.data == p.data && q.ranks != p.ranks })
	}
	return filter(group, func(p point) bool {
		return !swept(p) || !slices.ContainsFunc(group, func(q point) bool { return q.ranks == p.ranks && !swept(q) })
	})
}

func workerSweeps(all []point) (found []sweep) {
	for _, group := range alike(filter(all, func(p point) bool { return p.workers > 0 }), func(*setting) {}) {
		if curves, p := filter(overWorkers.curves(group, group, false), overWorkers.spans), group[0]; len(curves) > 0 {
			found = append(found, sweep{overWorkers, p.String() + ", on " + phrase.Count(p.ranks, "rank"), curves})
		}
	}
	return found
}

// series returns a quantity along a curve: the medians of the repeats, and their ranges.
func (s sweep) series(c curve, q quantity) chart.Series {
	line := chart.Series{Name: c.name, Whiskers: true}
	for _, p := range c.points {
		line.AddRange(float64(s.of(p)), p.each(q)...)
		line.Open = append(line.Open, p.shared())
	}
	return line
}

// conditions says, for a caption, how the points were measured.
func conditions(points []point) string {
	distinct := func(of func(point) string) string {
		var words []string
		for _, same := range groupBy(points, of) {
			words = append(words, of(same[0]))
		}
		return strings.Join(words, " or ")
	}
	text := "Tolerance " + distinct(func(p point) string { return brief(p.tolerance) })
	if outcome := distinct(func(p point) string { return p.outcome }); outcome != "converged" {
		text += "; status " + outcome
	}
	text += ". "
	if processors := distinct(func(p point) string { return p.processor }); processors != "" {
		text += processors + ", "
	}
	nodes := 0
	for _, p := range points {
		nodes = max(nodes, p.nodes)
	}
	place := "one node"
	if nodes > 1 {
		place = "up to " + phrase.Count(nodes, "node")
	}
	return text + fmt.Sprintf("%s per rank, %s; ssnmpi %s.",
		distinct(func(p point) string { return phrase.Count(p.threads, "thread") }), place, distinct(func(p point) string { return p.version }))
}

// repeats says, for a caption, how many runs lie behind a point, and what shows their range.
func repeats(points []point, shape string) string {
	fewest, most := len(points[0].runs), 0
	for _, p := range points {
		fewest, most = min(fewest, len(p.runs)), max(most, len(p.runs))
	}
	number := fmt.Sprint(most)
	if most == 1 {
		return "One run per point."
	} else if fewest < most {
		number = fmt.Sprint(fewest, " to ", most)
	}
	if shape == "" {
		return "Medians of " + number + " runs."
	}
	return fmt.Sprintf("Medians of %s runs; %s show their range.", number, shape)
}
