package newton

import (
	"errors"
	"flag"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/ssnmpi/ssnmpi/glm"
	"github.com/ssnmpi/ssnmpi/linalg"
	"github.com/ssnmpi/ssnmpi/newton/internal/hostile"
	"github.com/ssnmpi/ssnmpi/newton/internal/method"
)

var (
	hostileCount = flag.Int("hostile", 48, "the number of hostile problems")
	hostileFirst = flag.Int("hostile-first", 0, "the seed of the first hostile problem")
)

// sparseCopy returns the rows in compressed form.
func sparseCopy(x linalg.Rows) *linalg.CSR {
	n, d := x.Dims()
	sparse, row := &linalg.CSR{Cols: d, Offsets: []int64{0}}, make([]float64, d)
	for i := range n {
		x.Row(row, i)
		for j, v := range row {
			if v != 0 {
				sparse.Indices, sparse.Values = append(sparse.Indices, int32(j)), append(sparse.Values, v)
			}
		}
		sparse.Offsets = append(sparse.Offsets, int64(len(sparse.Values)))
	}
	return sparse
}

// solveHostile varies, with the seed, all that should not matter: the storage, the ranks, the method and the size.
func solveHostile(t *testing.T, p glm.Problem, seed int) (result *Result, how string, err error) {
	ranks, settings := 1+2*(seed/6%2), Settings{Method: []Method{Auto, Auto, SSN, Auto, CG}[seed%5], Seed: uint64(seed)}
	if settings.Method == CG && p.Lambda == 0 {
		settings.Method = Exact
	}
	if seed%7 == 0 {
		p.X = sparseCopy(p.X)
	}
	if seed%47 == 0 { // repeating all rows leaves the objective as it is
		p = take(p, slices.Repeat(span(0, len(p.Y)), 1+120_000/p.X.Stored()))
	}
	if how = fmt.Sprintf("%s on %d ranks", settings.Method, ranks); seed%11 == 0 && p.Lambda > 0 && p.Penalty.Plain() {
		if _, err = solve(t.Context(), t, p, 1, Settings{MaxIterations: 1}); err == nil {
			return solveTuned(t, p, Settings{Seed: uint64(seed)}), "tuned ssn", nil
		}
	}
	result, err = solve(t.Context(), t, p, ranks, settings)
	return result, how, err
}

// judgeHostile returns what became of a problem, and reports each claim about it that is false.
func judgeHostile(t *testing.T, seed int) (fate string) {
	p, traits := hostile.Draw(uint64(seed))
	oracle := hostile.NewOracle(p)
	result, how, err := solveHostile(t, p, seed)
	name := fmt.Sprintf("seed %d (%s, λ = %.2g, %s; %s)", seed, p.Loss, p.Lambda, strings.Join(traits, ", "), how)
	switch unique := oracle.Unique(); {
	case err != nil && !errors.Is(err, ErrInput), err != nil && unique && strings.Contains(err.Error(), "separation"):
		t.Errorf("%s: %v", name, err)
		return "false"
	case err != nil && !unique:
		return "rightly refused"
	case err != nil:
		t.Logf("%s: %v", name, err)
		return "missed"
	case result.Status != Converged:
		t.Logf("%s: %s after %d iterations: %s", name, result.Status, len(result.Trace), result.Reason)
		if !unique {
			return "rightly not converged"
		}
		return "missed"
	case !unique:
		t.Errorf("%s: converged, but there is no one optimum", name)
		return "false"
	}

	value := oracle.Objective(result.X)
	_, least, certain := oracle.Minimise(result.X)
	// The promise allows for predictors that are rounded to 15 digits, which only the ridge loss can feel.
	allowed := 10 * DefaultTolerance * least
	if p.Loss == (glm.Ridge{}) {
		allowed += math.Pow(1e-15*slices.Max(p.Y), 2)
	}
	switch {
	case !(value-least <= allowed && math.Abs(result.Objective-value) <= allowed):
		t.Errorf("%s: converged at %.15g, given as %.15g, and the least is %.15g", name, value, result.Objective, least)
		return "false"
	case !certain:
		t.Logf("%s: the oracle found nothing better, but is not certain", name)
		return "missed"
	}
	return "reached"
}

// "make test-hostile" runs thousands of these.
func TestHostileProblemsGetATrueVerdict(t *testing.T) {
	fates := map[string]int{}
	for k := range *hostileCount {
		fates[judgeHostile(t, *hostileFirst+k)]++
	}
	t.Log(fates)
	if missed := fates["missed"]; missed > max(1, (missed+fates["reached"])/100) {
		t.Errorf("%d problems did not reach their optimum, and %d did", missed, fates["reached"])
	}
}

// Each of these needs a check that few problems need.
func TestRareTrapsGetATrueVerdict(t *testing.T) {
	for trap, seed := range map[string]int{
		"a kept sketch holds an outlier":    2508,
		"a short step hides a moving row":   1644,
		"no step hides a separated row":     3087,
		"the lasso needs a huge column":     1212,
		"several columns cancel one by one": 1039,
	} {
		if fate := judgeHostile(t, seed); fate != "reached" && fate != "rightly refused" {
			t.Errorf("%s: %s", trap, fate)
		}
	}
}

// Empty columns leave the optimum where it is, but put extended precision out of reach. These problems all need it.
func TestDoubtfulFitsOfManyColumnsWarn(t *testing.T) {
	const columns = method.MaxFactorOrder + 1
	for _, seed := range []uint64{10, 74, 198, 372, 373, 438} {
		p, _ := hostile.Draw(seed)
		oracle, x := hostile.NewOracle(p), sparseCopy(p.X)
		used := x.Cols
		x.Cols, p.X = columns, x
		result, err := solve(t.Context(), t, p, 1, Settings{})
		if err != nil {
			t.Fatal(err)
		}
		if result.Status != Converged { // which claims nothing
			continue
		}
		found := slices.Delete(result.X, used, columns)
		_, least, _ := oracle.Minimise(found)
		warned := strings.Contains(strings.Join(result.Warnings, ""), "out of reach")
		if gap := oracle.Objective(found)/least - 1; !warned || !(gap <= 10*DefaultTolerance) {
			t.Errorf("seed %d: converged with a gap of %.2g and the warnings %q", seed, gap, result.Warnings)
		}
	}
}
