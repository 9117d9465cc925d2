package train

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ssnmpi/ssnmpi/newton"
)

// An Activity says what a training is doing.
type Activity struct {
	// Name tells the folds, λ and classes of the solves under way, as far as those vary.
	Name string
	// Done counts the solves that have ended, of Total. Total is 0 if all run at once.
	Done, Total int
	// Iteration is the latest. Solves that run side by side count as one, whose
	// objective is the sum of theirs, and whose gap is the greatest.
	Iteration newton.Iteration
}

// activity describes the current stage's fits from lo to hi.
func (r *runner) activity(s stage, lo, hi int) Activity {
	perFold, finals := r.fitsPerFold(), 1
	if r.keepsPath() {
		finals = len(r.Lambdas)
	}
	a := Activity{
		Done:  (len(r.losses)+len(r.beside.losses)+len(r.path))*perFold + lo,
		Total: (r.foldCount*len(r.Lambdas) + finals) * perFold,
	}
	if a.Total == hi-lo {
		a.Total = 0
	}

	var names []string
	span := func(one, many, first, last string) string {
		if first == last {
			return one + " " + first
		}
		return fmt.Sprintf("%s %s to %s", many, first, last)
	}
	first, last := s.folds[lo/perFold], s.folds[(hi-1)/perFold]
	if first.number != noFold {
		names = append(names, span("fold", "folds", fmt.Sprint(first.number+1), fmt.Sprint(last.number+1)))
	}
	if len(r.Lambdas) > 1 {
		names = append(names, fmt.Sprintf("λ = %.4g", s.lambda))
	}
	if perFold > 1 && hi-lo < perFold {
		names = append(names, span("class", "classes", r.label(r.classes[lo%perFold]), r.label(r.classes[(hi-1)%perFold])))
	}
	a.Name = strings.Join(names, ", ")
	return a
}

// watcher returns what hears of each iteration of the current stage's fits from lo to hi.
func (r *runner) watcher(s stage, lo, hi int) func(latest []newton.Iteration) {
	a := r.activity(s, lo, hi)
	return func(latest []newton.Iteration) {
		a.Iteration = asOne(latest)
		if s.report != nil {
			s.report(a.Iteration)
		}
		if r.Watch != nil {
			r.Watch(a)
		}
	}
}

// asOne merges the latest iterations of fits that run side by side.
func asOne(latest []newton.Iteration) newton.Iteration {
	all := slices.MaxFunc(latest, func(a, b newton.Iteration) int { return a.Number - b.Number })
	if len(latest) > 1 {
		all.Objective, all.GradientNorm, all.X = 0, 0, nil
		for _, it := range latest {
			all.Objective, all.GradientNorm, all.Gap = all.Objective+it.Objective, math.Hypot(all.GradientNorm, it.GradientNorm), max(all.Gap, it.Gap)
		}
	}
	return all
}

// log tells of a finished fold or λ.
func (r *runner) log(name, format string, args ...any) {
	if r.Log != nil {
		r.Log(name + ": " + fmt.Sprintf(format, args...))
	}
}
