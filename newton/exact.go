package newton

import "github.com/ssnmpi/ssnmpi/linalg"

// exact is Newton's method. It sums a d × d matrix over the ranks.
type exact struct {
	stateless
	system   linalg.System
	factored bool
}

func (e *exact) direction(s *solver, p []float64) (proposal, error) {
	if !e.factored {
		if err := s.afford(s.d, "the exact Hessian", "use --method auto or newton-cg"); err != nil {
			return proposal{}, err
		}
	}
	if !e.factored || !s.regression.Quadratic() {
		s.regression.Root(s.at).Gram(e.system.SetGram(s.d))
		e.system.Factor(1, s.lambda)
		e.factored = true
	}
	s.eliminate(s.at).solve(p, s.at.Gradient, func(p, rhs []float64) {
		// One rank solves for all, since other processors might round differently and then branch apart.
		if s.comm.Rank() == 0 {
			e.system.Solve(p, rhs)
		}
		s.comm.Sum(p)
	})
	return s.byDecrement(p), nil
}
