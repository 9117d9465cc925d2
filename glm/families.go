package glm

import (
	"math"

	"github.com/ssnmpi/ssnmpi/internal/kernel"
)

// largestExponent keeps the loss of a wild trial step finite, and its tail clear of subnormal numbers.
const largestExponent = 300

func boundedExp(z float64) float64 { return math.Exp(max(-largestExponent, min(z, largestExponent))) }

// Logistic is log(1 + e^(−yz)), for y = ±1.
type Logistic struct{}

// Eval implements [Loss].
func (Logistic) Eval(loss, slope, curvature, y, z []float64) {
	kernel.Logistic(loss, slope, curvature, y, z)
}

// Mean implements [Loss]. It is 2·P(y = 1) − 1.
func (Logistic) Mean(z float64) float64 { return math.Tanh(z / 2) }

// Link implements [Loss].
func (Logistic) Link(mean float64) float64 { return 2 * math.Atanh(mean) }

func (Logistic) String() string { return "logistic" }

// Ridge is (z − y)²/2.
type Ridge struct{}

// Eval implements [Loss].
func (Ridge) Eval(loss, slope, curvature, y, z []float64) {
	for i := range z {
		r := z[i] - y[i]
		loss[i], slope[i], curvature[i] = r*r/2, r, 1
	}
}

// Mean implements [Loss].
func (Ridge) Mean(z float64) float64 { return z }

// Link implements [Loss].
func (Ridge) Link(mean float64) float64 { return mean }

func (Ridge) String() string { return "ridge" }

// Poisson is e^z − yz + y·log y − y, for y ≥ 0: half the deviance.
type Poisson struct{}

// Eval implements [Loss].
func (p Poisson) Eval(loss, slope, curvature, y, z []float64) {
	for i := range z {
		mean := p.Mean(z[i])
		loss[i], slope[i], curvature[i] = mean, mean-y[i], mean
		if y[i] > 0 {
			excess := min(z[i], largestExponent) - math.Log(y[i]) // in this form a near fit cancels nothing
			loss[i] = y[i] * (math.Expm1(excess) - excess)
		}
	}
}

// Mean implements [Loss].
func (Poisson) Mean(z float64) float64 { return boundedExp(z) }

// Link implements [Loss].
func (Poisson) Link(mean float64) float64 { return math.Log(mean) }

func (Poisson) String() string { return "poisson" }

// Binomial is log(1 + e^z) − yz, the logistic loss of a proportion y from 0 to 1.
// The numbers of trials are the rows' weights.
type Binomial struct{}

// Eval implements [Loss].
func (Binomial) Eval(loss, slope, curvature, y, z []float64) {
	// Start from a row that has only the likelier outcome, and add the share of the other.
	for i := range z {
		loss[i] = math.Copysign(1, z[i])
	}
	kernel.Logistic(loss, slope, curvature, loss, z)
	for i := range z {
		other := 1 - y[i]
		if math.Signbit(z[i]) {
			other = -y[i]
		}
		loss[i] += other * z[i]
		slope[i] += other
	}
}

// Mean implements [Loss].
func (Binomial) Mean(z float64) float64 { return 1 / (1 + math.Exp(-z)) }

// Link implements [Loss].
func (Binomial) Link(mean float64) float64 { return math.Log(mean / (1 - mean)) }

func (Binomial) String() string { return "binomial" }

// Gamma is y·e^(−z) + z − log y − 1, for y > 0: half the deviance.
type Gamma struct{}

// Eval implements [Loss].
func (Gamma) Eval(loss, slope, curvature, y, z []float64) {
	for i := range z {
		excess := z[i] - math.Log(y[i])
		ratio := math.Expm1(min(-excess, largestExponent)) // y/μ − 1
		loss[i], slope[i], curvature[i] = ratio+excess, -ratio, boundedExp(-excess)
	}
}

// Mean implements [Loss].
func (Gamma) Mean(z float64) float64 { return boundedExp(z) }

// Link implements [Loss].
func (Gamma) Link(mean float64) float64 { return math.Log(mean) }

func (Gamma) String() string { return "gamma" }

// Tweedie is half the deviance of a response y ≥ 0 whose variance is proportional to μ^Power,
// where μ = e^z. With a = 2 − Power and b = Power − 1, that is μ^a/a + y·μ^(−b)/b − y^a/(ab).
type Tweedie struct {
	// Power lies strictly between 1, which is [Poisson], and 2, which is [Gamma].
	Power float64
}

// Eval implements [Loss].
func (t Tweedie) Eval(loss, slope, curvature, y, z []float64) {
	a, b := 2-t.Power, t.Power-1
	for i := range z {
		if y[i] == 0 {
			rising := boundedExp(a * z[i])
			loss[i], slope[i], curvature[i] = rising/a, rising, a*rising
			continue
		}
		logY := math.Log(y[i])
		size, excess := math.Exp(a*logY), z[i]-logY
		rising := math.Expm1(min(a*excess, largestExponent-a*logY))
		falling := math.Expm1(min(-b*excess, largestExponent))
		loss[i], slope[i], curvature[i] = size*(rising/a+falling/b), size*(rising-falling), size*(1+a*rising+b*falling)
	}
}

// Mean implements [Loss].
func (Tweedie) Mean(z float64) float64 { return boundedExp(z) }

// Link implements [Loss].
func (Tweedie) Link(mean float64) float64 { return math.Log(mean) }

func (Tweedie) String() string { return "tweedie" }
