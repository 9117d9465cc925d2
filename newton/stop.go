package newton

import (
	"cmp"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ssnmpi/ssnmpi/comm"
	"github.com/ssnmpi/ssnmpi/internal/memory"
	"github.com/ssnmpi/ssnmpi/newton/internal/method"
	"github.com/ssnmpi/ssnmpi/newton/internal/objective"
)

// monitor is what the stopping rule carries from one iteration to the next.
type monitor struct {
	idle int // iterations since the best point
	// A method without a trusted gap is checked once its decrease, times gapPerDecrease,
	// is within the tolerance, and not before iteration nextCheck.
	gapPerDecrease float64
	nextCheck      int
}

// patience is the number of iterations without a new best point that makes a stall.
const patience = 25

// roundingError estimates the rounding error in p.Value.
func roundingError(p *point) float64 {
	size := math.Abs(p.Value)
	return 1e-14 * (size + math.Sqrt(size*p.Scale))
}

// allowance returns the absolute gap that counts as converged: the tolerance, or
// else rounding level, at which G or the predictors have 15 digits. Predictors that
// are sums of larger terms cannot get there, so 12 will do once steps gain nothing.
func (s *solver) allowance() float64 {
	rounding := 1e-15
	if s.idle >= 3 {
		rounding = 1e-12
	}
	return max(s.Settings.Tolerance, 1e-15)*math.Abs(s.at.Value) + rounding*rounding*s.at.Scale
}

// advance moves to s.trial, unless t is 0, and decides whether to stop.
func (s *solver) advance(proposed method.Proposal, t float64) error {
	decrease := max(0, t*floats.Dot(s.at.Gradient, s.p)/2)
	// The estimate is of the gap before the step, which then removes most of it.
	converged := proposed.Trusted && math.Abs(proposed.Gap) <= 2*s.allowance() && decrease <= 2*s.allowance() &&
		s.settled(cmp.Or(t, proposed.Guess, 1)) // after no step, the trial point is the first guess
	if s.problem.Penalty != nil && 0 < t && t < 1 {
		converged = false // only a whole step lands on the zeros and bounds
	}
	if t > 0 {
		s.at, s.trial = s.trial, s.at
	}
	if s.idle++; s.at.Value < s.Objective {
		s.idle = 0
	}
	if s.at.Value <= s.Objective+roundingError(s.at) {
		s.keep(s.at)
	}

	// Exact Newton goes on to its own test, since one more step doubles the digits of w.
	if !converged && s.Settings.Method != Exact {
		converged = s.gradientProves(s.allowance())
	}
	due := decrease*max(s.gapPerDecrease, 1) <= s.allowance() && s.iteration() >= s.nextCheck
	if !converged && !proposed.Trusted && (due || s.idle == patience) {
		var err error
		if converged, err = s.certify(decrease); err != nil {
			return err
		}
	}
	switch {
	case converged:
		s.Status = Converged
	case s.idle >= patience && s.at.Value > s.Objective+math.Abs(s.Objective):
		s.stall("it diverged")
	case s.idle >= patience:
		s.stall(fmt.Sprintf("%d iterations brought no improvement", patience))
	}
	return nil
}

// keep makes p the point of the result.
func (s *solver) keep(p *point) {
	s.X, s.Objective, s.GradientNorm = append(memory.Resize(s.X, len(p.X))[:0], p.X...), p.Value, euclidean(p.Gradient)
}

// gradientProves applies the bound G − G* ≤ ‖g‖²/2λ, which needs no Hessian, and which no conditioning can spoil. It overwrites s.p.
func (s *solver) gradientProves(gap float64) bool {
	g := s.at.Gradient
	if s.problem.Lambda == 0 || s.problem.Penalty != nil || floats.Dot(g[:s.problem.Columns], g[:s.problem.Columns]) > 2*s.problem.Lambda*gap {
		return false
	}
	s.problem.Eliminate(s.at).Solve(s.p, g, func(p, rhs []float64) { floats.ScaleTo(p, 1/s.problem.Lambda, rhs) })
	return floats.Dot(g, s.p) <= 2*gap
}

// settled reports whether the quadratic model at s.at holds at s.trial, which is the step t away.
//
// A row that moves far loses or gains curvature. It may have too little to count in
// the step, and yet, through a huge cell, so much leverage that it holds the others back.
func (s *solver) settled(t float64) bool {
	r := s.regression
	if settled := s.f.Settled(s.at, s.trial); !settled || r == nil || r.Quadratic() {
		return settled
	}
	far := 0.25 * min(t, 1) // a step that was cut short moves such a row less
	var row objective.Row
	var pull float64 // the trace of those rows' part of the Hessian
	for i, curvature := range s.at.Curvature {
		if curvature > 0 && math.Abs(s.trial.Z[i]-s.at.Z[i]) > far {
			r.Read(&row, i)
			pull += curvature * floats.Dot(row.Values, row.Values)
		}
	}
	least := s.problem.Lambda // of the Hessian's eigenvalues
	if s.problem.Penalty != nil {
		least = 1e-30 * s.at.Mass
	}
	return comm.Total(r.Comm, pull) <= least/4
}

// certify finds the gap from Newton's decrement, for a method that cannot tell.
// The step is not taken: a named method gets no help.
func (s *solver) certify(decrease float64) (converged bool, err error) {
	var checker method.Method = &conjugate{mayFactor: true}
	if s.problem.Penalty != nil {
		checker = &proximal{iterative: true, mayFactor: true}
	}
	proposed, err := checker.Direction(s.input(), s.p)
	if err != nil {
		return false, err
	}
	if s.aim(proposed); proposed.Gap <= s.allowance() {
		if s.try(1); s.settled(1) {
			return true, nil
		}
	}
	if found := floats.Dot(s.at.Gradient, s.p) / 2; decrease > 0 && finite(found/decrease) {
		s.gapPerDecrease = found / decrease
	}
	s.nextCheck = s.iteration() + s.iteration()/8 + 1
	return false, nil
}

func (s *solver) stall(why string) {
	remedy := "--method auto"
	switch {
	case s.Settings.Method == SGD:
		remedy = "a larger --sketch-size (the batch), since a fixed step ends in noise, or --method auto"
	case s.Settings.Step == Unit || s.Settings.Step == Theory:
		remedy = "--step search"
	case s.report.SketchSize > 0:
		remedy = "a larger --sketch-size or more --workers"
	case s.Settings.Method == Exact || s.Settings.Method == CG:
		remedy = "a larger --tol or --lambda"
	}
	s.Status, s.Reason = Stalled, fmt.Sprintf("%s stopped because %s: try %s", s.Settings.Method, why, remedy)
}
