package train

import (
	"context"
	"maps"
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ssnmpi/ssnmpi/comm"
	"github.com/ssnmpi/ssnmpi/glm"
	"github.com/ssnmpi/ssnmpi/internal/synth"
	"github.com/ssnmpi/ssnmpi/newton"
)

func span(lo, hi int) (rows []int) {
	for i := lo; i < hi; i++ {
		rows = append(rows, i)
	}
	return rows
}

func take(p glm.Problem, rows []int) glm.Problem {
	y := make([]float64, len(rows))
	for k, i := range rows {
		y[k] = p.Y[i]
	}
	p.X, p.Y = p.X.Decode(p.X.Encode(nil, rows)), y
	return p
}

func shard(c comm.Comm, job Job) Job {
	job.Problem = take(job.Problem, span(comm.Share(len(job.Problem.Y), c.Rank(), c.Size())))
	job.Problem.Comm = c
	return job
}

func run(ctx context.Context, t *testing.T, job Job, ranks int) (outcome *Outcome) {
	t.Helper()
	comm.Run(ranks, func(c comm.Comm) {
		mine := shard(c, job)
		if c.Rank() != 0 {
			mine.Tick = nil
		}
		if o, err := Run(ctx, mine); err != nil {
			t.Error(err)
		} else if c.Rank() == 0 {
			outcome = o
		}
	})
	if outcome == nil {
		t.FailNow()
	}
	return outcome
}

func regression(n, d int) glm.Problem {
	x, y := must(synth.New(synth.Spec{Rows: n, Columns: d, Loss: glm.Ridge{}, Noise: 1})).Rows(0, n)
	return glm.Problem{X: x, Y: y, Loss: glm.Ridge{}}
}

// threeClasses cuts a numeric response into the unequal classes 1, 2 and 5.
func threeClasses() glm.Problem {
	p := regression(150, 6)
	for i, y := range p.Y {
		p.Y[i] = []float64{1, 2, 5}[int(max(0, min(y+0.5, 2)))]
	}
	p.Loss = glm.Logistic{}
	return p
}

func TestLeaveOneOutMatchesRefitting(t *testing.T) {
	const n = 30
	p, lambdas := regression(n, 20), []float64{1e-4, 10, 0.3}
	outcome := run(t.Context(), t, Job{Problem: p, Lambdas: lambdas, Folds: n}, 3)
	for _, point := range outcome.Selection.Curve {
		want := 0.0
		for i := range n {
			rest := take(p, slices.Delete(span(0, n), i, i+1))
			rest.Lambda = point.Lambda
			model, _, err := newton.Fit(t.Context(), rest, newton.Settings{})
			if err != nil {
				t.Fatal(err)
			}
			want += math.Pow(model.Predict(take(p, []int{i}).X)[0]-p.Y[i], 2) / 2 / n
		}
		if math.Abs(point.Loss/want-1) > 1e-8 {
			t.Errorf("λ = %g: held-out loss %g, want %g", point.Lambda, point.Loss, want)
		}
	}
	alone := run(t.Context(), t, Job{Problem: p, Lambdas: []float64{0.3}}, 3)
	if len(outcome.Selection.Curve) != 3 || !reflect.DeepEqual(outcome.Model, alone.Model) {
		t.Errorf("the curve %v led to λ = %g, or to another model than 0.3 alone gives", outcome.Selection.Curve, outcome.Model.Lambda)
	}
}

func TestClassesAreFittedAgainstTheRestAndBalanced(t *testing.T) {
	p, counts := threeClasses(), map[float64]float64{}
	for _, y := range p.Y {
		counts[y]++
	}
	outcome := run(t.Context(), t, Job{Problem: p, Lambdas: []float64{1e-2}, Balanced: true}, 4)
	for k, class := range []float64{1, 2, 5} {
		binary := glm.Problem{X: p.X, Lambda: 1e-2}
		for _, y := range p.Y {
			binary.Y, binary.Weights = append(binary.Y, -min(1, math.Abs(y-class))), append(binary.Weights, 1/counts[y])
		}
		model, _, err := newton.Fit(t.Context(), binary, newton.Settings{})
		if err != nil {
			t.Fatal(err)
		}
		if outcome.Model.Classes[k] != class || !floats.EqualApprox(outcome.Model.Coef[k], model.Coef[0], 1e-7) {
			t.Errorf("class %g: got %v, want %v", class, outcome.Model.Coef[k], model.Coef[0])
		}
	}
}

func TestAJobResumesFromAnywhere(t *testing.T) {
	job := Job{Problem: threeClasses(), Lambdas: []float64{1, 1e-2}, Folds: 2, Settings: newton.Settings{Method: newton.SSN}}
	whole := run(t.Context(), t, job, 2)
	var piece *Outcome
	for piece == nil || piece.Status == newton.Interrupted {
		ctx, cancel := context.WithCancel(t.Context())
		job.Tick = cancel
		piece = run(ctx, t, job, 2)
		if job.Resume = piece.State; len(piece.Model.Coef) != 3 {
			t.Fatalf("a stopped job's model has %d classes", len(piece.Model.Coef))
		}
		cancel()
	}
	if piece.ResumedAt == 0 || !reflect.DeepEqual(piece.Model, whole.Model) || !reflect.DeepEqual(piece.Selection, whole.Selection) {
		t.Errorf("resumed: %v, %v\nin one go: %v, %v", piece.Model, piece.Selection, whole.Model, whole.Selection)
	}
}

func TestIdentityFollowsTheDataAndNotTheRanks(t *testing.T) {
	identity := func(p glm.Problem, ranks int) (id map[string]string) {
		comm.Run(ranks, func(c comm.Comm) {
			if mine := shard(c, Job{Problem: p}).Identity(); c.Rank() == 0 {
				id = mine
			}
		})
		return id
	}
	p := threeClasses()
	first := identity(p, 1)
	if !maps.Equal(first, identity(p, 7)) {
		t.Error("the identity depends on the ranks")
	}
	if maps.Equal(first, identity(take(p, append([]int{1, 0}, span(2, 150)...)), 1)) {
		t.Error("the identity misses a swap of rows")
	}
	if p.Y[149]++; maps.Equal(first, identity(p, 1)) {
		t.Error("the identity misses a changed label")
	}
}
