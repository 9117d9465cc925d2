package glm

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ssnmpi/ssnmpi/linalg"
)

func TestPredictions(t *testing.T) {
	x, odds3 := &linalg.Dense[float64]{Rows: 3, Cols: 1, Data: []float64{1, -1, -1e4}}, math.Log(3)
	for _, test := range []struct {
		model         Model
		predictions   []float64
		probabilities [][]float64
	}{
		{
			Model{Loss: Logistic{}, Coef: [][]float64{{odds3}}, Intercept: []float64{0}, Classes: []float64{2, 4}},
			[]float64{4, 2, 2}, [][]float64{{0.25, 0.75, 1}, {0.75, 0.25, 0}},
		},
		{
			// In the last row all three probabilities underflow before they are scaled.
			Model{Loss: Logistic{}, Coef: [][]float64{{odds3}, {2 * odds3}, {odds3}}, Intercept: []float64{0, 0, -odds3}, Classes: []float64{7, 8, 9}},
			[]float64{8, 7, 7}, [][]float64{{0.75 / 2.15, 0.25 / 0.45, 0.75}, {0.9 / 2.15, 0.1 / 0.45, 0}, {0.5 / 2.15, 0.1 / 0.45, 0.25}},
		},
		{Model{Loss: Ridge{}, Coef: [][]float64{{2}}, Intercept: []float64{1}}, []float64{3, -1, -19999}, nil},
		{Model{Loss: Poisson{}, Coef: [][]float64{{odds3}}, Intercept: []float64{odds3}}, []float64{9, 1, 0}, nil},
	} {
		equal := func(a, b []float64) bool { return floats.EqualApprox(a, b, 1e-10) }
		if got := test.model.Predict(x); !equal(got, test.predictions) {
			t.Errorf("%v predicts %v, want %v", test.model, got, test.predictions)
		}
		if test.probabilities == nil {
			continue
		}
		if got := test.model.Probabilities(x); !slices.EqualFunc(got, test.probabilities, equal) {
			t.Errorf("%v gives probabilities %v, want %v", test.model, got, test.probabilities)
		}
	}
}
