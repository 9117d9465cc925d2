package newton

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ssnmpi/ssnmpi/glm"
	"github.com/ssnmpi/ssnmpi/internal/fault"
	"github.com/ssnmpi/ssnmpi/internal/memory"
	"github.com/ssnmpi/ssnmpi/newton/internal/columns"
	"github.com/ssnmpi/ssnmpi/newton/internal/method"
	"github.com/ssnmpi/ssnmpi/newton/internal/objective"
	"github.com/ssnmpi/ssnmpi/newton/internal/penalty"
)

// A composite is a loss plus a general penalty, which may have kinks and constraints. The
// outer loop treats it like any other function: the Gradient of its points is the least
// subgradient, and its methods, in proximal.go, keep every step within the constraints.
type composite struct {
	function // the loss alone
	penalty  *penalty.Penalty
	working  *workingSet // nil for the multinomial loss, whose points are always evaluated in full
}

// needsComposite reports whether a penalty is more than (λ/2)·‖w‖².
func needsComposite(form glm.Penalty, lambda float64) bool {
	return !form.Plain() && (lambda > 0 || form.Constrained())
}

// setPenalty gives the solver of a regression a general penalty in place of the plain one.
func (s *solver) setPenalty(form glm.Penalty) error {
	r := s.regression
	if err := s.Settings.CheckPenalty(form, r.Lambda); err != nil {
		return err
	}
	if err := form.Check(r.Columns(), r.Names); err != nil || !needsComposite(form, r.Lambda) {
		return err
	}
	general, err := s.makePenalty(form, r)
	if err != nil {
		return err
	}
	s.working = &workingSet{regression: r, penalty: general}
	if previous := s.Settings.Previous; previous != nil && len(previous.State["x"]) == len(general.Terms) {
		s.working.state(method.StateCodec{Arrays: previous.State, Restoring: true}, new(point))
	}
	s.compose(r, general)
	return nil
}

// compose replaces the plain penalty of the rows r by a general one.
func (s *solver) compose(r *objective.Regression, general *penalty.Penalty) {
	r.Lambda, s.f = 0, composite{s.f, general, s.working}
	s.problem.Objective, s.problem.Penalty = s.f, general
}

const generalFlags = "--l1-ratio, --standardize, --penalty-factors or constraints"

// makePenalty returns that of a form on the columns of r. It measures them, unless the previous fit has.
func (s *solver) makePenalty(form glm.Penalty, r *objective.Regression) (*penalty.Penalty, error) {
	if s.legacy != nil && s.legacy.penalty != nil {
		return s.legacy.penalty, s.legacy.penalty.Set(form, r.Lambda)
	}
	moments := columns.Measure(r.Comm, r.X, r.Weight)
	if !finite(floats.Sum(moments.Deviation) + floats.Sum(moments.Mean)) {
		return nil, r.Unusable()
	}
	general := penalty.New(r.Intercept, moments)
	return general, general.Set(form, r.Lambda)
}

// CheckPenalty reports settings that cannot work with a penalty, so that a program can
// refuse them before it loads data. [Fit] checks them too.
func (o Settings) CheckPenalty(form glm.Penalty, lambda float64) error {
	switch {
	case !needsComposite(form, lambda):
	case !slices.Contains([]Method{"", Auto, SSN, Exact, CG}, o.Method):
		return fault.Inputf("--method %s does not take %s: use --method auto, ssn, newton or newton-cg", o.Method, generalFlags)
	case o.Step == Theory:
		return fault.Inputf("--step theory does not hold with %s: use --step armijo or unit", generalFlags)
	}
	return nil
}

func (f composite) Evaluate(p *point) {
	if p.Partial {
		f.working.rows().Evaluate(p)
	} else {
		f.function.Evaluate(p)
	}
	p.Loss, p.LossGradient = p.Value, append(p.LossGradient[:0], p.Gradient...)
	f.addPenalty(p)
}

// addPenalty completes a point at which the loss is known.
func (f composite) addPenalty(p *point) {
	p.Value = p.Loss + f.penalty.Value(p.X)
	p.Gradient = memory.Resize(p.Gradient, len(p.X))
	if !p.Partial {
		f.penalty.Subgradient(p.Gradient, p.X, p.LossGradient)
		return
	}
	for _, j := range f.working.list { // the rest is that of the loss already
		p.Gradient[j] = f.penalty.Terms[j].Subgradient(p.X[j], p.LossGradient[j])
	}
}

// Along gives no derivatives, since the line may have kinks. Armijo's rule needs none.
func (f composite) Along(from, to *point, t float64) (value, slope, curvature float64) {
	value, _, _ = f.function.Along(from, to, t)
	return value + f.penalty.Between(from.X, to.X, t), math.NaN(), math.NaN()
}

// Settled also checks that no column outside the working set could lower the objective.
func (f composite) Settled(from, to *point) bool {
	w := f.working
	return (w == nil || !to.Partial && w.screen(to).Covers(w.list, w.gap)) && f.function.Settled(from, to)
}

// descent returns the rate at which G falls along −p. With a general penalty it counts the
// whole change of that from x to x − p, which by convexity understates the rate.
func (s *solver) descent() float64 {
	if s.problem.Penalty == nil {
		return floats.Dot(s.at.Gradient, s.p)
	}
	rate := floats.Dot(s.at.LossGradient, s.p)
	for j, x := range s.at.X {
		if s.p[j] != 0 {
			rate -= s.problem.Penalty.Terms[j].Change(x, x-s.p[j])
		}
	}
	return rate
}

// snap puts the trial point exactly on the zeros and bounds that it misses by rounding.
func (s *solver) snap() {
	if s.problem.Penalty == nil {
		return
	}
	for j, t := range s.problem.Penalty.Terms {
		if s.p[j] != 0 {
			s.trial.X[j] = t.Snap(s.at.X[j], s.trial.X[j])
		}
	}
}

// unpenalisedSeparate reports whether the loss seems to fall for ever along columns that
// have neither a penalty nor a bound: along the trial point, or along the step to it.
func (s *solver) unpenalisedSeparate() bool {
	general := s.problem.Penalty
	if !general.Unpenalised || s.regression == nil {
		return false
	}
	step := floats.SubTo(make([]float64, len(s.p)), s.trial.X, s.at.X)
	return general.Allows(s.trial.X) && s.regression.Separates(nil, s.trial.Z) || general.Allows(step) && s.regression.Separates(s.at.Z, s.trial.Z)
}
