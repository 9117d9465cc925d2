package study

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ssnmpi/ssnmpi/cmd/ssnmpi/internal/chart"
	"github.com/ssnmpi/ssnmpi/cmd/ssnmpi/internal/synth"
	"github.com/ssnmpi/ssnmpi/comm"
	"github.com/ssnmpi/ssnmpi/internal/blas"
	"github.com/ssnmpi/ssnmpi/internal/fault"
	"github.com/ssnmpi/ssnmpi/internal/phrase"
	"github.com/ssnmpi/ssnmpi/linalg"
	"github.com/ssnmpi/ssnmpi/sketch"
)

func projectionStudy() Study {
	return Study{
		Name:    "projection",
		Parts:   []string{"residual", "kaczmarz", "kappa"},
		Summary: "Test a formula for how much of a matrix a sketch misses",
		Description: `Here the size of a sketch is called k. A sketch of a matrix A misses a part of the space
that A's rows span. Theory predicts that the mean projection onto that part is
(γΣ + I)⁻¹, where Σ = AᵀA and γ solves tr γΣ(γΣ + I)⁻¹ = k. This study tests that formula
for the A whose Σ is the Hessian at the optimum.

It also tests what follows from the formula: the errors of low-rank and of Nyström
approximation, the mean error of the sketched Kaczmarz method, and the rates of
randomised subspace Newton and of JacSketch. --sketch applies only to the approximations.`,
		Takes: []string{"rows", "draws", "sketch", "sketch-size"},
		Kinds: sketch.ColumnKinds(),
		run:   projection,
	}
}

func projection(l *lab) ([]Part, error) {
	spec := synth.Spec{Rows: l.pick(0, 1000, 4000), Columns: l.pick(0, 200, 500), Decay: 1, Coherence: 0.3}
	problems, err := l.problems(design{Spec: spec, lambda: 1e-3})
	if err != nil {
		return nil, err
	}
	p := problems[0]
	rank := len(p.h.positive())
	sizes := listOr(l.Sizes, 5, 10, 20, 40, 80)
	if len(l.Sizes) == 0 && rank <= 100 {
		sizes = ascending([]int{max(1, rank/16), max(1, rank/8), max(1, rank/4), max(1, rank/2)})
	}
	if slices.Max(sizes) >= rank {
		return nil, fault.Inputf("%s has rank %d, so a sketch of size %d misses nothing: give a smaller --sketch-size, or data with more columns", p.name, rank, slices.Max(sizes))
	}
	var parts []Part
	for _, experiment := range []func(*lab, *problem, []int) (Part, error){traceErrors, residuals, kaczmarz, conditionNumbers} {
		part, err := experiment(l, p, sizes)
		if err != nil {
			return nil, err
		}
		parts = append(parts, part)
	}
	return parts, nil
}

// An operand is a matrix A to approximate, with Σ = AᵀA. The Nyström approximation
// of a kernel matrix AAᵀ has the same trace error as the low-rank one of A.
type operand struct {
	name string
	a    matrix
	hessian
}

func newOperand(name string, a matrix) operand {
	return operand{name, a, gramOf(linalg.Unweighted(a.Data, a.Rows, a.Cols))}
}

type traceCase struct {
	operand
	kind  sketch.Kind
	sizes []int
}

