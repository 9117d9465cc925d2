package newton

import "github.com/ssnmpi/ssnmpi/newton/internal/method"

// planProximal names and makes the method for a general penalty, and returns Auto's reason.
func (s *solver) planProximal() (why string) {
	o := &s.Settings
	if o.Step != Unit {
		o.Step = Armijo
	}
	switch {
	case s.problem.Multinomial != nil && (o.Method == "" || o.Method == Auto):
		o.Method, why = CG, " (auto: the loss is multinomial; few active coefficients get their exact Hessian)"
	case s.method != nil:
	case o.Method == SSN:
		s.method = new(proximalSSN)
	case o.Method == Exact:
		s.method = new(proximal)
	case o.Method == CG:
		s.method = &proximal{iterative: true}
	default:
		o.Method, s.method, why = chooseProximal(o, &s.problem)
		o.preferLargeTeams(s.problem.Comm.Size())
	}
	return why
}

func chooseProximal(o *Settings, f *method.Problem) (Method, method.Method, string) {
	const negligible = 2e7 // the work of an iteration that is too cheap to be worth saving
	pass, factor := f.Costs()
	mayFactor := f.MayFactor()
	tall := mayFactor && f.Rows >= 4*f.Columns
	switch {
	case o.asksForSketch():
		return SSN, new(proximalSSN), " (auto: its settings were given)"
	case tall && (o.Workers > 0 || o.TeamSize > 0):
		return SSN, new(proximalSSN), " (auto: its workers were given, and the data are tall)"
	case mayFactor && factor <= max(negligible/float64(f.Comm.Size()), pass):
		return Exact, new(proximal), " (auto: the exact Hessian is cheap)"
	case tall && !f.Sparse():
		return SSN, new(proximalTuned), " (auto: the data are tall and dense; a sketch is kept while the curvature holds)"
	default:
		return CG, &proximal{iterative: true, mayFactor: true}, " (auto: the data are wide or sparse; few active columns get their exact Hessian)"
	}
}
