package report

import "math"

// A costModel predicts the seconds of one iteration on P ranks:
//
//	compute    rows/P + worker·turns + serial
//	latency    latency·collectives·⌈log₂ P⌉
//	bandwidth  perByte·(turnBytes·turns·(1 − 1/P) + 32·P)
//
// If q workers were asked for and each is one rank, the busiest rank takes
// turns = ⌈q/P⌉. Otherwise turns is 1, and all the work counts as rows or as serial.
// Each iteration also gathers one mass and swaps three counts for every rank.
type costModel struct {
	rows, worker, serial float64
	latency, perByte     float64
	collectives          float64
	turnBytes            float64

	iterations float64
	workers    float64 // q, or 0
	points     []point // that it was fitted to
}

const bytesPerRank = 32

// fitCostModel fits compute to points that differ in ranks, and communication to all the
// points of their problem: varying the workers is what tells bytes from messages.
func fitCostModel(points, all []point) costModel {
	last := points[len(points)-1]
	m := costModel{iterations: last.median(iterations), points: points}
	if r := last.runs[0]; !varies(points, overWorkers.of) && r.hasWorkers() && r.TeamSize <= 1 {
		m.workers = float64(last.workers)
	}
	each := func(p point, q quantity) float64 {
		return p.median(func(r Run) float64 { return r.perIteration(q(r)) })
	}
	collectives := func(r Run) float64 { return float64(r.Messages) }

	// All else, waiting included, is charged to the rows, so that the parts add up to the solve.
	var onRows, onWorkers, onNetwork []observation
	for _, p := range points {
		P, worker := float64(p.ranks), 0.0
		if m.workers > 0 {
			worker = each(p, phases("sketch", "solve"))
		}
		rest := each(p, solveTime) - worker - each(p, phases("communication"))
		onRows = append(onRows, observation{1 / P, 1, rest})
		onWorkers = append(onWorkers, observation{m.turns(P), 1, worker})
	}
	var rowsSerial, workerSerial float64
	m.rows, rowsSerial = fitTwo(onRows)
	m.worker, workerSerial = fitTwo(onWorkers)
	m.serial = rowsSerial + workerSerial

	for _, p := range all {
		if p.problem == last.problem && p.method == last.method && p.nodes > 1 && p.runs[0].uninterrupted() && !p.shared() {
			steps := each(p, collectives) * hops(float64(p.ranks))
			onNetwork = append(onNetwork, observation{p.median(bytesSent), steps, each(p, phases("communication"))})
		}
	}
	m.perByte, m.latency = fitTwo(onNetwork)
	P := float64(last.ranks)
	m.collectives = each(last, collectives)
	m.turnBytes = max(last.median(bytesSent)-bytesPerRank*P, 0) / (m.turns(P) * (1 - 1/P))
	return m
}

func (m costModel) turns(ranks float64) float64 { return math.Ceil(max(m.workers, 1) / ranks) }

func hops(ranks float64) float64 { return math.Ceil(math.Log2(ranks)) }

// predict returns the seconds of a whole solve, in three parts.
func (m costModel) predict(P float64) (compute, latency, bandwidth float64) {
	compute = m.rows/P + m.worker*m.turns(P) + m.serial
	if P > 1 {
		latency = m.latency * m.collectives * hops(P)
		bandwidth = m.perByte * (m.turnBytes*m.turns(P)*(1-1/P) + bytesPerRank*P)
	}
	return m.iterations * compute, m.iterations * latency, m.iterations * bandwidth
}

func (m costModel) seconds(P float64) float64 {
	compute, latency, bandwidth := m.predict(P)
	return compute + latency + bandwidth
}

type observation struct{ u, v, y float64 }

// fitTwo returns the a, b ≥ 0 for which a·u + b·v has the least squared error
// relative to y. If the data cannot tell u from v, u explains it all.
func fitTwo(data []observation) (a, b float64) {
	var uu, uv, vv, uy, vy float64
	for _, o := range data {
		if o.y > 0 {
			u, v := o.u/o.y, o.v/o.y
			uu, uv, vv, uy, vy = uu+u*u, uv+u*v, vv+v*v, uy+u, vy+v
		}
	}
	det := uu*vv - uv*uv
	switch {
	case uu == 0 && vv == 0:
		return 0, 0
	case uu == 0:
		return 0, vy / vv
	case det <= 1e-6*uu*vv:
		return uy / uu, 0
	}
	if a, b = (uy*vv-vy*uv)/det, (vy*uu-uy*uv)/det; a >= 0 && b >= 0 {
		return a, b
	}
	if a < 0 {
		return 0, vy / vv
	}
	return uy / uu, 0
}
