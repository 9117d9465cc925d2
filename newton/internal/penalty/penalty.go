// Package penalty holds a general penalty at one λ: L1 and L2 terms of any weight on each
// coefficient, with bounds or a projection. It also chooses the columns worth working on.
package penalty

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ssnmpi/ssnmpi/glm"
	"github.com/ssnmpi/ssnmpi/internal/fault"
	"github.com/ssnmpi/ssnmpi/newton/internal/columns"
)

// Penalty is a function of x, which holds w and then b if there is an intercept. It is the same on every rank.
type Penalty struct {
	Terms   []Term            // one for each element of x
	Project func(w []float64) // may be nil
	columns.Moments
	// Unpenalised reports whether any column has no penalty.
	Unpenalised bool

	distance []float64 // of the last Screen
}

// New returns a penalty on columns with the given moments. It is ready for Set.
func New(intercept bool, moments columns.Moments) *Penalty {
	d := len(moments.Mean)
	p := &Penalty{Terms: make([]Term, d, d+1), Moments: moments, distance: make([]float64, d)}
	if intercept {
		p.Terms = append(p.Terms, Free())
	}
	return p
}

// Set makes p the penalty of a form that has been checked, at one λ.
func (p *Penalty) Set(form glm.Penalty, lambda float64) error {
	p.Project, p.Unpenalised = form.Project, false
	factor, lower, upper := form.Column(0)
	varies := max(len(form.Factors), len(form.Lower), len(form.Upper)) > 1
	for j, deviation := range p.Deviation {
		if varies {
			factor, lower, upper = form.Column(j)
		}
		scale := 1.0
		if form.Standardize {
			scale = deviation
		}
		t := Term{lambda * factor * form.L1Ratio * scale, lambda * factor * (1 - form.L1Ratio) * scale * scale, lower, upper}
		switch {
		case math.IsInf(t.L1+t.Ridge, 0):
			return fault.Inputf("the penalty on column %d overflows: give a smaller --lambda or penalty factor", j+1)
		case scale == 0 && form.Project != nil:
			return fault.Inputf("column %d is constant, so it cannot be standardised within a projection's set: leave it out", j+1)
		case deviation == 0 && (scale == 0 || p.Spread(j) == 0) && form.Project == nil: // the column can explain nothing
			t.Lower, t.Upper = t.Clamp(0), t.Clamp(0)
		}
		p.Terms[j], p.Unpenalised = t, p.Unpenalised || t.L1+t.Ridge == 0 && t.Lower < t.Upper
	}
	return nil
}

// Repeat returns the same penalty on each of several classes, for an x that holds all
// their coefficients and then any intercepts.
func (p *Penalty) Repeat(classes int) *Penalty {
	all, d := *p, p.Columns()
	all.Terms = append(slices.Repeat(p.Terms[:d], classes), slices.Repeat(p.Terms[d:], classes)...)
	all.Mean, all.Deviation, all.distance = slices.Repeat(p.Mean, classes), slices.Repeat(p.Deviation, classes), make([]float64, d*classes)
	return &all
}

// interceptOf returns the place in x of the intercept that goes with coefficient j.
func (p *Penalty) interceptOf(j int) int {
	d := p.Columns()
	if intercepts := len(p.Terms) - d; intercepts > 1 {
		return d + j/(d/intercepts)
	}
	return d
}

// Columns returns the length of w.
func (p *Penalty) Columns() int { return len(p.Mean) }

// Intercept reports whether x ends with one.
func (p *Penalty) Intercept() bool { return len(p.Terms) > p.Columns() }

// Spread returns the root mean square of column j, less what an intercept can take over.
func (p *Penalty) Spread(j int) float64 {
	if p.Intercept() {
		return p.Deviation[j]
	}
	return math.Sqrt(p.Deviation[j]*p.Deviation[j] + p.Mean[j]*p.Mean[j])
}

// Value returns the penalty at an x within the constraints.
func (p *Penalty) Value(x []float64) (sum float64) {
	for j, v := range x {
		if v != 0 {
			sum += p.Terms[j].Change(0, v)
		}
	}
	return sum
}

// Between returns the penalty at from + t·(to − from).
func (p *Penalty) Between(from, to []float64, t float64) (sum float64) {
	for j, v := range from {
		sum += p.Terms[j].Change(0, v+t*(to[j]-v))
	}
	return sum
}

// Confine moves x to the nearest point within the constraints, and shifts the intercept
// so that the mean predictor stays.
func (p *Penalty) Confine(x []float64) {
	w := x[:p.Columns()]
	before := slices.Clone(w)
	for j, v := range w {
		w[j] = p.Terms[j].Clamp(v)
	}
	if p.Project != nil {
		p.Project(w)
	}
	for j, v := range w {
		if v != before[j] && p.Intercept() {
			x[p.interceptOf(j)] += p.Mean[j] * (before[j] - v)
		}
	}
}

// Subgradient sets dst to a vector that is zero at the optimum, given the gradient g of
// the loss: the least subgradient or, with a projection, x − Project(x − gradient).
func (p *Penalty) Subgradient(dst, x, g []float64) {
	for j, t := range p.Terms {
		dst[j] = t.Subgradient(x[j], g[j])
	}
	if d := p.Columns(); p.Project != nil {
		p.Project(floats.SubTo(dst[:d], x[:d], dst[:d]))
		floats.SubTo(dst[:d], x[:d], dst[:d])
	}
}

// Allows reports whether x may go on moving along a direction for ever, at no cost in
// penalty. A part that moves the predictors by a negligible share does not count.
func (p *Penalty) Allows(direction []float64) bool {
	var free, held float64
	for j, v := range direction[:p.Columns()] {
		t, size := p.Terms[j], math.Abs(v)*p.Spread(j)
		if t.L1 == 0 && t.Ridge == 0 && (v > 0 && math.IsInf(t.Upper, 1) || v < 0 && math.IsInf(t.Lower, -1)) {
			free = max(free, size)
		} else {
			held = max(held, size)
		}
	}
	return p.Project == nil && held < 1e-7*free
}

// LeastRidge returns the least weight of an L2 term among the listed columns that can move.
func (p *Penalty) LeastRidge(list []int) float64 {
	least := math.Inf(1)
	for _, j := range list {
		if t := p.Terms[j]; t.Lower < t.Upper {
			least = min(least, t.Ridge)
		}
	}
	if math.IsInf(least, 1) {
		return 1
	}
	return least
}

// All lists every column.
func (p *Penalty) All() []int {
	list := make([]int, p.Columns())
	for j := range list {
		list[j] = j
	}
	return list
}
