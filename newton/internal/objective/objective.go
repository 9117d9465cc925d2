// Package objective evaluates a regression problem over the rows of all ranks:
// at a point, along a line, and to second order. Its methods are collectives.
package objective

import (
	"math"
	"slices"
	"weak"

	"gonum.org/v1/gonum/floats"

	"github.com/ssnmpi/ssnmpi/comm"
	"github.com/ssnmpi/ssnmpi/glm"
	"github.com/ssnmpi/ssnmpi/internal/memory"
	"github.com/ssnmpi/ssnmpi/internal/meter"
	"github.com/ssnmpi/ssnmpi/linalg"
	"github.com/ssnmpi/ssnmpi/sketch"
)

// Regression is Σ Weight[i]·Loss(Y[i], xᵢ·w + b + Offset[i]) + (λ/2)‖w‖² − Tilt·(w, b).
type Regression struct {
	Comm      comm.Comm
	X         linalg.Rows
	Y, Weight []float64
	Offset    []float64 // nil on all ranks or on none
	Loss      glm.Loss
	Lambda    float64
	Intercept bool
	Tilt      []float64 // nil but in DANE's subproblems

	First, Rows int       // this rank's first row, and the rows of all ranks
	Stored      int       // entries of all ranks
	Classes     []float64 // the labels behind Y = −1 and +1
	Names       []string  // of the columns; may be nil

	// FuseCentre has Evaluate find the centre too, which saves a pass if the Hessian
	// is needed at every point. It must not change during a fit.
	FuseCentre bool

	// Compact is made from sparse rows when it is first needed. Fits on the same rows may share it.
	Compact *Compact
	subset  weak.Pointer[Subset]

	// Member, if not nil, is also the Comm, and merges the passes with those of other fits.
	Member *Member

	fixedCentre []float64 // where it is the same at all points
}

// Point is what is known at X. Points are reused, so that iterating allocates nothing.
type Point struct {
	X        []float64 // w, and then b if there is an intercept
	Value    float64
	Gradient []float64
	// Loss and LossGradient leave out the penalty. They are set only under a general one.
	Loss         float64
	LossGradient []float64
	// Partial means that a Subset evaluates the point, so that the gradients hold only its columns.
	Partial bool

	// For each row of this rank: the linear predictor, and the weighted derivatives of its loss.
	Z, Slope, Curvature []float64
	// Mass is the total curvature, and Scale the total of curvature·z², against which rounding is judged.
	Mass, Scale float64

	centre []float64 // curvature-weighted mean row; empty until it is known
	sums   []float64 // what the pass found, which does not depend on λ
}

// Columns returns d, the length of w.
func (r *Regression) Columns() int {
	_, d := r.X.Dims()
	return d
}

// Quadratic reports whether the Hessian is the same everywhere.
func (r *Regression) Quadratic() bool { return r.Loss == glm.Ridge{} }

// Start returns the best point with w = 0.
func (r *Regression) Start() []float64 {
	x := memory.Make[float64](r.Columns() + 1)[:r.Columns()]
	if r.Intercept {
		b := r.nullIntercept()
		if math.IsInf(b, 0) || math.IsNaN(b) { // one class has all but a rounding error of the weight
			b = 0
		}
		x = append(x, b)
	}
	return x
}

