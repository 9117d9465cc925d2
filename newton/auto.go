package newton

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ssnmpi/ssnmpi/comm"
	"github.com/ssnmpi/ssnmpi/glm"
	"github.com/ssnmpi/ssnmpi/newton/internal/method"
)

// choose returns Auto's method, its tuned form if it has one, and the reason. It goes by
// the sizes of the problem and the number of ranks, never by a clock.
func (s *solver) choose() (Method, method.Method, string) {
	if s.regression == nil {
		return CG, nil, ""
	}
	o, f := s.Settings, &s.problem
	if o.asksForSketch() || o.Step == Theory {
		return SSN, nil, " (auto: its settings were given)"
	}
	mayFactor := f.MayFactor()
	tall := mayFactor && f.Rows >= 4*f.Columns
	switch {
	case tall && o.Workers > 0:
		return SSN, nil, " (auto: --workers was given, and the data are tall)"
	case f.Lambda == 0:
		return Exact, nil, " (auto: λ = 0 needs the exact Hessian)"
	case mayFactor && (!tall || o.TeamSize == 0) && exactPays(f, tall):
		return Exact, nil, " (auto: the exact Hessian is cheap)"
	case tall && !f.Sparse() && o.TeamSize == 0 && s.conjugatePays():
		return CG, &conjugate{mayFactor: true}, " (auto: on so many ranks, and with this λ, passes cost less than a factor)"
	case tall && !f.Sparse() && (o.Step == "" || o.Step == Search):
		return SSN, &tuned{mayRegroup: o.TeamSize == 0}, " (auto: the data are tall and dense; sketches are kept while the curvature holds)"
	case tall && !f.Sparse():
		return SSN, nil, " (auto: the data are tall and dense)"
	default:
		return CG, &conjugate{mayFactor: true}, " (auto: the data are wide or sparse)"
	}
}

// exactPays reports whether exact Newton is likely to beat sketches and conjugate gradients.
func exactPays(f *method.Problem, tall bool) bool {
	const negligible = 6e7 // the work of an iteration that is too cheap to be worth saving
	pass, factor := f.Costs()
	switch {
	case factor <= negligible/float64(f.Comm.Size()):
		return true
	case f.Sparse(): // conjugate gradients take tens of passes an iteration
		return factor <= 30*pass
	case !tall:
		return factor <= max(negligible, 2*pass)
	case f.Regression.Quadratic(): // one exact factor, against two sketched ones and a dozen iterations
		return factor <= 2*f.FactorCost(4)+12*iterationCost(f)
	default: // half the iterations, each with a factor
		return factor <= 2*iterationCost(f)
	}
}

// conjugatePays reports whether conjugate gradients are likely to beat sketches on tall, dense data. That takes
// so many ranks that a factor costs several passes, and a strong penalty: they need about √(tr H/λ) passes.
func (s *solver) conjugatePays() bool {
	f, r := &s.problem, s.regression
	pass, _ := f.Costs()
	factor := f.FactorCost(4) / pass
	if f.Comm.Size() == 1 || factor < 5 || r.Loss != (glm.Logistic{}) && !r.Quadratic() {
		return false
	}
	curvature := 1.0
	if !r.Quadratic() {
		curvature = 0.25 // at most
	}
	n, d := r.X.Dims()
	stride, row, trace := n/64+1, make([]float64, d), 0.0
	for i := 0; i < n; i += stride {
		r.X.Row(row, i)
		trace += curvature * float64(stride) * r.Weight[i] * floats.Dot(row, row)
	}
	const iterations, factors = 12, 5 // of the sketches, with their Gram matrices
	return math.Sqrt(comm.Total(f.Comm, trace)/f.Lambda) < iterations+factors*factor
}
