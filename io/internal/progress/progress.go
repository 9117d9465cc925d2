// Package progress adds up how much of a load is done, from many threads and nested tasks.
package progress

import "sync"

// A Meter is told that a further fraction of a task is done. Its methods
// may be called from any goroutine, and do nothing if it is nil.
type Meter func(fraction float64)

// Add tells that n more of the task's total items are done.
func (m Meter) Add(n, total int) {
	if m != nil && total > 0 {
		m(float64(n) / float64(total))
	}
}

// Part returns the meter of a smaller task, which makes up n of this one's total items.
func (m Meter) Part(n, total int) Meter {
	if m == nil || total <= 0 {
		return nil
	}
	return func(fraction float64) { m(fraction * float64(n) / float64(total)) }
}

// steps is the total that a Counter reports.
const steps = 1000

// A Counter turns fractions into a count that only rises. A nil Counter does nothing.
type Counter struct {
	report func(done, total int)

	mu       sync.Mutex
	fraction float64
	reported int
}

// Start reports that nothing is done yet. It returns nil if report is nil.
func Start(report func(done, total int)) *Counter {
	if report == nil {
		return nil
	}
	report(0, steps)
	return &Counter{report: report}
}

// Rest returns the meter of all that is not yet done.
func (c *Counter) Rest() Meter {
	if c == nil {
		return nil
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	rest := 1 - c.fraction
	return func(fraction float64) { c.add(fraction*rest, steps-1) }
}

// Finish reports the last step, which no meter does.
func (c *Counter) Finish() {
	if c != nil {
		c.add(2, steps) // more than all, whatever rounding has lost
	}
}

func (c *Counter) add(fraction float64, most int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.fraction += fraction
	if done := min(int(c.fraction*steps), most); done > c.reported {
		c.reported = done
		c.report(done, steps)
	}
}
