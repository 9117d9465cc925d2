package newton

import (
	"slices"
	"time"

	"github.com/ssnmpi/ssnmpi/internal/fault"
)

// State is a snapshot of a solve between two iterations, as named arrays that are
// easy to store. It is the same on every rank, and holds nothing per row or per
// worker, so that any number of ranks can resume it.
type State map[string][]float64

// A vault copies variables into a State, or back out of it. One list of the
// variables thus serves both ways. A name that is missing leaves its variable alone.
type vault struct {
	state     State
	prefix    string
	restoring bool
}

// in returns a vault for the variables of a part.
func (v vault) in(part string) vault {
	v.prefix += part + "."
	return v
}

func (v vault) floats(name string, x *[]float64) {
	if !v.restoring {
		v.state[v.prefix+name] = slices.Clone(*x)
	} else if saved, ok := v.state[v.prefix+name]; ok {
		*x = slices.Clone(saved)
	}
}

func number[T int | float64](v vault, name string, x *T) {
	box := []float64{float64(*x)}
	if v.floats(name, &box); len(box) == 1 {
		*x = T(box[0])
	}
}

func (v vault) flag(name string, b *bool) {
	n := 0
	if *b {
		n = 1
	}
	number(v, name, &n)
	*b = n != 0
}

func (s *solver) snapshot() State {
	v := vault{state: State{}}
	s.remember(v)
	return v.state
}

func (s *solver) restore(state State) error {
	if n := len(s.at.X); len(state["x"]) != n || len(state["best.x"]) != n {
		return fault.Inputf("the state to resume has %d coefficients and the problem %d: resume the problem that made it", len(state["x"]), n)
	}
	s.remember(vault{state: state, restoring: true})
	if len(s.Trace) > 0 {
		s.began = s.began.Add(-s.Trace[len(s.Trace)-1].Elapsed)
	}
	return nil
}

func (s *solver) remember(v vault) {
	v.floats("x", &s.at.X)
	v.floats("best.x", &s.X)
	number(v, "best.objective", &s.Objective)
	number(v, "best.gradient_norm", &s.GradientNorm)
	number(v, "idle", &s.idle)
	number(v, "optimism", &s.optimism)
	number(v, "next_check", &s.nextCheck)
	number(v, "sketch_size", &s.SketchSize)
	number(v, "effective_dimension", &s.EffectiveDim)
	number(v, "capped", &s.Capped)
	converged := s.Status == Converged
	if v.flag("converged", &converged); converged {
		s.Status = Converged
	} else {
		s.method.remember(v.in(string(s.Settings.Method)))
	}

	const fields = 5
	var trace []float64
	for _, it := range s.Trace {
		trace = append(trace, it.Objective, it.GradientNorm, it.Step, float64(it.SketchSize), float64(it.Elapsed))
	}
	if v.floats("trace", &trace); v.restoring {
		for ; len(trace) >= fields; trace = trace[fields:] {
			s.Trace = append(s.Trace, Iteration{
				Number: s.iteration(), Objective: trace[0], GradientNorm: trace[1], Step: trace[2],
				SketchSize: int(trace[3]), Elapsed: time.Duration(trace[4]),
			})
		}
	}
}

// stateless is embedded by methods that hand nothing from one iteration to the next.
type stateless struct{}

func (stateless) remember(vault) {}
