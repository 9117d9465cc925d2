package report

import (
	"cmp"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/ssnmpi/ssnmpi/internal/phrase"
)

// A problem is what a run solves.
type problem struct {
	data, loss    string
	rows, columns int
	lambda        string // or the list that it was chosen from
	intercept     bool
	flags         string // any others that change the answer
}

// A variant is how a run was asked to solve its problem. What "auto" made of that is no part of it.
type variant struct {
	method, options    string
	workers            int // 0 if left to the program
	version, processor string
}

// A setting is all in which repeats of a run agree.
type setting struct {
	problem
	variant
	tolerance             float64
	outcome               string
	ranks, nodes, threads int
}

// solverFlags are the options of a variant. A flag that is neither here nor in
// ownFields counts as part of the problem, so its runs are never compared by mistake.
var (
	solverFlags = []string{"sketch", "debias", "step", "sketch-size", "team-size", "damping", "precision", "max-iter"}
	ownFields   = []string{"method", "workers", "loss", "lambda", "no-intercept", "tol"}
)

func (r Run) setting() setting {
	var options, others []string
	for _, name := range slices.Sorted(maps.Keys(r.Asked)) {
		if slices.Contains(solverFlags, name) {
			options = append(options, name+" "+r.Asked[name])
		} else if !slices.Contains(ownFields, name) {
			others = append(others, "--"+name+" "+r.Asked[name])
		}
	}
	lambda := brief(r.Lambda)
	if r.Selection != nil {
		lambda = cmp.Or(r.Asked["lambda"], lambda)
	}
	workers, _ := strconv.Atoi(r.Asked["workers"]) // 0 if there is none
	return setting{
		problem{r.Data, r.Loss, r.Rows, r.Columns, lambda, r.Intercept, strings.Join(others, " ")},
		variant{cmp.Or(r.Asked["method"], "auto"), strings.Join(options, ", "), workers, r.Version, r.Processor},
		r.Tolerance, r.outcome(), r.Ranks, r.Nodes, r.Threads,
	}
}

// inferAsked fills in what was asked of the runs that do not record it, from what they did.
func inferAsked(runs []Run) []Run {
	runs = slices.Clone(runs)
	var old []*Run
	for i := range runs {
		if r := &runs[i]; r.Asked == nil {
			r.Asked = map[string]string{"method": r.Method, "sketch": r.Sketch, "debias": r.Debias, "step": r.Step}
			maps.DeleteFunc(r.Asked, func(_, value string) bool { return value == "" || value == "search" })
			if r.Plan == "" || r.hasWorkers() {
				r.Asked["workers"] = strconv.Itoa(r.Workers)
			}
			old = append(old, r)
		}
	}
	// An automatic sketch size follows from the setting and the seed. One that does not was chosen.
	type draw struct {
		setting
		seed uint64
	}
	chosen := slices.ContainsFunc(groupBy(old, func(r *Run) draw { return draw{r.setting(), r.Seed} }), func(same []*Run) bool {
		return same[0].uninterrupted() && slices.ContainsFunc(same, func(r *Run) bool { return r.SketchSize != same[0].SketchSize })
	})
	for _, r := range old {
		if chosen {
			r.Asked["sketch-size"] = strconv.Itoa(r.SketchSize)
		}
	}
	return runs
}

// caption describes the problem, with its size in the given words.
func (p problem) caption(data string) string {
	text := fmt.Sprintf("%s, %s loss, λ = %s", data, p.loss, p.lambda)
	if !p.intercept {
		text += ", no intercept"
	}
	if p.flags != "" {
		text += ", " + p.flags
	}
	return text
}

func (p problem) String() string {
	return p.caption(fmt.Sprintf("%s (%s × %s)", filepath.Base(p.data), phrase.Thousands(p.rows), phrase.Thousands(p.columns)))
}

// name says what the variant is, and gives its version and processor if the others' differ.
func (v variant) name(others []point) string {
	words := []string{v.method, v.options}
	if v.workers > 0 {
		words = append(words, phrase.Count(v.workers, "worker"))
	}
	if varies(others, func(p point) string { return p.version }) {
		words = append(words, "version "+v.version)
	}
	if varies(others, func(p point) string { return p.processor }) {
		words = append(words, v.processor)
	}
	return strings.Join(slices.DeleteFunc(words, func(w string) bool { return w == "" }), ", ")
}

// name says how p differs from the others.
func (p point) name(others []point) string {
	name := p.variant.name(others)
	for _, detail := range []func(point) string{
		func(p point) string { return phrase.Count(p.ranks, "rank") },
		func(p point) string { return phrase.Count(p.threads, "thread") },
		func(p point) string { return "tolerance " + brief(p.tolerance) },
		func(p point) string { return p.outcome },
	} {
		if varies(others, detail) {
			name += ", " + detail(p)
		}
	}
	return name
}

func varies[T comparable](points []point, of func(point) T) bool { return len(groupBy(points, of)) > 1 }
