package study

import (
	"math"
	"slices"
)

// The sources of the claims, by the letters that the page and the manual give them.
const (
	samplingPaper   = "[S] "
	pasturPaper     = "[MP] "
	projectionPaper = "[P]"
	ourOwn          = "Ours"
)

// claims lists what each part tests, by the stem of its files. The parts are those of
// a run with the studies' own sketches, sizes and workers. The bounds are our reading of the papers' words.
var claims = map[string]func(Part) []claim{
	"bias": func(p Part) []claim {
		bias := func(kind, debias string) []float64 { return p.numbers("bias", "sketch="+kind, "debias="+debias) }
		return []claim{
			{samplingPaper + "Corollary 3.4", "A scalar correction removes most of the bias of ridge leverage sampling.",
				"the bias of rlev with the correction, over that without", ratios(bias("rlev", "scalar"), bias("rlev", "none")), atMost(0.5)},
			{samplingPaper + "Theorem 3.1", "The mean inverse of the sketches is a known matrix.",
				"the distance from that matrix, over the noise of the mean", ratios(p.numbers("miss"), p.numbers("noise")), atMost(2)},
			{samplingPaper + "Figure 4", "Approximate leverage scores leave more bias than exact ones.",
				"the bias of arlev and of darlev, over that of rlev",
				append(ratios(bias("arlev", "scalar"), bias("rlev", "scalar")), ratios(bias("darlev", "scalar"), bias("rlev", "scalar"))...), atLeast(1)},
			{samplingPaper + "Proposition 3.2", "Correcting each row works for any sampling, if the sketch is large enough.",
				"the bias of uniform with the fine correction, over that with the scalar one", ratios(bias("uniform", "fine"), bias("uniform", "scalar")), atMost(1)},
		}
	},
	"bias-columns": func(p Part) []claim {
		return []claim{{pasturPaper + "Figure 1", "Shrinking λ gives a much less biased inverse.",
			"the squared error with the correction, over that without", ratios(p.numbers("scalar"), p.numbers("none")), atMost(0.25)}}
	},
	"sketch-size": func(p Part) []claim {
		return []claim{{pasturPaper + "Tables 1 and 2", "Algorithm 1 finds a sketch size from 1.5 to 4 times the effective dimension.",
			"the share of trials in which it does", p.numbers("success"), atLeast(0.9)}}
	},
	"sketch-size-columns": func(p Part) []claim {
		return []claim{{pasturPaper + "Figure 1, first panel", "The size follows the effective dimension, however many columns there are.",
			"the share of trials in which it is 1.5 to 4 times that", p.numbers("success"), atLeast(0.9)}}
	},
	"rate": func(p Part) []claim {
		against := func(conditions ...string) []float64 {
			return ratios(p.numbers("measured", conditions...), p.numbers("predicted", conditions...))
		}
		return []claim{
			{samplingPaper + "Theorem 4.3", "Near the optimum, a step shrinks the squared error by the factor ρ·d_eff/m.",
				"the factor of rlev and of srht, over the predicted one", append(against("sweep=m", "sketch=rlev"), against("sweep=m", "sketch=srht")...), bounds{0.67, 1.5}},
			{samplingPaper + "Theorem 4.3", "For cruder sampling, that factor is an upper bound.",
				"the factor of darlev and of uniform, over the predicted one", append(against("sketch=darlev"), against("sketch=uniform")...), atMost(1)},
			{ourOwn, "With q workers the factor is q times smaller.",
				"the factor over the predicted one", against("sweep=q", "debias!=none"), bounds{0.67, 1.5}},
			{ourOwn, "Many workers pay off only if their sketches are debiased.",
				"the factor of 64 workers with the correction, over that without",
				ratios(p.numbers("measured", "q=64", "debias!=none"), p.numbers("measured", "q=64", "debias=none")), atMost(0.5)},
		}
	},
	"tradeoff": func(p Part) []claim {
		// growth compares the last of each problem's four sizes with the first.
		growth := func(kind string) (factors []float64) {
			for seconds := range slices.Chunk(p.numbers("seconds", "sketch="+kind), 4) {
				factors = append(factors, seconds[len(seconds)-1]/seconds[0])
			}
			return factors
		}
		return []claim{
			{samplingPaper + "Figure 2", "The time of Newton-LESS grows with the sketch size.",
				"the time of less-uniform at the greatest size, over that at the least", growth("less-uniform"), atLeast(1.5)},
			{samplingPaper + "Figure 2", "The time of arlev hardly grows with the sketch size.",
				"its time at the greatest size, over that at the least", growth("arlev"), atMost(1.5)},
			{samplingPaper + "Figure 2", "At every sketch size, arlev has a smaller error than Newton-LESS.",
				"the error of arlev, over that of less-uniform", ratios(p.numbers("error", "sketch=arlev"), p.numbers("error", "sketch=less-uniform")), atMost(1)},
		}
	},
	"tradeoff-time": func(p Part) []claim {
		arlevOver := func(column string, rivals ...string) (all []float64) {
			for _, rival := range rivals {
				all = append(all, ratios(p.numbers(column, "method=arlev"), p.numbers(column, "method="+rival))...)
			}
			return all
		}
		return []claim{
			{samplingPaper + "Figure 3", "Sketched Newton methods beat first-order methods.",
				"the last error of arlev, over that of gd and of sgd", arlevOver("error", "gd", "sgd"), atMost(0.01)},
			{samplingPaper + "Figure 3", "Of the paper's sketches, arlev is the fastest.",
				"its time, over that of slev, alev, srht and less-uniform", arlevOver("seconds", "slev", "alev", "srht", "less-uniform"), atMost(1)},
		}
	},
	"workers": func(p Part) []claim {
		// A run that missed the target needs more iterations than it was allowed.
		iterations := func(conditions ...string) []float64 {
			return each(p.numbers("iterations", conditions...), func(k float64) float64 {
				if math.IsNaN(k) {
					return gapIterations + 1
				}
				return k
			})
		}
		var overRivals []float64
		for _, rival := range []string{"giant", "determinantal", "shrinkage", "disco", "dane"} {
			overRivals = append(overRivals, ratios(iterations("method=mp", "q!=1"), iterations("method="+rival, "q!=1"))...)
		}
		return []claim{
			{pasturPaper + "Figures 2 and 3", "Debiasing speeds up convergence.",
				"the iterations of mp with the correction, over those without", ratios(iterations("method=mp"), iterations("method=mp, not debiased")), atMost(0.99)},
			{pasturPaper + "Figure 4", "More workers converge faster.",
				"the iterations of mp with 10 and with 50 workers, over those with one", append(ratios(iterations("method=mp", "q=10"), iterations("method=mp", "q=1")),
					ratios(iterations("method=mp", "q=50"), iterations("method=mp", "q=1"))...), atMost(0.99)},
			{pasturPaper + "Figures 5 and 6", "Column sketches beat the methods that split the rows among the workers.",
				"the iterations of mp, over those of each such method, with 10 and 50 workers", overRivals, atMost(0.99)},
		}
	},
	"workers-inverse": func(p Part) []claim {
		return []claim{{pasturPaper + "Figure 4, lower panels", "The estimate of the inverse Hessian improves with more workers.",
			"its error with 50 workers, over that with one", ratios(p.numbers("error", "q=50"), p.numbers("error", "q=1")), atMost(0.5)}}
	},
	"projection":          predicts("The trace error of low-rank and of Nyström approximation is k/γ.", "off_percent"),
	"projection-residual": predicts("The eigenvalues of the mean residual projection are 1/(γσⱼ + 1).", "off_percent_worst"),
	"projection-kaczmarz": predicts("Each step of sketched Kaczmarz multiplies the mean error by the mean residual projection.", "off_percent"),
	"projection-kappa":    predicts("The stochastic condition number of rsn and of JacSketch is σ_min/(σ_min + 1/γ).", "off_percent"),
}

// predicts returns the claim that a formula is right to within a tenth.
func predicts(text, column string) func(Part) []claim {
	return func(p Part) []claim {
		return []claim{{projectionPaper, text, "the per cent by which the formula is off", each(p.numbers(column), math.Abs), atMost(10)}}
	}
}
