package newton

import (
	"github.com/ssnmpi/ssnmpi/comm"
	"github.com/ssnmpi/ssnmpi/internal/team"
	"github.com/ssnmpi/ssnmpi/linalg"
	"github.com/ssnmpi/ssnmpi/newton/internal/method"
)

// exact is Newton's method. It sums a d × d matrix over the ranks, and rank 0 factors it.
type exact struct {
	method.Stateless
	system   linalg.System
	factored bool
	lambda   float64 // of the factor
}

// A quadratic loss keeps its Gram matrix from one λ to the next.
func (e *exact) inherits() {}

func (e *exact) Direction(in *method.Input, p []float64) (method.Proposal, error) {
	if !e.factored {
		if err := in.Afford(in.Columns, "the exact Hessian", "use --method auto or newton-cg"); err != nil {
			return method.Proposal{}, err
		}
	}
	// A factor that the ranks share out has other bits than rank 0 would get alone.
	shared := team.Of(in.Comm, in.Comm.Size()).CholeskyPays(in.Columns)
	switch newLambda := e.lambda != in.Lambda; {
	case !e.factored || !in.Regression.Quadratic() || newLambda && shared:
		in.Regression.Root(in.At).Factor(&e.system, in.Lambda)
	case newLambda && in.Comm.Rank() == 0:
		e.system.Factor(1, in.Lambda)
	}
	e.factored, e.lambda = true, in.Lambda
	in.Eliminate(in.At).Solve(p, in.At.Gradient, func(p, rhs []float64) {
		if in.Comm.Rank() == 0 {
			e.system.Solve(p, rhs)
		}
		in.Comm.Sum(p)
	})
	proposed := in.ByDecrement(p)
	if in.Comm.Rank() == 0 {
		proposed.Factor = &e.system
	}
	return proposed, nil
}

// effectiveDim is a collective that returns d_eff of the last Hessian.
func (e *exact) effectiveDim(c comm.Comm) (dimension float64) {
	if c.Rank() == 0 {
		dimension = e.system.EffectiveDim()
	}
	return comm.Total(c, dimension)
}