// Evaluate fills in p from p.X, in one pass over the rows. The result depends
// on p.X alone, which is what lets a checkpoint resume to the same bits.
func (r *Regression) Evaluate(p *Point) {
	defer meter.Enter(r.Comm, meter.Enter(r.Comm, meter.Gradient))
	n, d := r.X.Dims()
	if p.Z == nil {
		p.Z, p.Slope, p.Curvature = memory.Make[float64](n), memory.Make[float64](n), memory.Make[float64](n)
	}
	w, b := p.X[:d], 0.0
	products := [][]float64{p.Slope}
	if r.Intercept {
		b = p.X[d]
	}
	findCentre := r.Intercept && r.FuseCentre && !r.Quadratic()
	if findCentre {
		products = append(products, p.Curvature)
	}

	p.sums = memory.Resize(p.sums, len(products)*d+4)
	r.sweep(p.sums, w, p.Z, func(lo, hi int, totals []float64) {
		losses := memory.Borrow[float64](hi - lo)
		defer losses.Return()
		z, slope, curvature, weight := p.Z[lo:hi], p.Slope[lo:hi], p.Curvature[lo:hi], r.Weight[lo:hi]
		floats.AddConst(b, z)
		if r.Offset != nil {
			floats.Add(z, r.Offset[lo:hi])
		}
		r.Loss.Eval(losses.Data, slope, curvature, r.Y[lo:hi], z)
		var slopes, mass, scale float64
		for i, s := range weight {
			slope[i] *= s
			curvature[i] *= s
			slopes += slope[i]
			mass += curvature[i]
			scale += curvature[i] * z[i] * z[i]
		}
		totals[0] += floats.Dot(weight, losses.Data)
		totals[1] += slopes
		totals[2] += mass
		totals[3] += scale
	}, products...)
	if p.centre = p.centre[:0]; findCentre {
		p.centre = floats.ScaleTo(memory.Resize(p.centre, d), 1/p.sums[2*d+2], p.sums[d:2*d])
	}
	r.Penalise(p)
}

// Penalise completes a point that this objective has evaluated, or one that differs only in λ.
func (r *Regression) Penalise(p *Point) {
	d := r.Columns()
	w, totals := p.X[:d], p.sums[len(p.sums)-4:]
	p.Value, p.Mass, p.Scale = totals[0]+r.Lambda/2*floats.Dot(w, w), totals[2], totals[3]
	p.Gradient = memory.Resize(p.Gradient, len(p.X))
	floats.AddScaledTo(p.Gradient[:d], p.sums[:d], r.Lambda, w)
	if r.Intercept {
		p.Gradient[d] = totals[1]
	}
	if r.Tilt != nil {
		p.Value -= floats.Dot(r.Tilt, p.X)
		floats.Sub(p.Gradient, r.Tilt)
	}
}

// Centre returns μ, the curvature-weighted mean row at p, or zeros if there is no intercept.
func (r *Regression) Centre(p *Point) []float64 {
	centre := &p.centre
	if !r.Intercept || r.Quadratic() {
		centre = &r.fixedCentre
	}
	if len(*centre) > 0 {
		return *centre
	}
	*centre = memory.Resize(*centre, r.Columns())
	if clear(*centre); r.Intercept {
		defer meter.Enter(r.Comm, meter.Enter(r.Comm, meter.Gradient))
		r.mulT(*centre, p.Curvature)
		floats.Scale(1/p.Mass, *centre)
	}
	return *centre
}

// Root returns the matrix A for which AᵀA + λI is the Hessian in w once b is eliminated.
func (r *Regression) Root(p *Point) sketch.Matrix {
	return r.Weighted(p.Curvature, r.Centre(p))
}

// Weighted returns the matrix with the rows √weightᵢ·(xᵢ − centre).
func (r *Regression) Weighted(weight, centre []float64) sketch.Matrix {
	return sketch.Matrix{Comm: r.Comm, Local: linalg.Weighted{X: r.X, Weight: weight, Centre: centre}, First: r.First, Rows: r.Rows}
}

// MulHessian sets dst = AᵀAv.
func (r *Regression) MulHessian(dst []float64, p *Point, v []float64) {
	r.mulGram(dst, r.Root(p).Local, v)
}

// Inherit takes over what an objective with the SameLoss has found out about the rows.
func (r *Regression) Inherit(from *Regression) {
	r.Compact, r.subset, r.fixedCentre = from.Compact, from.subset, from.fixedCentre
}

// SameLoss reports whether two objectives differ at most in their penalty.
func (r *Regression) SameLoss(other *Regression) bool {
	differs := 1
	if r.X == other.X && r.Loss == other.Loss && r.Intercept == other.Intercept &&
		slices.Equal(r.Y, other.Y) && slices.Equal(r.Weight, other.Weight) && slices.Equal(r.Offset, other.Offset) {
		differs = 0
	}
	return comm.Greatest(r.Comm, differs) == 0
}
