package newton

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ssnmpi/ssnmpi/glm"
	"github.com/ssnmpi/ssnmpi/internal/fault"
	"github.com/ssnmpi/ssnmpi/newton/internal/method"
	"github.com/ssnmpi/ssnmpi/newton/internal/objective"
	"github.com/ssnmpi/ssnmpi/newton/internal/penalty"
	"github.com/ssnmpi/ssnmpi/newton/internal/subproblem"
)

// setMultinomialPenalty is setPenalty for the multinomial loss. Every class has the same penalty.
func (s *solver) setMultinomialPenalty(form glm.Penalty, r *objective.Regression) error {
	o := s.Settings
	if err := form.Check(r.Columns(), r.Names); err != nil || form.Plain() {
		return err
	}
	switch {
	case form.Project != nil:
		return fault.Inputf("the multinomial loss takes no projection: use bounds, or the logistic loss")
	case !slices.Contains([]Method{"", Auto, Exact, CG}, o.Method) || o.asksForSketch() || o.Workers > 0:
		return fault.Inputf("with the multinomial loss, %s take no sketches or workers: use --method auto, newton or newton-cg", generalFlags)
	}
	general, err := s.makePenalty(form, r)
	if err != nil {
		return err
	}
	s.compose(r, general.Repeat(len(r.Classes)))
	s.method = &proximalMultinomial{named: o.Method}
	return nil
}

// proximalMultinomial is [proximal] for the multinomial loss. Its working set is of
// coefficients, since a column is often in use for only a few classes.
type proximalMultinomial struct {
	method.Stateless
	named   Method
	hessian subproblem.Matrix
}

func (m *proximalMultinomial) Direction(in *method.Input, p []float64) (method.Proposal, error) {
	const greatestCurvature, mostProducts = 0.25, 5000
	screen := in.Penalty.Screen(in.At.X, in.At.LossGradient, greatestCurvature)
	used := screen.InUse()
	list := screen.WorkingSet(lastDecrease(in.At, in.Allowance), max(used, 32<<min(in.Iteration, 24)), used/16+8)
	part := in.Multinomial.Part(in.At, list)
	problem := &subproblem.Problem{Gradient: part.Gradient(in.At.LossGradient), Objective: in.At.Value, Allowance: in.Allowance}
	for _, j := range part.Indices {
		problem.X, problem.Terms = append(problem.X, in.At.X[j]), append(problem.Terms, in.Penalty.Terms[j])
	}

	var step []float64
	var decrease, left float64
	size := float64(len(part.Indices))
	switch short := in.AffordNumbers((proximalCopies+1)*size*size, "the exact Hessian of the active coefficients", "use --method auto"); {
	case m.named == Exact && short != nil:
		return method.Proposal{}, short
	case m.named == Exact || m.named != CG && short == nil && worthForming(in, part):
		m.hessian.Set(len(part.Indices), part.Gram)
		step, decrease, left = solveOnRoot(in.Comm, problem, &m.hessian)
	default:
		solution := (&subproblem.Operator{Mul: part.Mul, Diagonal: part.Diagonal(), Budget: mostProducts}).Minimise(problem)
		step, decrease, left = floats.SubTo(solution.V, problem.X, solution.V), solution.Decrease, solution.Left
	}
	part.Expand(p, step)
	proposed := propose(decrease, left)
	if !screen.Covers(list, proposed.Gap) {
		proposed.Gap = math.Inf(1)
	}
	return proposed, nil
}

// worthForming reports whether the Hessian costs less than the products that would take its place.
func worthForming(in *method.Input, part *objective.Part) bool {
	const negligible, denseProducts, sparseProducts = 1e8, 100, 30
	classes, _ := in.Multinomial.Dims()
	size, products := float64(len(part.Indices)), float64(denseProducts)
	if sizes := blockProblem(in.Problem); sizes.Sparse() {
		products = sparseProducts
	}
	product := float64(classes) * (float64(part.Stored())/4 + 8*float64(in.Rows))
	return size <= method.MaxFactorOrder && (float64(in.Rows)/2+size)*size*size*method.DenseProductCost <= max(negligible, products*product)
}

// balance is [objective.Multinomial.Balance] for all that a general penalty leaves free.
func balance(f *objective.Multinomial, general *penalty.Penalty, x []float64) {
	before := slices.Clone(x)
	if f.Balance(x); general == nil {
		return
	}
	for j, t := range general.Terms {
		if t != penalty.Free() {
			x[j] = before[j]
		}
	}
}
