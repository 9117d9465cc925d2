package parts

import (
	"github.com/ssnmpi/ssnmpi/comm"
)

// A part is a file of which this rank reads all or some.
type part struct {
	File
	// team is nil if the rank reads all. Teams of one round have no rank in common.
	team  *team
	round int

	survey
}

// ownBytes returns how much of the file falls to this rank.
func (p *part) ownBytes() int {
	if p.team == nil {
		return int(p.Size)
	}
	lo, hi := p.team.Share(int(p.Size))
	return hi - lo
}

// tolerance is how far, in shares, a cut between two ranks may move so as not to divide a part.
const tolerance = 0.1

// deal returns this rank's parts. The files lie end to end, and each rank gets an equal share of their bytes.
func deal(c comm.Comm, files []File) (own []*part) {
	size := func(f File) float64 { return float64(max(f.Size, 1)) }
	var share float64
	for _, f := range files {
		share += size(f) / float64(c.Size())
	}
	rank, start, divided := 0, 0.0, 0
	for _, f := range files {
		t := &team{world: c, first: rank, cuts: []float64{0}}
		end := start + size(f)
		for ; rank+1 < c.Size(); rank++ {
			cut := float64(rank+1) * share
			before, after := cut-start, end-cut
			if after <= min(before, tolerance*share) {
				break // the cut moves to the end of the file, or lies beyond it
			}
			if before <= tolerance*share && t.Size() == 0 {
				t.first++
			} else {
				t.cuts = append(t.cuts, before/size(f))
			}
		}
		t.cuts, start = append(t.cuts, 1), end
		p := &part{File: f}
		if t.Size() > 1 {
			p.team, p.round = t, divided%2
			divided++
		}
		if t.Rank() >= 0 && t.Rank() < t.Size() {
			own = append(own, p)
		}
	}
	return own
}
