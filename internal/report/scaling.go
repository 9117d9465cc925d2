package report

import (
	"fmt"
	"math"
	"strconv"

	"github.com/ssnmpi/ssnmpi/internal/chart"
)

// title names what a sweep holds fixed.
func (s sweep) title(data, fixed string) string {
	p := s.points[0]
	title := fmt.Sprintf("%s: %s, %s, %s a rank", data, p.algorithm(), fixed, count(p.threads, "thread"))
	if p.outcome != "converged" {
		title += ", ended by " + p.outcome
	}
	return title
}

func (s sweep) workersText() string {
	if s.workerEach {
		return "one worker a rank"
	}
	return count(s.points[0].workers, "worker")
}

func (s sweep) timePanel(label string, axis func(point) int) chart.Panel {
	return chart.Panel{Title: "Time to solution", XLabel: label, YLabel: "seconds", LogX: true, FromZero: true, Series: []chart.Series{
		s.series("whole process", axis, totalTime), s.series("solve", axis, solveTime),
	}}
}

// gain returns how many times sooner a run ends than the sweep's first point.
func (s sweep) gain(time quantity) quantity {
	base := s.points[0].median(time)
	return func(r Run) float64 { return base / time(r) }
}

// ratioPanel plots a function of both times against ranks, beside its ideal.
func (s sweep) ratioPanel(title, unit string, ratio func(time quantity) quantity, ideal quantity) chart.Panel {
	best := s.series("ideal", ranksOf, ideal)
	best.Dashed = true
	return chart.Panel{Title: title, XLabel: "ranks", YLabel: unit, LogX: true, FromZero: true, Series: []chart.Series{
		s.series("whole process", ranksOf, ratio(totalTime)), s.series("solve", ranksOf, ratio(solveTime)), best,
	}}
}

func one(Run) float64 { return 1 }

func strongScaling(s sweep) block {
	first := s.points[0]
	moreRanks := func(r Run) float64 { return float64(r.Ranks) / float64(first.ranks) }
	efficiency := func(time quantity) quantity {
		gain := s.gain(time)
		return func(r Run) float64 { return gain(r) / moreRanks(r) }
	}
	speedUp := s.ratioPanel("Speed-up", "times "+count(first.ranks, "rank"), s.gain, moreRanks)
	speedUp.LogY = true
	return block{
		Title:  s.title(first.caption(), s.workersText()),
		Shared: s.shared(),
		panels: []chart.Panel{s.timePanel("ranks", ranksOf), speedUp, s.ratioPanel("Efficiency", "speed-up ÷ ideal", efficiency, one)},
		Table: tabulate(s.points, ranksColumn, nodesColumn, repeatsColumn, iterationsColumn, totalColumn, solveColumn,
			measured("speed-up, whole", s.gain(totalTime)), measured("speed-up, solve", s.gain(solveTime)),
			measured("efficiency, solve", efficiency(solveTime)), bytesColumn),
	}
}

func weakScaling(s sweep) block {
	first := s.points[0]
	perIteration := func(r Run) float64 { return r.perIteration(r.Seconds.Solve) }
	return block{
		Title:  s.title(fmt.Sprintf("%d × %d a rank, %s", first.rows/first.ranks, first.columns, first.loss), s.workersText()),
		Shared: s.shared(),
		panels: []chart.Panel{s.timePanel("ranks", ranksOf), s.ratioPanel("Efficiency", "first time ÷ time", s.gain, one)},
		Table: tabulate(s.points, ranksColumn, nodesColumn, whole("rows", func(p point) int { return p.rows }), repeatsColumn,
			iterationsColumn, totalColumn, solveColumn, measured("efficiency, solve", s.gain(solveTime)),
			measured("efficiency, one iteration", s.gain(perIteration)), bytesColumn),
	}
}

func workerScaling(s sweep) block {
	first := s.points[0]
	return block{
		Title:  s.title(first.caption(), count(first.ranks, "rank")),
		Shared: s.shared(),
		panels: []chart.Panel{s.timePanel("workers", workersOf), {
			Title: "Iterations", XLabel: "workers", YLabel: "iterations", LogX: true, FromZero: true,
			Series: []chart.Series{s.series("iterations", workersOf, iterations)},
		}},
		Table: tabulate(s.points, workersColumn, measured("sketch size", func(r Run) float64 { return float64(r.SketchSize) }),
			repeatsColumn, iterationsColumn, totalColumn, solveColumn, bytesColumn),
	}
}

// projectedRanks is how far the cost model is followed.
const projectedRanks = 1024

func projection(s sweep, all []point) block {
	m := fitCostModel(s, all)
	lines := []chart.Series{
		{Name: "projected solve", Dashed: true}, {Name: "its compute", Dashed: true},
		{Name: "its latency", Dashed: true}, {Name: "its bandwidth", Dashed: true},
	}
	figures := table{Head: []string{"ranks", "workers", "projected solve (s)", "compute (s)", "latency (s)", "bandwidth (s)"}}
	for P := 1.0; P <= projectedRanks; P *= 2 {
		compute, latency, bandwidth := m.predict(P)
		cells := []string{number(P), number(m.workers(P))}
		for i, seconds := range []float64{compute + latency + bandwidth, compute, latency, bandwidth} {
			lines[i].X, lines[i].Y = append(lines[i].X, P), append(lines[i].Y, seconds)
			cells = append(cells, number(seconds))
		}
		if math.Mod(math.Log2(P), 2) == 0 && P > 1 {
			figures.Rows = append(figures.Rows, row{Cells: cells})
		}
	}
	misfit := 0.0
	for _, p := range s.points {
		if compute, latency, bandwidth := m.predict(float64(p.ranks)); m.shared || !p.shared() {
			misfit = max(misfit, math.Abs((compute+latency+bandwidth)/p.median(solveTime)-1))
		}
	}
	return block{
		Title:  s.title(s.points[0].caption(), s.workersText()),
		Shared: m.shared,
		Notes:  m.describe(s, misfit),
		panels: []chart.Panel{{
			Title: "Projection, not a measurement", XLabel: "ranks", YLabel: "seconds", LogX: true, LogY: true,
			Series: append([]chart.Series{s.series("measured solve", ranksOf, solveTime)}, lines...),
		}},
		Table: figures,
	}
}

func (m costModel) describe(s sweep, misfit float64) []string {
	latency, bandwidth := "not resolved", "not resolved"
	if m.latency > 0 {
		latency = number(1e6*m.latency) + " µs a hop"
	}
	if m.perByte > 0 {
		bandwidth = number(1e-9/m.perByte) + " GB/s"
	}
	notes := []string{fmt.Sprintf(
		"Fitted compute for one iteration: %s ms shared by the ranks, %s ms a worker, and %s ms that no rank is spared. "+
			"Latency: %s. Bandwidth: %s. Iterations are held at %s. The model misses the runs that it was fitted to by at most %.0f%%.",
		number(1e3*m.rows), number(1e3*m.worker), number(1e3*m.serial), latency, bandwidth, number(m.iterations), 100*misfit)}
	if m.latency == 0 || m.perByte == 0 {
		notes = append(notes, "These runs cannot tell latency from bandwidth; a sweep over workers, on more ranks, helps.")
	}
	if s.shared() && !m.shared {
		notes = append(notes, "Runs that shared cores are drawn, but left out of the fit.")
	}
	if s.points[len(s.points)-1].nodes < 2 {
		notes = append(notes, "All ranks were on one node, so the model knows nothing of the network.")
	}
	return notes
}

func count(n int, thing string) string {
	if n != 1 {
		thing += "s"
	}
	return strconv.Itoa(n) + " " + thing
}
