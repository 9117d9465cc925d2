// Package glm defines the regularised regression problems that package newton
// solves, and the models that result.
package glm

import (
	"fmt"
	"strings"

	"github.com/ssnmpi/ssnmpi/internal/fault"
)

// Loss is a smooth convex function of the linear predictor z, given a response y.
type Loss interface {
	// Eval sets the loss and its first two derivatives in z, elementwise.
	Eval(loss, slope, curvature, y, z []float64)
	// Mean returns the expected response at z, and Link is its inverse.
	Mean(z float64) float64
	Link(mean float64) float64
	// String returns the name by which LossNamed knows the loss.
	String() string
}

// LossNamed returns the loss called "logistic", "ridge", "poisson", "multinomial",
// "binomial", "gamma" or "tweedie". The last has the power 1.5.
func LossNamed(name string) (Loss, error) {
	var names []string
	for _, loss := range []Loss{Logistic{}, Ridge{}, Poisson{}, Multinomial{}, Binomial{}, Gamma{}, Tweedie{Power: 1.5}} {
		if loss.String() == name {
			return loss, nil
		}
		names = append(names, loss.String())
	}
	return nil, fault.Inputf("unknown loss %q: choose from %s", name, strings.Join(names, ", "))
}

// Classifies reports whether a loss takes its response for classes.
func Classifies(loss Loss) bool { return loss == Logistic{} || loss == Multinomial{} }

// CheckLoss reports a loss whose parameter is out of range.
func CheckLoss(loss Loss) error {
	if t, ok := loss.(Tweedie); ok && !(1 < t.Power && t.Power < 2) {
		return fault.Inputf("--power is %g: give a number between 1 and 2, such as 1.5; for 1 use --loss poisson, and for 2 --loss gamma", t.Power)
	}
	return nil
}

// CheckResponse reports a finite response that lies outside the range of a loss.
// The message gives the range and a remedy, and leaves the place to the caller.
func CheckResponse(loss Loss, y float64) error {
	var needs string
	switch loss.(type) {
	case Poisson:
		if y < 0 {
			needs = "Poisson loss needs counts of 0 or more; the ridge loss takes any number"
		}
	case Tweedie:
		if y < 0 {
			needs = "Tweedie loss needs responses of 0 or more; the ridge loss takes any number"
		}
	case Gamma:
		if y <= 0 {
			needs = "gamma loss needs responses above 0; the tweedie loss takes zeros too, and the ridge loss any number"
		}
	case Binomial:
		if y < 0 || y > 1 {
			needs = "binomial loss needs proportions from 0 to 1; divide the successes by the trials, and give the trials as --weights"
		}
	}
	if needs == "" {
		return nil
	}
	return fmt.Errorf("the %s", needs)
}
