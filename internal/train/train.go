// Package train turns one request into the fits it takes: one for each class
// against the rest, for each λ and fold while λ is chosen, and again for the model.
package train

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/ssnmpi/ssnmpi/glm"
	"github.com/ssnmpi/ssnmpi/internal/summary"
	"github.com/ssnmpi/ssnmpi/newton"
)

// Job is a request for a model. Running it is a collective.
type Job struct {
	// Problem must have its Comm and Loss. Its Lambda is ignored.
	Problem glm.Problem
	// Levels names the classes, if Problem.Y holds indices of text labels.
	Levels []string
	// Balanced gives every class the same total weight.
	Balanced bool

	// Lambdas holds the candidates. If there are several, or Folds or Validation is
	// set, the least loss on held-out rows chooses: on Validation if there is one,
	// and otherwise by cross-validation.
	Lambdas    []float64
	Folds      int
	Validation *Rows

	// Settings.Progress hears only of the fits of the final model.
	Settings newton.Settings
	// Resume is a snapshot of the same job.
	Resume newton.State
	// Checkpoint is called between iterations, and may take a snapshot.
	Checkpoint func(snapshot func() newton.State) error
	// Tick is called after every iteration of every fit.
	Tick func()
}

// Outcome is the model that a job arrived at, or had when it was stopped.
type Outcome struct {
	Model *glm.Model
	// Result sums the objectives, iterations and capped corrections over the classes.
	// Its status is the worst of theirs, its State the job's, and the rest the first class's.
	newton.Result
	Iterations int
	ResumedAt  int // iterations of all fits before this run
	Selection  *summary.Selection
}

// DefaultFolds is the number of folds unless another is given.
const DefaultFolds = 5

// A stage fits every class at one λ, leaving out one fold or none.
type stage struct {
	lambda float64
	fold   int
}

const noFold = -1

type runner struct {
	Job
	classes  []float64
	warnings []string
	told     []string
	journal
}

// Run does the job. Stopping early is no error.
func Run(ctx context.Context, job Job) (*Outcome, error) {
	r := &runner{Job: job}
	r.Lambdas = slices.Compact(slices.SortedFunc(slices.Values(job.Lambdas), func(a, b float64) int { return cmp.Compare(b, a) }))
	if err := r.findClasses(); err != nil {
		return nil, err
	}
	stages, err := r.selectionStages()
	if err != nil {
		return nil, err
	}
	r.restore(job.Resume, r.fitsPerStage())
	resumedAt := r.iterations

	var outcome *Outcome
	for len(r.losses) < len(stages) {
		current := stages[len(r.losses)]
		if outcome, err = r.fitClasses(ctx, current, nil); err != nil {
			return nil, fmt.Errorf("%s: %w", r.describe(current), err)
		}
		if stopped(outcome.Status) {
			break
		}
		r.score(current, outcome)
	}
	if len(r.losses) == len(stages) {
		selection, lambda := r.choose()
		if outcome, err = r.fitClasses(ctx, stage{lambda, noFold}, r.Settings.Progress); err != nil {
			return nil, err
		}
		outcome.Selection = selection
	}
	outcome.State, outcome.ResumedAt, outcome.Warnings = r.snapshot(), resumedAt, r.warnings
	return outcome, nil
}

func stopped(s newton.Status) bool { return s == newton.Interrupted || s == newton.TimeLimit }

// fitClasses fits, or finishes, the current stage.
func (r *runner) fitClasses(ctx context.Context, s stage, progress func(newton.Iteration)) (*Outcome, error) {
	problem := r.Problem
	problem.Lambda, problem.Weights = s.lambda, r.weights(s.fold, false)
	all := &Outcome{Model: &glm.Model{Loss: problem.Loss, Lambda: s.lambda, Classes: r.classes}}
	for k := range r.fits {
		if len(r.fits) > 1 {
			problem.Y = r.against(k)
			if progress != nil && ctx.Err() == nil {
				r.notify("class " + r.label(r.classes[k]) + " against the rest")
			}
		}
		model, result, err := newton.Fit(ctx, problem, r.settings(k, progress))
		if err != nil {
			return nil, err
		}
		r.fits[k].state = result.State
		all.add(model, result)
		for _, warning := range result.Warnings {
			r.warn(warning)
		}
	}
	return all, nil
}

// settings returns those of the current stage's fit of class k.
func (r *runner) settings(k int, progress func(newton.Iteration)) newton.Settings {
	settings := r.Settings
	settings.Start, settings.Resume, settings.Notice = r.fits[k].start, r.fits[k].state, r.notify
	settings.Progress = func(it newton.Iteration) {
		if r.iterations++; progress != nil {
			progress(it)
		}
		if r.Tick != nil {
			r.Tick()
		}
	}
	if r.Checkpoint != nil {
		settings.Checkpoint = func(snapshot func() newton.State) error {
			return r.Checkpoint(func() newton.State {
				r.fits[k].state = snapshot()
				return r.snapshot()
			})
		}
	}
	return settings
}

// add takes in the fit of one more class.
func (o *Outcome) add(model *glm.Model, result *newton.Result) {
	if o.Model.Coef == nil {
		o.Result = *result
	} else {
		o.Objective += result.Objective
		o.GradientNorm = math.Hypot(o.GradientNorm, result.GradientNorm)
		o.Capped += result.Capped
		if o.Status == newton.Converged || stopped(result.Status) {
			o.Status, o.Reason = result.Status, result.Reason
		}
	}
	o.Iterations += len(result.Trace)
	o.Model.Coef, o.Model.Intercept = append(o.Model.Coef, model.Coef...), append(o.Model.Intercept, model.Intercept...)
}

// notify passes on each message once, since most fits of a job say the same.
func (r *runner) notify(message string) {
	if r.Settings.Notice != nil && !slices.Contains(r.told, message) {
		r.told = append(r.told, message)
		r.Settings.Notice(message)
	}
}

func (r *runner) warn(message string) {
	if !slices.Contains(r.warnings, message) {
		r.warnings = append(r.warnings, message)
		r.notify("warning: " + message)
	}
}
