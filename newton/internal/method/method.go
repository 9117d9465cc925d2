// Package method says what a way of finding directions may see, and what it must
// return. It also holds the pieces that several methods share.
package method

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ssnmpi/ssnmpi/linalg"
	"github.com/ssnmpi/ssnmpi/newton/internal/objective"
	"github.com/ssnmpi/ssnmpi/sketch"
)

// A Method yields directions. The outer loop in package newton does the rest.
type Method interface {
	// Direction sets p, so that x − t·p improves on x = in.At.X. It is a collective.
	Direction(in *Input, p []float64) (Proposal, error)
	// State saves, or restores, what one iteration hands to the next.
	State(c StateCodec)
}

// Input is all that a method sees. Apart from the rows, it is the same on every rank.
type Input struct {
	Problem
	Options
	*Report

	At        *objective.Point
	Iteration int     // from 1
	LastStep  float64 // 1 at first
	Idle      int     // iterations since the best point
	Allowance float64 // the absolute gap that counts as converged
}

// Options are the settings that concern a method, with the defaults filled in.
type Options struct {
	Sketch     sketch.Kind
	Debias     sketch.Debias
	Workers    int
	TeamSize   int
	GivenSize  int // the sketch size, or 0 to leave it to the method
	Seed       uint64
	Double     bool
	TheoryStep bool
}

// Report is where a method leaves figures and messages for the user.
type Report struct {
	SketchSize   int
	EffectiveDim float64
	Capped       int
	// UsedWorkers and UsedTeamSize are those of the last row sketches, or 0.
	UsedWorkers, UsedTeamSize int
	Warnings                  []string
	// Notice may be nil.
	Notice func(message string)
}

// Notify passes a message on.
func (r *Report) Notify(message string) {
	if r.Notice != nil {
		r.Notice(message)
	}
}

// Warn records a warning, and passes it on the first time.
func (r *Report) Warn(message string) {
	if !slices.Contains(r.Warnings, message) {
		r.Warnings = append(r.Warnings, message)
		r.Notify("warning: " + message)
	}
}

// A Proposal is what a method knows about its direction.
type Proposal struct {
	// Gap estimates G(x) − G*. The stopping rule uses it only if it is Trusted.
	Gap     float64
	Trusted bool
	// Guess is the step to try first, if not 1. Theory is the step of the rule of that name.
	Guess, Theory float64
	// Slack is the fraction of the initial slope that the line search may leave, to save a pass.
	Slack float64
	Basis
}

// A Basis is what a direction rests on. The outer loop judges by it whether rounding may have misled the method.
type Basis struct {
	// Factor is that of the Hessian or of a sketch, if this rank holds one.
	Factor *linalg.System
	// Leverage and Curvature are those of this rank's rows when a sketch that is kept was drawn.
	Leverage, Curvature []float64
	// ByProducts tells that conjugate gradients found the direction.
	ByProducts bool
}

// ByDecrement is the proposal of a method whose p is reliably near Newton's: half
// the squared Newton decrement g·p is the gap of the quadratic model.
func (in *Input) ByDecrement(p []float64) Proposal {
	return Proposal{Gap: floats.Dot(in.At.Gradient, p) / 2, Trusted: true}
}

// Key returns that of the given iteration's random choices.
func (in *Input) Key(iteration int) sketch.Key { return sketch.Key(in.Seed).Sub(iteration) }

// Average replaces the sum of this rank's workers' directions by the mean of all.
func (in *Input) Average(p []float64) {
	in.Comm.Sum(p)
	floats.Scale(1/float64(in.Workers), p)
}
