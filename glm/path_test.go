package glm

import (
	"testing"

	"github.com/ssnmpi/ssnmpi/linalg"
)

func TestStandardErrorsStayWithTheirLambda(t *testing.T) {
	m := Model{Loss: Ridge{}, Lambda: 0.1, Coef: [][]float64{{2}}, Intercept: []float64{0}, Errors: &StandardErrors{Kind: "classic"}}
	m.Path = []PathPoint{
		{Lambda: 1, Coef: linalg.Compress([]float64{1}), Intercept: m.Intercept},
		{Lambda: m.Lambda, Coef: linalg.Compress(m.Coef...), Intercept: m.Intercept},
	}
	for lambda, want := range map[float64]*StandardErrors{1: nil, 0.10001: m.Errors} {
		if at, err := m.At(lambda); err != nil || at.Errors != want {
			t.Errorf("λ = %g: got %v, %v, want the standard errors %v", lambda, at, err, want)
		}
	}
}
