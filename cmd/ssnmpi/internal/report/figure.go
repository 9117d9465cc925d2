package report

import (
	"bytes"
	"encoding/csv"
	"regexp"
	"slices"
	"strings"

	"github.com/ssnmpi/ssnmpi/cmd/ssnmpi/internal/chart"
	"github.com/ssnmpi/ssnmpi/cmd/ssnmpi/internal/sheet"
)

// A figure is one panel, with a caption that lets it stand alone.
type figure struct {
	chart.Figure
	Name string // of its files, without the extension
}

func newFigure(name string, panel chart.Panel, sentences ...string) figure {
	return figure{chart.Figure{Panels: []chart.Panel{panel}, Note: strings.Join(sentences, " "), Open: "shared cores"}, name}
}

var notInSlug = regexp.MustCompile(`[^a-z0-9]+`)

// slug makes text from a summary safe as part of a file's name.
func slug(text string) string {
	text = notInSlug.ReplaceAllString(text, "-")
	return text[:min(len(text), 40)]
}

// ValuesFile is the name of the file of plotted values, among the figures.
const ValuesFile = "values.csv"

var valuesHeader = []any{"figure", "series", "x_axis", "y_axis", "x", "y", "y_min", "y_max", "shared_cores"}

// appendValues appends a line for each point that the figure draws.
func (f figure) appendValues(text []byte) []byte {
	panel := f.Panels[0]
	for _, s := range panel.Series {
		for i, y := range s.Y {
			low, high := s.Band(i)
			if y > 0 || !panel.LogY {
				text = sheet.AppendRow[any](text, f.Name, s.Name, panel.XLabel, panel.YLabel, s.X[i], y, low, high, s.Open != nil && s.Open[i])
			}
		}
	}
	return text
}

// FigureFiles returns the names of the pictures that may go with the contents of a ValuesFile.
func FigureFiles(values []byte) (names []string) {
	if !bytes.HasPrefix(values, sheet.AppendRow(nil, valuesHeader...)) {
		return nil
	}
	lines, _ := csv.NewReader(bytes.NewReader(values)).ReadAll() // nil if it is damaged
	for _, line := range lines[min(1, len(lines)):] {
		if name := line[0]; !slices.Contains(names, name+".svg") && !strings.ContainsAny(name, "./") {
			names = append(names, name+".svg", name+".pdf", name+".png")
		}
	}
	return names
}