func traceErrors(l *lab, p *problem, sizes []int) (Part, error) {
	points := spaced(p, l.pick(0, 500, 2000), p.X.Row)
	rows := spaced(p, l.pick(0, 1000, 4000), func(dst []float64, i int) { p.a.Local.Pack(dst, i, i+1) })
	var cases []traceCase
	for _, o := range []operand{
		newOperand(fmt.Sprintf("low rank, %d rows", rows.Rows), rows),
		newOperand(fmt.Sprintf("Nyström, %d rows, width 0.5", points.Rows), cholesky(kernel(points, 0.5), 0)),
		newOperand(fmt.Sprintf("Nyström, %d rows, width 2", points.Rows), cholesky(kernel(points, 2), 0)),
	} {
		rank := len(o.positive())
		for _, kind := range listOr(l.Kinds, sketch.Gaussian, sketch.Rademacher) {
			if below, _ := slices.BinarySearch(sizes, rank); below > 0 {
				cases = append(cases, traceCase{o, kind, sizes[:below]})
			}
		}
	}
	trials := l.pick(l.Trials, 50, 200)
	outcomes, err := stage[traceCase, []float64]{name: "approximations", cases: cases, trials: trials, measure: traceCase.measure}.run(l)
	if err != nil {
		return Part{}, err
	}

	part := Part{
		Caption: fmt.Sprintf(`%s: the trace error of an approximation from a sketch of k rows, as a share of the trace; means of %s.
predicted is k/γ. The kernel is Gaussian, and its width is a multiple of the root mean square distance between rows.`, p.name, phrase.Count(trials, "trial")),
		Columns: []string{"approximation", "sketch", "k", "measured", "predicted", "off_percent"},
	}
	for i, c := range cases {
		panel := part.panel(chart.Panel{Title: c.name, XLabel: "sketch size k", YLabel: "trace error / trace", LogX: true, LogY: true})
		for j, k := range c.sizes {
			errors, predicted := at(outcomes[i], j), float64(k)*c.implicit(k, 0)/floats.Sum(c.spectrum)
			part.add(c.name, c.kind, k, mean(errors), predicted, percentOff(predicted, mean(errors)))
			line(panel, string(c.kind)).Add(float64(k), errors...)
			if c.kind == cases[0].kind {
				dash(panel, "predicted", "", float64(k), predicted)
			}
		}
	}
	return part, nil
}

// measure returns ‖A − AP‖²_F/‖A‖²_F for each size, where P projects onto so many first rows of one sketch.
func (c traceCase) measure(key sketch.Key) ([]float64, error) {
	k := slices.Max(c.sizes)
	q := orthonormal(product(blas.View(sketch.Columns(c.kind, key, k, c.a.Rows), k, c.a.Rows), c.a))
	images, trace := c.times(q.Data), floats.Sum(c.spectrum)
	errors := make([]float64, len(c.sizes))
	for j, k := range c.sizes {
		errors[j] = 1 - floats.Dot(q.Data[:k*q.Cols], images.Data[:k*q.Cols])/trace
	}
	return errors, nil
}

// orthonormal applies Gram-Schmidt to the rows of x, in place. A second sweep over the
// earlier rows makes it accurate. A row in their span, as a sparse sketch may give, becomes 0.
func orthonormal(x matrix) matrix {
	for i := range x.Rows {
		row, earlier := x.Slice(i, i+1, 0, x.Cols), x.Slice(0, i, 0, x.Cols)
		before := floats.Norm(x.Row(i), 2)
		for sweep := 0; sweep < 2 && i > 0; sweep++ {
			blas.Mul(row, -1, product(row, earlier.T()), earlier, 1)
		}
		if norm := floats.Norm(x.Row(i), 2); norm > 1e-12*before {
			floats.Scale(1/norm, x.Row(i))
		} else {
			clear(x.Row(i))
		}
	}
	return x
}

// spaced returns at most n evenly spaced rows of a problem, as row writes them.
func spaced(p *problem, n int, row func(dst []float64, i int)) matrix {
	x := zeros(min(n, len(p.Y)), len(p.optimum.X))
	for r := range x.Rows {
		i, _ := comm.Share(len(p.Y), r, x.Rows)
		row(x.Row(r), i)
	}
	return x
}

// kernel returns the matrix of exp(−‖xᵢ − xⱼ‖²/2σ²), where σ is width times the root mean square distance.
func kernel(x matrix, width float64) matrix {
	k := zeros(x.Rows, x.Rows)
	for i := range x.Rows {
		for j := range i {
			distance := floats.Distance(x.Row(i), x.Row(j), 2)
			k.Row(i)[j] = distance * distance
		}
	}
	variance := max(width*width*mean(mirror(k).Data), math.SmallestNonzeroFloat64)
	for i, squared := range k.Data {
		k.Data[i] = math.Exp(-squared / variance / 2)
	}
	return k
}

func percentOff(predicted, measured float64) float64 { return 100 * (predicted/measured - 1) }
