package newton

import (
	"context"
	"errors"
	"math"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/ssnmpi/ssnmpi/comm"
	"github.com/ssnmpi/ssnmpi/internal/memory"
	"github.com/ssnmpi/ssnmpi/newton/internal/method"
	"github.com/ssnmpi/ssnmpi/newton/internal/objective"
	"github.com/ssnmpi/ssnmpi/newton/internal/precise"
)

type point = objective.Point

// A function is an objective as the outer loop needs it.
type function interface {
	method.Objective
	// Along returns G and its derivatives in t at from + t·(to − from).
	Along(from, to *point, t float64) (value, slope, curvature float64)
	// Settled reports whether the quadratic model at from holds at to.
	Settled(from, to *point) bool
	// Unusable explains why G is not finite at the start.
	Unusable() error
}

// solver is the one outer loop. All that it decides on is the same on every rank.
type solver struct {
	Result

	f          function
	regression *objective.Regression // f, if it is one
	working    *workingSet           // nil unless it has a general penalty
	problem    method.Problem        // what a method sees of f
	report     method.Report

	method    method.Method
	precise   *precise.Solver // nil until it takes the method's place
	basis     method.Basis    // of the method's last direction
	at, trial *point
	p         []float64
	began     time.Time
	gap       float64 // as in Iteration
	monitor
}

func (s *solver) run(ctx context.Context) (*Result, error) {
	if err := s.begin(); err != nil {
		return nil, err
	}
	return s.loop(ctx)
}

func (s *solver) loop(ctx context.Context) (*Result, error) {
	if s.Status == "" {
		s.Status = s.outOfTime(ctx)
	}
	for s.Status == "" {
		if err := s.iterate(); err != nil {
			return nil, err
		}
		if s.Status == "" {
			s.Status = s.outOfTime(ctx)
		}
		if s.Status == "" && s.Settings.Checkpoint != nil {
			if err := s.Settings.Checkpoint(s.snapshot); err != nil {
				return nil, err
			}
		}
	}
	return s.finish(), nil
}

// finish returns the result of a fit that has ended.
func (s *solver) finish() *Result {
	if newton, ok := s.method.(*exact); ok && newton.factored {
		s.report.EffectiveDim = newton.effectiveDim(s.problem.Comm)
	}
	s.State = s.snapshot()
	result := s.Result
	result.legacy = s.leaveLegacy()
	result.SketchSize, result.EffectiveDim = s.report.SketchSize, s.report.EffectiveDim
	result.Capped, result.Warnings = s.report.Capped, s.report.Warnings
	if s.report.UsedWorkers > 0 {
		result.Settings.Workers, result.Settings.TeamSize = s.report.UsedWorkers, s.report.UsedTeamSize
	}
	return &result
}

func (s *solver) begin() error {
	s.began = time.Now()
	s.problem.MemoryLimit, s.report.Notice = s.Settings.MemoryLimit, s.Settings.Notice
	if err := s.plan(); err != nil {
		return err
	}
	start := s.Settings.Start
	s.at, s.trial, s.p = &point{X: memory.Clone(start)}, &point{X: memory.Clone(start)}, memory.Make[float64](len(start))
	if s.problem.Penalty != nil {
		s.problem.Penalty.Confine(s.at.X)
	}
	if s.Settings.Resume != nil {
		if err := s.restore(s.Settings.Resume); err != nil {
			return err
		}
	}
	evaluated := s.inherit()
	if !evaluated {
		s.f.Evaluate(s.at)
	}
	if !usable(s.at) {
		return s.f.Unusable()
	}
	if s.Settings.Resume != nil {
		return nil
	}
	s.keep(s.at)
	if !evaluated { // or else the fit before this one has looked
		s.warnOfFarOutCells()
	}
	return s.checkRank()
}

func (s *solver) iterate() error {
	if s.precise != nil {
		return s.iteratePrecisely()
	}
	err := s.iterateMethod()
	if err == nil && s.precise == nil {
		s.review()
	}
	return err
}

func (s *solver) iterateMethod() error {
	s.chooseColumns()
	proposed, err := s.method.Direction(s.input(), s.p)
	if err != nil {
		return err
	}
	if s.basis = proposed.Basis; !finite(euclidean(s.p)) {
		s.stall("its direction is not finite")
		return nil
	}
	if s.gap = math.Abs(proposed.Gap / s.at.Value); !finite(s.gap) {
		s.gap = 0
	}
	t := s.step(proposed)
	if !usable(s.trial) && t > 0 {
		s.stall("it diverged")
		return nil
	}
	if err := s.checkSeparation(t); err != nil || s.precise != nil {
		return err
	}
	if err := s.advance(proposed, t); err != nil {
		return err
	}
	s.record(t)
	return nil
}

// record ends an iteration that took the step t.
func (s *solver) record(t float64) {
	done := Iteration{
		Number: len(s.Trace) + 1, Objective: s.at.Value, GradientNorm: euclidean(s.at.Gradient),
		Step: t, SketchSize: s.report.SketchSize, Elapsed: time.Since(s.began),
	}
	s.Trace = append(s.Trace, done)
	if done.X, done.Gap = s.at.X, s.gap; s.Settings.Progress != nil {
		s.Settings.Progress(done)
	}
}

// outOfTime returns the status with which to stop before another iteration, if any.
func (s *solver) outOfTime(ctx context.Context) Status {
	if len(s.Trace) >= s.Settings.MaxIterations {
		return MaxIterations
	}
	return s.timeIsUp(ctx)
}

// timeIsUp is a collective that returns the status with which ctx has ended on any rank, if it has.
func (s *solver) timeIsUp(ctx context.Context) Status {
	statuses, mine := []Status{"", TimeLimit, Interrupted}, 0
	if errors.Is(context.Cause(ctx), context.DeadlineExceeded) {
		mine = 1
	} else if ctx.Err() != nil {
		mine = 2
	}
	return statuses[comm.Greatest(s.problem.Comm, mine)]
}

// input returns what a method sees at the current point.
func (s *solver) input() *method.Input {
	o := s.Settings
	in := &method.Input{
		Problem: s.problem, Report: &s.report,
		Options: method.Options{
			Sketch: o.Sketch, Debias: o.Debias, Workers: o.Workers, TeamSize: o.TeamSize, GivenSize: o.SketchSize,
			Seed: o.Seed, Double: o.Double, TheoryStep: o.Step == Theory,
		},
		At: s.at, Iteration: s.iteration(), LastStep: 1, Idle: s.idle, Allowance: s.allowance(),
	}
	if len(s.Trace) > 0 {
		in.LastStep = s.Trace[len(s.Trace)-1].Step
	}
	return in
}

// iteration returns the number of the one under way, from 1.
func (s *solver) iteration() int { return len(s.Trace) + 1 }

// euclidean returns ‖x‖. It leaves to floats.Norm, which is many times slower, only squares that may overflow or vanish.
func euclidean(x []float64) float64 {
	if square := floats.Dot(x, x); 1e-200 < square && square < 1e200 {
		return math.Sqrt(square)
	}
	return floats.Norm(x, 2)
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }

func usable(p *point) bool { return finite(p.Value) && finite(floats.Dot(p.Gradient, p.Gradient)) }
