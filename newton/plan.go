package newton

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/ssnmpi/ssnmpi/internal/fault"
	"github.com/ssnmpi/ssnmpi/newton/internal/comparison"
	"github.com/ssnmpi/ssnmpi/newton/internal/method"
	"github.com/ssnmpi/ssnmpi/newton/internal/objective"
	"github.com/ssnmpi/ssnmpi/sketch"
)

// A recipe says what a method takes and needs.
type recipe struct {
	name         Method
	kinds        func() []sketch.Kind // nil if it draws no sketch
	takesSize    bool
	hasWorkers   bool
	needsRows    bool // those of a regression
	needsPenalty bool // λ > 0
	firstOrder   bool // needs no Hessian at most points
}

func recipes() []recipe {
	return []recipe{
		{name: SSN, kinds: sketch.RowKinds, takesSize: true, needsRows: true, hasWorkers: true},
		{name: MP, kinds: sketch.ColumnKinds, takesSize: true, needsPenalty: true, hasWorkers: true},
		{name: Exact, needsRows: true},
		{name: CG, needsPenalty: true},
		{name: RSN, kinds: sketch.ColumnKinds, takesSize: true, hasWorkers: true},
		{name: LBFGS, firstOrder: true},
		{name: GD, firstOrder: true},
		{name: SGD, takesSize: true, needsRows: true, firstOrder: true},
		{name: GIANT, needsRows: true, hasWorkers: true},
		{name: Determinantal, needsRows: true, hasWorkers: true, needsPenalty: true},
		{name: Shrinkage, needsRows: true, hasWorkers: true},
		{name: DiSCO, needsRows: true, hasWorkers: true},
		{name: DANE, needsRows: true, hasWorkers: true, firstOrder: true},
	}
}

// newMethod makes the method that the settings name.
func (s *solver) newMethod() method.Method {
	switch s.Settings.Method {
	case SSN:
		return new(ssn)
	case Exact:
		return new(exact)
	case CG:
		return new(conjugate)
	}
	return comparison.New(string(s.Settings.Method), s.regression, s.Settings.Damping, solveLocally)
}

func solveLocally(r *objective.Regression, start []float64) ([]float64, error) {
	result, err := regressionSolver(r, Settings{Method: Exact, Start: start, Tolerance: 1e-12, MaxIterations: 20}).run(context.Background())
	if err != nil {
		return nil, err
	}
	return result.X, nil
}

// Methods lists every method, with Auto first.
func Methods() []Method {
	return append([]Method{Auto}, methodsWith(func(recipe) bool { return true })...)
}

func methodsWith(property func(recipe) bool) (names []Method) {
	for _, r := range recipes() {
		if property(r) {
			names = append(names, r.name)
		}
	}
	return names
}

func recipeOf(name Method) recipe {
	all := recipes()
	return all[slices.IndexFunc(all, func(r recipe) bool { return r.name == name })]
}

func list[T ~string](names []T) string {
	words := make([]string, len(names))
	for i, name := range names {
		words[i] = string(name)
	}
	return strings.Join(words, ", ")
}

// Check reports settings that make no sense, alone, together or with the given λ,
// so that a program can refuse them before it loads data. [Fit] checks them too.
func (o Settings) Check(lambda float64) error {
	name := cmp.Or(o.Method, Auto)
	steps := []Step{Search, Armijo, Theory, Unit}
	switch {
	case !(lambda >= 0) || !finite(lambda):
		return fault.Inputf("--lambda is %g: give a finite λ of 0 or more", lambda)
	case !slices.Contains(Methods(), name):
		return fault.Inputf("unknown --method %q: choose from %s", name, list(Methods()))
	case o.Step != "" && !slices.Contains(steps, o.Step):
		return fault.Inputf("unknown --step %q: choose from %s", o.Step, list(steps))
	case !slices.Contains([]sketch.Debias{"", sketch.None, sketch.Scalar, sketch.Fine}, o.Debias):
		return fault.Inputf("unknown --debias %q: choose from auto, none, scalar, fine", o.Debias)
	case o.Workers < 0 || o.TeamSize < 0 || o.SketchSize < 0 || o.MaxIterations < 0:
		return fault.Inputf("--workers, --team-size, --sketch-size and --max-iter cannot be negative")
	case !(o.Tolerance >= 0 && o.Tolerance < 1):
		return fault.Inputf("--tol is %g: give a relative gap between 0 and 1, such as 1e-8", o.Tolerance)
	case !(o.Damping >= 0) || !finite(o.Damping) || o.Damping > 0 && name != DANE:
		return fault.Inputf("--damping is %g: it must be 0 or more, and only --method dane takes it", o.Damping)
	case name == Auto:
		name = SSN // any of the settings below makes Auto choose it
	}

	r := recipeOf(name)
	switch {
	case r.needsPenalty && lambda == 0:
		return fault.Inputf("--method %s needs λ > 0: give --lambda above 0, or use --method newton or ssn", name)
	case o.Sketch != "" && r.kinds == nil:
		return fault.Inputf("--method %s draws no sketch: leave out --sketch, or use --method ssn, mp or rsn", name)
	case o.Sketch != "" && !slices.Contains(r.kinds(), o.Sketch):
		return fault.Inputf("--method %s has no --sketch %q: choose from %s", name, o.Sketch, list(r.kinds()))
	case o.SketchSize > 0 && !r.takesSize:
		return fault.Inputf("--method %s takes no --sketch-size: leave it out, or use one of %s", name, list(methodsWith(func(r recipe) bool { return r.takesSize })))
	case o.TeamSize > 1 && name != SSN:
		return fault.Inputf("--method %s has no teams: leave out --team-size, or use --method ssn or auto", name)
	case o.Debias != "" && name != SSN && name != MP:
		return fault.Inputf("--method %s takes no --debias: leave it out, or use --method ssn or mp", name)
	case o.Debias == sketch.Fine && (name == MP || o.Sketch != "" && !o.Sketch.Samples()):
		return fault.Inputf("--debias fine weighs rows drawn one by one, and this sketch draws none: use --debias scalar, or --method ssn with a sampling --sketch")
	case o.Step == Theory && name != SSN:
		return fault.Inputf("--step theory is the step of ssn's theorem: use --method ssn, or --step search, armijo or unit")
	}
	return nil
}

