package train

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/ssnmpi/ssnmpi/newton"
)

func TestValidationRowsThatCannotChooseAreRefused(t *testing.T) {
	p := regression(20, 2)
	two := take(p, span(0, 2))
	for _, test := range []struct {
		Data
		want string
	}{
		{Data{X: two.X, Y: two.Y, Weights: []float64{0, 0}}, "no row of weight above 0"},
		{Data{X: take(p, nil).X}, "no row of weight above 0"},
		{Data{X: two.X, Y: two.Y, Weights: []float64{2, -1}}, "the weight -1"},
		{Data{X: two.X, Y: two.Y, Weights: []float64{1, math.NaN()}}, "the weight NaN"},
		{Data{X: two.X, Y: []float64{1, math.Inf(1)}}, "the response +Inf"},
	} {
		_, _, err := Fit(t.Context(), p, Options{Lambdas: []float64{1, 0.1}, Validation: &test.Data})
		if !errors.Is(err, newton.ErrInput) || !strings.Contains(err.Error(), test.want) {
			t.Errorf("got %v, want a refusal that says %q", err, test.want)
		}
	}
}
