package study

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/ssnmpi/ssnmpi/cmd/ssnmpi/internal/chart"
	"github.com/ssnmpi/ssnmpi/cmd/ssnmpi/internal/sheet"
)

// Print writes the parts' tables for people to read.
func Print(w io.Writer, parts []Part) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for i, p := range parts {
		if i > 0 {
			fmt.Fprintln(table)
		}
		fmt.Fprintf(table, "%s\n\n%s\n", p.Caption, strings.Join(p.Columns, "\t"))
		for _, row := range p.Rows {
			fmt.Fprintln(table, strings.Join(cells(row, brief), "\t"))
		}
	}
	return table.Flush()
}

func cells(row []any, format func(float64) string) []string {
	texts := make([]string, len(row))
	for j, cell := range row {
		if v, ok := cell.(float64); ok {
			texts[j] = format(v)
		} else {
			texts[j] = fmt.Sprint(cell)
		}
	}
	return texts
}

func brief(v float64) string {
	switch size := math.Abs(v); {
	case math.IsNaN(v):
		return "-"
	case 5 <= size && size < 1e6:
		return strings.TrimSuffix(strconv.FormatFloat(v, 'f', 1, 64), ".0")
	}
	return strconv.FormatFloat(v, 'g', 3, 64)
}

func precise(v float64) string {
	if math.IsNaN(v) {
		return ""
	}
	return strconv.FormatFloat(v, 'g', 8, 64)
}

// PointsFile returns the name of the CSV file that holds every point that a study plots.
func PointsFile(study string) string { return study + "-points.csv" }

// Stem returns the name of a part's files, without their extension.
func Stem(study, part string) string { return strings.TrimSuffix(study+"-"+part, "-") }

// Files returns the study's PointsFile, and then each part's table as CSV and its plot in each format.
// A later run knows the other files by the first, which must be there even if the writing is cut short.
func Files(study string, parts []Part, formats ...chart.Format) ([]chart.File, error) {
	var files []chart.File
	points := Part{Columns: []string{"plot", "panel", "series", "x_axis", "y_axis", "x", "y", "y_20", "y_80"}}
	for _, p := range parts {
		stem := Stem(study, p.Name)
		plots, err := chart.Figure{Panels: p.Panels}.Files(stem, formats...)
		if err != nil {
			return nil, err
		}
		files = append(append(files, p.csv(stem+".csv")), plots...)
		for _, panel := range p.Panels {
			points.addPoints(stem, panel)
		}
	}
	return slices.Insert(files, 0, points.csv(PointsFile(study))), nil
}

func (p *Part) addPoints(plot string, panel chart.Panel) {
	for _, s := range panel.Series {
		for i, x := range s.X {
			low, high := s.Band(i)
			p.add(plot, panel.Title, s.Name, panel.XLabel, panel.YLabel, x, s.Y[i], low, high)
		}
	}
}

func (p *Part) csv(name string) chart.File {
	text := sheet.AppendRow(nil, p.Columns...)
	for _, row := range p.Rows {
		text = sheet.AppendRow(text, cells(row, precise)...)
	}
	return chart.File{Name: name, Contents: text}
}
