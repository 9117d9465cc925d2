package newton

// The stopping rule trusts float64 arithmetic. These checks find, at little cost, the fits for which it must not.

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ssnmpi/ssnmpi/comm"
	"github.com/ssnmpi/ssnmpi/internal/meter"
	"github.com/ssnmpi/ssnmpi/linalg"
	"github.com/ssnmpi/ssnmpi/newton/internal/precise"
	"github.com/ssnmpi/ssnmpi/newton/internal/qr"
)

// inDoubt reports whether rounding may have hidden a gap at s.at, or spoilt its objective.
func (s *solver) inDoubt() bool {
	wanted := max(s.Settings.Tolerance, 1e-15) * math.Abs(s.at.Value)
	exactFit := s.allowance() > 2*wanted || s.at.Value < 1e-14*s.at.Scale
	if exactFit { // or one huge predictor makes it seem so
		exactFit = s.at.Value <= 1e-27*precise.TypicalScale(s.regression, s.at)
		if !exactFit && s.allowance() > 2*wanted {
			return true
		}
	}
	// In a small problem, rounding errors can cancel exactly, and leave a gradient of 0.
	const fewEntries, fewColumns = 1e5, 1000
	if (s.problem.Stored > fewEntries || s.problem.Columns > fewColumns) && s.gradientProves(4*wanted) {
		return false
	}
	if s.sketchHoldsOutlier() {
		return true
	}
	if doubt, known := s.doubtFactor(exactFit); known {
		return doubt
	}
	return s.doubtColumns(exactFit)
}

// sketchHoldsOutlier reports whether a kept sketch still has the curvature of a row with a huge
// cell, which has since gone along the tail of its loss. Such a sketch hides a whole direction.
func (s *solver) sketchHoldsOutlier() bool {
	leverage, then := s.basis.Leverage, s.basis.Curvature
	if then == nil {
		return false
	}
	var rows []int
	negligible := 100 * s.allowance()
	for i := range min(len(leverage), len(then)) {
		if now := s.at.Curvature[i]; leverage[i] > 0.02 && now < negligible && 1.5*now < then[i] {
			rows = append(rows, i)
		}
	}
	return s.regression.AnyFarOut(rows)
}

// doubtFactor judges by the factors that the method has made anyway, if they can tell.
func (s *solver) doubtFactor(exactFit bool) (doubt, known bool) {
	const (
		absent = iota
		sound
		doubtful
		unknown
	)
	if s.problem.Penalty != nil { // its factors are of changing sets of columns
		return false, false
	}
	centre, verdict := s.regression.Centre(s.at), absent
	if h := s.basis.Factor; h != nil {
		diagonal, inverse, ok := h.Diagonals()
		if verdict = unknown; ok {
			// The Gram matrix is rounded beside the centred columns, unless they are
			// sparse, and the gradient and the predictors beside the columns as they are.
			inGram := floats.Dot(diagonal, inverse)
			for j, mean := range centre {
				diagonal[j] += s.at.Mass * mean * mean
			}
			inGradient := floats.Dot(diagonal, inverse)
			if s.problem.Sparse() {
				inGram = inGradient
			}
			if verdict = sound; !(inGram < 1e11 && inGradient < 1e18) || !exactFit && s.noisy(diagonal) {
				verdict = doubtful
			}
		}
	}
	verdict = comm.Greatest(s.problem.Comm, verdict)
	return verdict == doubtful, verdict == sound || verdict == doubtful
}

// noisy reports whether the terms of the predictors are so large that their rounding
// shows in the objective, given each column's curvature-weighted sum of squares.
func (s *solver) noisy(squares []float64) bool {
	var size float64
	for j, square := range squares {
		size += square * s.at.X[j] * s.at.X[j]
	}
	return !(size <= 1e15*s.at.Value)
}

// doubtColumns factors the weak columns: those whose penalty is too small beside their size to
// matter. A direction that rounding can hide lies among them.
func (s *solver) doubtColumns(exactFit bool) bool {
	squares := s.squaredNorms()
	if !exactFit && s.noisy(squares) {
		return true
	}
	least := 1e-9
	if s.usesProducts() {
		least = 1e-18 // products with the rows do not square the condition number
	}
	ridge := func(int) float64 { return s.problem.Lambda }
	hold := func(int) float64 { return 0 } // the slope of the penalty, or of a bound
	if general := s.problem.Penalty; general != nil {
		ridge = func(j int) float64 { return general.Terms[j].Ridge }
		hold = func(j int) float64 {
			return max(general.Terms[j].L1, general.Terms[j].Slack(s.at.X[j], s.at.LossGradient[j]))
		}
	}
	a := s.regression.Design(s.at.Curvature, func(j int) bool {
		return ridge(j) < least*squares[j] && hold(j)*hold(j) < least*squares[j]*s.at.Value
	})
	weak := 0
	for _, j := range a.Columns {
		if a.Ridge = append(a.Ridge, 0); j < s.problem.Columns {
			a.Ridge[len(a.Ridge)-1], weak = ridge(j), weak+1
		}
	}
	// Products bound the gap without a factor, so they need no check that costs more than they did.
	const mostWeak = 2000
	return weak > 0 && (weak <= mostWeak || s.Settings.Method != CG) && s.affordQR(weak) == nil && qr.IllConditioned(a)
}

// usesProducts reports whether the method finds its directions by conjugate gradients.
func (s *solver) usesProducts() bool {
	// With a general penalty they give way to a factor wherever one is within reach.
	return s.basis.ByProducts && (s.problem.Penalty == nil || !s.problem.MayFactor())
}

// squaredNorms returns about the curvature-weighted sum of squares of each column.
func (s *solver) squaredNorms() []float64 {
	squares := make([]float64, s.problem.Columns)
	if general := s.problem.Penalty; general != nil {
		for j, mean := range general.Mean {
			squares[j] = s.at.Mass * (mean*mean + general.Deviation[j]*general.Deviation[j])
		}
		return squares
	}
	meter.CountPass(s.problem.Comm)
	a := linalg.Weighted{X: s.regression.X, Weight: s.at.Curvature, Centre: make([]float64, len(squares))}
	a.SquaredNorms(make([]float64, len(a.Weight)), squares)
	s.problem.Comm.Sum(squares)
	return squares
}
