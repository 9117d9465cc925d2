package newton

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ssnmpi/ssnmpi/internal/meter"
	"github.com/ssnmpi/ssnmpi/newton/internal/method"
	"github.com/ssnmpi/ssnmpi/newton/internal/subproblem"
)

// proximal is proximal Newton: Newton's method for a penalty with kinks or constraints.
// At the point x it
//
//  1. is given a working set: the columns that are in use, or that may come into use;
//  2. finds the v that minimises the quadratic model of the loss plus the penalty itself,
//     over those columns and within the constraints;
//  3. hands p = x − v to the outer loop, which tries the step to v first.
//
// The decrease of the model estimates the gap, once no other column can add to it.
// proximalSSN and proximalTuned do the same with sketches of the Hessian.
type proximal struct {
	// iterative has it use products with the Hessian, and not form it. With mayFactor it
	// still does where that is cheap, and for good once products have cost as much.
	iterative, mayFactor bool
	switched             bool

	hessian subproblem.Matrix
}

func (m *proximal) inherits() {}

func (m *proximal) State(c method.StateCodec) { c.Bool("turned", &m.switched) }

func (m *proximal) Direction(in *method.Input, p []float64) (method.Proposal, error) {
	set := restrict(in, in.At)
	problem := set.problem(in)

	if budget, last := m.budget(&set.sizes); budget > 0 {
		h := set.operator(budget)
		if solution := h.Minimise(problem); h.Budget > 0 || last {
			set.expand(p, floats.SubTo(solution.V, problem.X, solution.V))
			return m.propose(solution.Decrease, solution.Left), nil
		}
		m.switched = true
		in.Notify("conjugate gradients cost more than the exact Hessian here, so that takes over")
	}

	const remedy = "use --method auto or newton-cg, or a greater --lambda"
	if err := in.AffordNumbers(proximalCopies*math.Pow(float64(len(set.list)), 2), "the exact Hessian of the active columns", remedy); err != nil {
		return method.Proposal{}, err
	}
	m.hessian.Set(len(set.list), set.root.Gram, set.mass...)
	step, decrease, left := solveOnRoot(in.Comm, problem, &m.hessian)
	set.expand(p, step)
	return m.propose(decrease, left), nil
}

func (m *proximal) propose(decrease, left float64) method.Proposal {
	proposed := propose(decrease, left)
	proposed.ByProducts = m.iterative
	return proposed
}

// proximalCopies counts the Hessian, the part of it that is factored, and the factor.
const proximalCopies = 3

// budget returns the number of products to try, and whether there is nothing else to try after them.
func (m *proximal) budget(sizes *method.Problem) (products int, last bool) {
	const most, usual = 5000, 16
	if !m.iterative {
		return 0, false
	}
	if !m.mayFactor || !sizes.MayFactor() {
		return most, true
	}
	pass, factor := sizes.Costs()
	factor += 2 * sizes.FactorCost(8) // the active set changes, and each change needs a factor
	if m.switched || factor <= usual*pass {
		return 0, false
	}
	return int(min(4*factor/pass, most)), false
}

// operator returns the Hessian of the working set, as products that are collectives.
func (s restricted) operator(budget int) *subproblem.Operator {
	a, k := s.root, len(s.list)
	diagonal := make([]float64, k, k+1)
	meter.CountPass(a.Comm)
	a.Local.SquaredNorms(make([]float64, len(a.Local.Weight)), diagonal)
	a.Comm.Sum(diagonal)
	return &subproblem.Operator{Diagonal: append(diagonal, s.mass...), Budget: budget, Mul: func(dst, v []float64) {
		meter.CountPass(a.Comm)
		a.Local.MulGram(dst[:k], v[:k])
		a.Comm.Sum(dst[:k])
		for _, mass := range s.mass {
			dst[k] = mass * v[k]
		}
	}}
}
