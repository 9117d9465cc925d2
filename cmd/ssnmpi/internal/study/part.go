package study

import (
	"slices"

	"github.com/ssnmpi/ssnmpi/cmd/ssnmpi/internal/chart"
)

// A Part is one table of a study, and the plot that goes with it.
type Part struct {
	// Name goes into the names of its files. That of a study's first part is empty.
	Name    string
	Caption string
	Columns []string
	// Rows hold text, integers and float64s, of which NaN means that there is none.
	Rows   [][]any
	Panels []chart.Panel
}

func (p *Part) add(row ...any) { p.Rows = append(p.Rows, row) }

// panel returns the part's panel with the title and the y label of like, which it adds if need be.
func (p *Part) panel(like chart.Panel) *chart.Panel {
	i := slices.IndexFunc(p.Panels, func(q chart.Panel) bool { return q.Title == like.Title && q.YLabel == like.YLabel })
	if i < 0 {
		i, p.Panels = len(p.Panels), append(p.Panels, like)
	}
	return &p.Panels[i]
}

// line returns the panel's series of the given name, which it adds if need be.
func line(panel *chart.Panel, name string) *chart.Series {
	i := slices.IndexFunc(panel.Series, func(s chart.Series) bool { return s.Name == name })
	if i < 0 {
		i, panel.Series = len(panel.Series), append(panel.Series, chart.Series{Name: name})
	}
	return &panel.Series[i]
}

// dash adds a point to a dashed line, in the colour of the series called like, if any.
func dash(panel *chart.Panel, name, like string, x, y float64) {
	s := line(panel, name)
	s.Like, s.Dashed, s.X, s.Y = like, true, append(s.X, x), append(s.Y, y)
}

// predict adds a point to the prediction of the series of the given name.
func predict(panel *chart.Panel, name string, x, y float64) {
	dash(panel, name+", predicted", name, x, y)
}
