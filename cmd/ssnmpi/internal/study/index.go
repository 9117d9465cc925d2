package study

import (
	"bytes"
	_ "embed" // for the template
	"html/template"
	"strings"

	"github.com/ssnmpi/ssnmpi/cmd/ssnmpi/internal/chart"
)

//go:embed index.html
var indexTemplate string

// A Result is what one study found.
type Result struct {
	Study
	Parts []Part
}

// An exhibit is a part, as the page shows it.
type exhibit struct {
	Part
	Stem   string
	Figure chart.Figure
	Claims []claim
}

// Index returns a page that sets each figure beside the claims that it tests. It links to the studies' other files.
// The results must come from runs with the studies' own sketches, sizes and workers.
func Index(results []Result, o Options, version string) ([]byte, error) {
	type section struct {
		Study
		Exhibits []exhibit
	}
	page := struct {
		Options
		Version  string
		Sections []section
	}{Options: o, Version: version}
	for _, r := range results {
		s := section{Study: r.Study}
		for _, p := range r.Parts {
			stem := Stem(r.Name, p.Name)
			s.Exhibits = append(s.Exhibits, exhibit{p, stem, chart.Figure{Panels: p.Panels}, claims[stem](p)})
		}
		page.Sections = append(page.Sections, s)
	}
	t, err := template.New("index").Funcs(template.FuncMap{
		"cells": func(row []any) []string { return cells(row, brief) },
		"style": func(verdict string) string {
			if strings.HasPrefix(verdict, "held in") {
				return "partly"
			}
			return strings.ReplaceAll(verdict, " ", "-")
		},
	}).Parse(indexTemplate)
	if err != nil {
		return nil, err
	}
	var html bytes.Buffer
	err = t.Execute(&html, page)
	return html.Bytes(), err
}