// plan checks the settings, fills in their defaults and makes the method.
func (s *solver) plan() error {
	o := &s.Settings
	if err := o.Check(s.problem.Lambda); err != nil {
		return err
	}
	if n := len(o.Start); n != s.problem.Columns+s.problem.Intercepts() {
		return fault.Inputf("Start has %d elements: give %d, and one more for each intercept", n, s.problem.Columns)
	}
	why := ""
	if s.problem.Penalty != nil {
		why = s.planProximal()
	} else if s.problem.Multinomial != nil {
		var err error
		if why, err = s.planMultinomial(); err != nil {
			return err
		}
	} else if o.Method == "" || o.Method == Auto {
		o.Method, s.method, why = s.choose()
		o.preferLargeTeams(s.problem.Comm.Size())
	}
	r := recipeOf(o.Method)
	if s.method == nil {
		s.method = s.newMethod()
	}
	if s.regression != nil {
		// A second product is free in a lone fit's pass. In a block's it costs as much as another fit.
		s.regression.FuseCentre = !r.firstOrder && s.problem.Penalty == nil && s.problem.Fits == 0
	} else if r.needsRows && s.problem.Multinomial == nil {
		return fault.Inputf("%s needs the rows of a regression: use one of %s", o.Method, list(methodsWith(func(r recipe) bool { return !r.needsRows })))
	}

	teams := max(1, s.problem.Comm.Size()/max(o.TeamSize, 1))
	o.TeamSize = s.problem.Comm.Size() / teams
	o.Workers, o.Tolerance = cmp.Or(o.Workers, teams), cmp.Or(o.Tolerance, DefaultTolerance)
	switch o.Method {
	case SSN:
		o.Sketch = cmp.Or(o.Sketch, sketch.DARLev)
		o.Debias = cmp.Or(o.Debias, o.Sketch.Debias())
	case MP:
		o.Sketch, o.Debias = cmp.Or(o.Sketch, sketch.Gaussian), cmp.Or(o.Debias, sketch.Scalar)
	case RSN:
		o.Sketch = cmp.Or(o.Sketch, sketch.Gaussian)
	case SGD:
		o.Step = cmp.Or(o.Step, Unit)
	case LBFGS:
		o.MaxIterations = cmp.Or(o.MaxIterations, 10_000)
	}
	o.Step, o.MaxIterations = cmp.Or(o.Step, Search), cmp.Or(o.MaxIterations, 1000)

	s.Plan = describe(*o, r) + why
	s.report.Notify(s.Plan)
	return nil
}

// asksForSketch reports whether a setting is given that only a sketch has.
func (o Settings) asksForSketch() bool { return o.Sketch != "" || o.Debias != "" || o.SketchSize > 0 }

// fillStart starts from the previous fit, or else from the given point, unless a start is set.
func (o *Settings) fillStart(cold func() []float64) {
	if o.Start == nil && o.Previous != nil {
		o.Start = o.Previous.X
	}
	if o.Start == nil {
		o.Start = cold()
	}
}

// preferLargeTeams shares the ranks among ssn's workers, unless a team size is set.
// One large sketch is better than the mean of its parts.
func (o *Settings) preferLargeTeams(ranks int) {
	if o.Method == SSN && o.TeamSize == 0 {
		o.TeamSize = max(1, ranks/max(o.Workers, 1))
	}
}

func describe(o Settings, r recipe) string {
	words := []string{"method " + string(o.Method)}
	if r.hasWorkers {
		words = append(words, fmt.Sprintf("workers %d", o.Workers))
	}
	if o.TeamSize > 1 {
		words = append(words, fmt.Sprintf("team size %d", o.TeamSize))
	}
	if o.Sketch != "" {
		words = append(words, "sketch "+string(o.Sketch))
	}
	if o.Debias != "" {
		words = append(words, "debias "+string(o.Debias))
	}
	return strings.Join(append(words, "step "+string(o.Step)), ", ")
}
