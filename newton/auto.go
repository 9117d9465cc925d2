package newton

// Auto decides from sizes alone, never from a clock or the number of ranks. Its
// unit of cost is the time in which a pass reads one dense entry, under a nanosecond.
const (
	denseProductCost  = 1.0 / 8 // a multiply-add in BLAS, in double precision
	sparseEntryCost   = 2.0
	sparseProductCost = 1.0 // a scattered multiply-add

	negligibleCost = 6e7  // of an iteration: too little to be worth saving
	maxFactorOrder = 8192 // of a d × d matrix that Auto will form
)

// costs returns those of a pass over the rows, and of forming and factoring the exact Hessian.
func (s *solver) costs() (pass, factor float64) {
	n, d, stored := float64(s.regression.Rows), float64(s.d), float64(s.regression.Stored)
	pass, gram := stored, n*d*d/2*denseProductCost
	if s.sparse() {
		pass, gram = stored*sparseEntryCost, stored*stored/n/2*sparseProductCost+d*d
	}
	return pass + 4*(n+d), gram + d*d*d/6*denseProductCost
}

func (s *solver) sparse() bool { return 4*s.regression.Stored < s.regression.Rows*s.d }

// mayFactor reports whether a d × d matrix is within reach.
func (s *solver) mayFactor() bool {
	return s.regression != nil && s.d <= maxFactorOrder && s.fits(matrixCopies*float64(s.d)*float64(s.d))
}

// choose returns Auto's method, its tuned form if it has one, and the reason.
func (s *solver) choose() (Method, method, string) {
	if s.regression == nil {
		return CG, nil, ""
	}
	o := s.Settings
	if o.Sketch != "" || o.Debias != "" || o.SketchSize > 0 || o.Step == Theory {
		return SSN, nil, " (auto: its settings were given)"
	}
	pass, factor := s.costs()
	mayFactor := s.mayFactor()
	tall := mayFactor && s.regression.Rows >= 4*s.d
	switch {
	case tall && o.Workers > 0:
		return SSN, nil, " (auto: --workers was given, and the data are tall)"
	case s.lambda == 0:
		return Exact, nil, " (auto: λ = 0 needs the exact Hessian)"
	case mayFactor && (factor <= max(negligibleCost, 2*pass) || s.sparse() && factor <= 30*pass):
		return Exact, nil, " (auto: the exact Hessian is cheap)"
	case tall && !s.sparse() && (o.Step == "" || o.Step == Search):
		return SSN, new(tuned), " (auto: the data are tall and dense; sketches are kept while the curvature holds)"
	case tall && !s.sparse():
		return SSN, nil, " (auto: the data are tall and dense)"
	default:
		return CG, &conjugate{mayFactor: true}, " (auto: the data are wide or sparse)"
	}
}
