package report

import (
	"cmp"
	"math"
	"slices"

	"github.com/ssnmpi/ssnmpi/cmd/ssnmpi/internal/chart"
	"github.com/ssnmpi/ssnmpi/internal/phrase"
)

// mostCurves is as many as have colours of their own.
const mostCurves = 8

// convergence plots the gap of points that share a problem. Its k-th point is the median, over
// the repeats, of the gap and of the time after k iterations. A repeat that has ended keeps its last values.
func convergence(same []point) block {
	shown, subject := representatives(same), same[0].String()
	if !varies(shown, overRanks.of) {
		subject += ", on " + phrase.Count(shown[0].ranks, "rank")
	}
	least, floor := map[float64]float64{}, math.Inf(1) // least is by λ, which cross-validation may choose differently
	for _, p := range same {
		floor = min(floor, max(p.tolerance/100, 1e-16))
		for _, r := range p.runs {
			if old, ok := least[r.Lambda]; !ok || r.Objective < old {
				least[r.Lambda] = r.Objective
			}
		}
	}

	byIteration := chart.Panel{Title: "Convergence by iteration", XLabel: "Iteration", YLabel: "Relative gap to the least objective", LogY: true}
	byTime := chart.Panel{Title: "Convergence by time", XLabel: "Solve time (s)", YLabel: byIteration.YLabel, LogX: true, LogY: true}
	for _, p := range shown {
		steps, times := chart.Series{Name: p.name(shown)}, chart.Series{Name: p.name(shown)}
		for k := range int(math.Ceil(p.median(func(r Run) float64 { return float64(len(r.Trace)) }))) {
			gaps := p.each(func(r Run) float64 {
				return max((r.after(k).Objective-least[r.Lambda])/math.Abs(least[r.Lambda]), floor)
			})
			steps.AddRange(float64(p.runs[0].after(0).Iteration+k), gaps...)
			times.X, times.Y = append(times.X, p.median(func(r Run) float64 { return r.after(k).Seconds })), steps.Y
			if times.Open = append(times.Open, p.shared()); steps.Y[k] == floor {
				break
			}
		}
		byIteration.Series, byTime.Series = append(byIteration.Series, steps), append(byTime.Series, times)
	}
	note := "The gap is to the least objective of any run, and is drawn no lower than " + brief(floor) + "."
	return block{Title: subject, Shared: slices.ContainsFunc(shown, point.shared), Figures: []figure{
		newFigure("convergence-iterations", byIteration, subject+".", conditions(shown), repeats(shown, "bands"), note),
		newFigure("convergence-time", byTime, subject+".", conditions(shown), repeats(shown, ""), note),
	}}
}

// representatives picks the points to draw. If several methods ran, these are
// the methods on the most ranks. Otherwise they are evenly spaced among all.
func representatives(same []point) []point {
	most := slices.MaxFunc(same, func(a, b point) int { return cmp.Compare(a.ranks, b.ranks) }).ranks
	if methods := filter(same, func(p point) bool { return p.ranks == most && p.workers == 0 }); len(methods) > 1 {
		same = methods
	}
	shown := make([]point, min(len(same), mostCurves))
	for i := range shown {
		shown[i] = same[i*(len(same)-1)/max(len(shown)-1, 1)]
	}
	return shown
}

// traced reports whether the trace of every repeat leads to its objective.
// That of a fit of several classes, one against the rest, follows only the first.
func (p point) traced() bool {
	return !slices.ContainsFunc(p.runs, func(r Run) bool {
		return len(r.Trace) == 0 || r.after(len(r.Trace)).Iteration != r.Iterations
	})
}
