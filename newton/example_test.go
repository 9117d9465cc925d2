package newton_test

import (
	"context"
	"fmt"
	"math"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ssnmpi/ssnmpi/comm"
	"github.com/ssnmpi/ssnmpi/glm"
	"github.com/ssnmpi/ssnmpi/linalg"
	"github.com/ssnmpi/ssnmpi/newton"
)

// A quarter of the rows with x = 0 are of class 1, and three quarters of those with
// x = 1. So the intercept is log(1/3), and the coefficient log 9.
func ExampleFit() {
	x := linalg.FromMatrix(mat.NewDense(8, 1, []float64{0, 0, 0, 0, 1, 1, 1, 1}))
	y := []float64{0, 0, 0, 1, 0, 1, 1, 1}

	var objectives []float64
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	model, result, err := newton.Fit(ctx, glm.Problem{X: x, Y: y, Lambda: 1e-9}, newton.Settings{
		Progress: func(it newton.Iteration) { objectives = append(objectives, it.Objective) },
	})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Printf("%s: w = %.4f, b = %.4f\n", result.Status, model.Coef[0][0], model.Intercept[0])
	fmt.Printf("objective %.4f, classes %v\n", objectives[len(objectives)-1], model.Predict(x))
	// Output:
	// converged: w = 2.1972, b = -1.0986
	// objective 0.5623, classes [0 0 0 0 1 1 1 1]
}

// Each rank brings its own rows. Here the ranks are goroutines; package comm/mpi makes them processes.
func ExampleFit_ranks() {
	comm.Run(3, func(c comm.Comm) {
		lo, hi := comm.Share(1000, c.Rank(), c.Size())
		x, y := mat.NewDense(hi-lo, 2, nil), make([]float64, hi-lo)
		for i := range y {
			u, v := math.Sin(float64(lo+i)), math.Cos(float64(lo+i))
			x.SetRow(i, []float64{u, v})
			y[i] = 2*u - 3*v + 5
		}
		problem := glm.Problem{X: linalg.FromMatrix(x), Y: y, Loss: glm.Ridge{}, Comm: c}
		model, _, err := newton.Fit(context.Background(), problem, newton.Settings{Method: newton.SSN, Workers: 12})
		if c.Rank() == 0 && err == nil {
			fmt.Printf("%.6f %.6f\n", model.Coef[0], model.Intercept[0])
		}
	})
	// Output: [2.000000 -3.000000] 5.000000
}

// F(x) = log Σ e^xⱼ − t·x is least where the softmax of x is t. It is no regression:
// its Hessian, diag(s) − ssᵀ for the softmax s, is known only through products.
func ExampleMinimize() {
	target := []float64{0.5, 0.3, 0.15, 0.05}
	softmax := func(x []float64) []float64 {
		s, total := make([]float64, len(x)), floats.LogSumExp(x)
		for j, v := range x {
			s[j] = math.Exp(v - total)
		}
		return s
	}
	f := newton.Function{
		Dim:      len(target),
		Lambda:   1e-6,
		Value:    func(x []float64) float64 { return floats.LogSumExp(x) - floats.Dot(target, x) },
		Gradient: func(dst, x []float64) { floats.SubTo(dst, softmax(x), target) },
		MulHessian: func(dst, x, v []float64) {
			s := softmax(x)
			floats.AddScaled(floats.MulTo(dst, s, v), -floats.Dot(s, v), s)
		},
	}
	result, err := newton.Minimize(context.Background(), f, newton.Settings{Method: newton.MP, Workers: 8})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Printf("%s: %.3f\n", result.Status, softmax(result.X))
	// Output: converged: [0.500 0.300 0.150 0.050]
}
