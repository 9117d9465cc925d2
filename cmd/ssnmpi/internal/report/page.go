package report

import (
	"bytes"
	_ "embed" // for the template
	"fmt"
	"html/template"
	"net/url"
	"slices"

	"github.com/ssnmpi/ssnmpi/cmd/ssnmpi/internal/chart"
	"github.com/ssnmpi/ssnmpi/cmd/ssnmpi/internal/sheet"
	"github.com/ssnmpi/ssnmpi/cmd/ssnmpi/internal/summary"
)

//go:embed page.html
var pageTemplate string

// contents is all that the page shows.
type contents struct {
	Runs, Shared, Unfinished int
	Conditions               string

	Strong, Weak, Workers, Phases, Convergence, Projections, Settings []block
}

// A block is a heading with notes, figures and a table, any of which may be absent.
type block struct {
	Title   string
	Shared  bool
	Notes   []string
	Figures []figure
	Table   table
}

func analyse(runs []Run) contents {
	all := points(runs)
	c := contents{
		Runs: len(runs), Conditions: conditions(all),
		Shared:     len(filter(runs, func(r Run) bool { return r.SharedCores })),
		Unfinished: len(filter(runs, func(r Run) bool { return r.outcome() != "converged" })),
	}
	strong, weak, workers := strongSweeps(all), weakSweeps(all), workerSweeps(all)
	for _, s := range strong {
		c.Strong, c.Phases = append(c.Strong, strongScaling(s)), append(c.Phases, phaseFigures(s))
		c.Projections = append(c.Projections, projections(s, all))
	}
	for _, s := range workers {
		c.Workers = append(c.Workers, workerScaling(s))
	}
	// A problem that is only one step of a weak sweep is listed with that sweep.
	inWeakSweep := map[setting]bool{}
	for _, s := range weak {
		c.Weak = append(c.Weak, weakScaling(s))
		for _, p := range s.points() {
			inWeakSweep[p.setting] = true
		}
	}
	for _, same := range groupBy(all, func(p point) problem { return p.problem }) {
		if slices.ContainsFunc(same, func(p point) bool { return !inWeakSweep[p.setting] }) {
			c.Settings = append(c.Settings, phaseTable(same[0].String(), same))
			if traced := filter(same, point.traced); len(traced) > 0 {
				c.Convergence = append(c.Convergence, convergence(traced))
			}
		}
	}
	for _, s := range weak {
		c.Settings = append(c.Settings, phaseTable(s.subject, s.points()))
	}
	c.harmonise(slices.Concat(strong, weak, workers))
	return c
}

func (c contents) figures() (all []*figure) {
	for _, b := range slices.Concat(c.Strong, c.Weak, c.Workers, c.Phases, c.Convergence, c.Projections) {
		for i := range b.Figures {
			all = append(all, &b.Figures[i])
		}
	}
	return all
}

// harmonise gives each figure a name of its own, and each method one colour in all of them.
func (c contents) harmonise(sweeps []sweep) {
	var methods []string
	for _, s := range sweeps {
		for _, curve := range s.curves {
			if !slices.Contains(methods, curve.name) {
				methods = append(methods, curve.name)
			}
		}
	}
	uses := map[string]int{}
	for _, f := range c.figures() {
		if uses[f.Name]++; uses[f.Name] > 1 {
			f.Name += fmt.Sprint("_", uses[f.Name])
		}
		if first := f.Panels[0].Series[0].Name; slices.Contains(methods, first) {
			f.Colours = methods
		}
	}
}

// Build returns a page that needs no other file and no script, and each of its figures in
// each format, followed by their values. The page links to those files in the given folder.
func Build(runs []Run, folder string, formats ...chart.Format) (page []byte, files []chart.File, err error) {
	c, values := analyse(runs), sheet.AppendRow(nil, valuesHeader...)
	for _, f := range c.figures() {
		pictures, err := f.Files(f.Name, formats...)
		if err != nil {
			return nil, nil, err
		}
		files, values = append(files, pictures...), f.appendValues(values)
	}
	t, err := template.New("page").Funcs(template.FuncMap{
		"inline":  figure.Inline,
		"formats": func() []chart.Format { return formats },
		"phases":  func() []string { return summary.Phases },
		"link":    func(name string) string { return "./" + url.PathEscape(folder) + "/" + name },
	}).Parse(pageTemplate)
	if err != nil {
		return nil, nil, err
	}
	var html bytes.Buffer
	err = t.Execute(&html, c)
	return html.Bytes(), append(files, chart.File{Name: ValuesFile, Contents: values}), err
}
