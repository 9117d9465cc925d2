// Package meter accounts for a rank's time, by phase, and for what it sends.
// The accounts travel with the communicator, which every part of a fit holds anyway.
package meter

import (
	"time"

	"github.com/ssnmpi/ssnmpi/comm"
)

// Phase is a kind of work. Its value is its name in the JSON summary.
type Phase string

// The phases of a solve. Time outside all others counts as Solve.
const (
	Gradient      Phase = "gradient"
	Scores        Phase = "scores"
	Sketch        Phase = "sketch"
	Solve         Phase = "solve"
	LineSearch    Phase = "line_search"
	Communication Phase = "communication"
	Waiting       Phase = "waiting"
)

// Comm is a communicator that keeps accounts.
type Comm struct {
	comm.Comm
	// BytesSent counts what this rank hands to collectives for other ranks: an
	// operand of a reduction counts once, however the library routes it.
	BytesSent   int
	Collectives int
	Passes      int

	spent map[Phase]time.Duration
	phase Phase
	since time.Time
}

// New starts to keep accounts of c.
func New(c comm.Comm) *Comm {
	return &Comm{Comm: c, spent: map[Phase]time.Duration{}, phase: Solve, since: time.Now()}
}

// Spent returns the time charged to p so far.
func (m *Comm) Spent(p Phase) time.Duration {
	m.enter(m.phase)
	return m.spent[p]
}

func (m *Comm) enter(p Phase) (previous Phase) {
	now := time.Now()
	m.spent[m.phase] += now.Sub(m.since)
	previous, m.phase, m.since = m.phase, p, now
	return previous
}

// Enter charges time to p, if c keeps accounts, and returns the phase to go back to:
//
//	defer meter.Enter(c, meter.Enter(c, meter.Scores))
func Enter(c comm.Comm, p Phase) Phase {
	if m, ok := c.(*Comm); ok {
		return m.enter(p)
	}
	return p
}

// CountPass notes one pass over all the rows, if c keeps accounts.
func CountPass(c comm.Comm) {
	if m, ok := c.(*Comm); ok {
		m.Passes++
	}
}

// collective begins one. The barrier tells waiting for the slowest rank from moving data.
func (m *Comm) collective(bytes int) (previous Phase) {
	if m.Size() == 1 {
		return m.phase
	}
	previous = m.enter(Waiting)
	m.Barrier()
	m.enter(Communication)
	m.Collectives++
	m.BytesSent += bytes
	return previous
}

// Sum implements comm.Comm.
func (m *Comm) Sum(x []float64) {
	defer m.enter(m.collective(8 * len(x)))
	m.Comm.Sum(x)
}

// Max implements comm.Comm.
func (m *Comm) Max(x []float64) {
	defer m.enter(m.collective(8 * len(x)))
	m.Comm.Max(x)
}

// AllGather implements comm.Comm.
func (m *Comm) AllGather(message []byte) [][]byte {
	defer m.enter(m.collective(len(message)))
	return m.Comm.AllGather(message)
}

// AllToAll implements comm.Comm.
func (m *Comm) AllToAll(buf, send []byte, counts []int) ([]byte, []int) {
	defer m.enter(m.collective(len(send) - counts[m.Rank()] + 8*(m.Size()-1)))
	return m.Comm.AllToAll(buf, send, counts)
}
