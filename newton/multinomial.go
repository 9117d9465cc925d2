package newton

import (
	"fmt"
	"slices"

	"github.com/ssnmpi/ssnmpi/glm"
	"github.com/ssnmpi/ssnmpi/internal/fault"
	"github.com/ssnmpi/ssnmpi/newton/internal/method"
	"github.com/ssnmpi/ssnmpi/newton/internal/objective"
)

// multinomialSolver returns the solver for the multinomial loss. The outer loop sees one function of all classes' coefficients.
func multinomialSolver(p glm.Problem, rows *objective.Regression, settings Settings) (*solver, error) {
	if err := checkMultinomial(p, settings); err != nil {
		return nil, err
	}
	f := objective.NewMultinomial(rows)
	k, d := f.Dims()
	problem := method.Problem{
		Objective: f, Multinomial: f, Lambda: p.Lambda, Intercept: rows.Intercept,
		Rows: rows.Rows, Columns: k * d, Stored: rows.Stored, Comm: rows.Comm, MemoryLimit: settings.MemoryLimit,
	}
	if err := problem.AffordNumbers(multinomialNumbers(f), fmt.Sprintf("the multinomial model of %d classes and %d columns", k, d),
		"give each rank more memory, or use --loss logistic, which fits the classes a few at a time"); err != nil {
		return nil, err
	}
	settings.fillStart(f.Start)
	s := &solver{Result: Result{Settings: settings}, f: f, problem: problem}
	return s, s.setMultinomialPenalty(p.Penalty, rows)
}

// multinomialModel returns that of the best point.
func (s *solver) multinomialModel(p glm.Problem) *glm.Model {
	f, x := s.problem.Multinomial, slices.Clone(s.X)
	balance(f, s.problem.Penalty, x)
	w, b := f.Split(x)
	model := &glm.Model{Loss: p.Loss, Lambda: p.Lambda, Classes: f.Classes(), Coef: w, Intercept: make([]float64, len(w))}
	copy(model.Intercept, b)
	return model
}

// multinomialNumbers returns the float64s that any method needs on a rank.
func multinomialNumbers(f *objective.Multinomial) float64 {
	const vectors = 20 // of the outer loop, conjugate gradients and a pass
	k, d := f.Dims()
	return f.Numbers() + vectors*float64(k)*float64(d)
}

func checkMultinomial(p glm.Problem, o Settings) error {
	methods := []Method{SSN, Exact, CG, LBFGS, GD}
	switch {
	case p.Lambda == 0:
		return fault.Inputf("the multinomial loss needs λ > 0: give a small --lambda, such as 1e-8")
	case slices.Contains(Methods(), o.Method) && o.Method != Auto && !slices.Contains(methods, o.Method):
		return fault.Inputf("--method %s cannot fit the multinomial loss: use one of auto, %s", o.Method, list(methods))
	case o.Step == Theory:
		return fault.Inputf("--step theory does not hold for the multinomial loss: use --step search")
	}
	return nil
}

// planMultinomial makes the method for the multinomial loss, where that is ssn or newton, and returns the reason for Auto's choice.
func (s *solver) planMultinomial() (why string, err error) {
	o, f := &s.Settings, s.problem.Multinomial
	k, d := f.Dims()
	block := blockProblem(s.problem)
	need := multinomialNumbers(f) + classBlocksNumbers(block, k)
	if o.Method == "" || o.Method == Auto {
		pass, factor := block.Costs()
		const what = "; one block of the Hessian for each class)"
		switch o.Method = SSN; {
		case o.asksForSketch() || o.Workers > 0 || o.TeamSize > 0:
			why = " (auto: its settings were given" + what
		case d > method.MaxFactorOrder || !block.HasRoom(need):
			o.Method, why = CG, " (auto: a block for each class would not fit in memory)"
		case factor <= max(2e7/float64(block.Comm.Size()), 4*pass):
			o.Method, why = Exact, " (auto: exact blocks are cheap, one for each class)"
		case block.Rows >= 4*d && (!block.Sparse() || factor <= 100*pass):
			why = " (auto: the data are tall" + what
		default:
			o.Method, why = CG, " (auto: the data are wide or sparse)"
		}
	}
	if o.Method != SSN && o.Method != Exact {
		return why, nil
	}
	if o.Method == SSN {
		o.preferLargeTeams(block.Comm.Size())
		if teams := max(1, block.Comm.Size()/o.TeamSize); o.Workers > 0 && o.Workers != teams {
			return "", fault.Inputf("with the multinomial loss each team of ranks is one worker, and there are %d teams: leave out --workers", teams)
		}
	}
	s.method = newClassBlocks(k, o.Method == Exact)
	return why, block.AffordNumbers(need, fmt.Sprintf("a %d × %d block for each of %d classes", d, d, k), "use --method newton-cg")
}

// blockProblem returns the sizes of one class's part of a multinomial problem.
func blockProblem(p method.Problem) method.Problem {
	_, p.Columns = p.Multinomial.Dims()
	return p
}
