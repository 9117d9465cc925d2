package show

import (
	"fmt"
	"iter"
	"math"
	"slices"
	"strings"

	"github.com/ssnmpi/ssnmpi/cmd/ssnmpi/internal/chart"
	"github.com/ssnmpi/ssnmpi/glm"
)

// Figure draws the path and the held-out loss of a model that has a path, and else its coefficients.
func (m Model) Figure() chart.Figure {
	if len(m.Path) > 1 {
		return m.pathFigure()
	}
	return m.CoefficientFigure()
}

// A place is where a term lies among the coefficients.
type place struct{ predictor, column int }

// label names a term where no legend gives its class.
func (m Model) label(t term) string {
	if m.perClass() {
		return fmt.Sprintf("%s (class %s)", m.name(t.column), m.class(t.predictor))
	}
	return m.name(t.column)
}

func (m Model) caption(sentences ...string) string {
	subject := "Loss: " + m.loss()
	if m.Layout.Target != "" {
		subject += ". Response: " + m.Layout.Target
	}
	if m.Classes != nil {
		subject += ". Classes: " + m.classes()
	}
	if levels := m.references(); levels != "" {
		subject += ". Reference: " + levels
	}
	return strings.Join(slices.Concat([]string{subject + ". Penalty: " + m.penalty() + "."}, sentences), " ")
}

// coloured reports whether the classes are few enough to share each row of a plot, in their own colours.
func (m Model) coloured() bool { return m.perClass() && len(m.Coef) <= 5 }

// plotted returns the terms that a plot has room for, and a sentence about any others.
// It leaves out the intercept, whose size would squeeze the rest together.
func (m Model) plotted() (terms []term, omission string) {
	const mostDots = 40
	nonZero, all := m.nonZeros()
	if all <= mostDots {
		return slices.DeleteFunc(slices.Collect(m.terms()), func(t term) bool { return t.column == intercept }), ""
	}
	top := greatest(m.terms(), topListed)
	switch {
	case m.coloured():
	case len(top) == nonZero:
		return top, fmt.Sprintf("The other %d of the %d coefficients are zero.", all-nonZero, all)
	default:
		return top, fmt.Sprintf("These are the %d greatest of %d coefficients, by absolute value.", len(top), all)
	}
	for _, t := range top {
		if len(terms) < mostDots && !slices.ContainsFunc(terms, func(other term) bool { return other.column == t.column }) {
			for k := range m.Coef {
				terms = append(terms, m.term(k, t.column))
			}
		}
	}
	return terms, fmt.Sprintf("These %d of the %d columns have the greatest coefficients.", len(terms)/len(m.Coef), len(m.Coef[0]))
}

// CoefficientFigure draws the coefficients, with their intervals if they have any.
func (m Model) CoefficientFigure() chart.Figure {
	terms, omission := m.plotted()
	notes := []string{omission}
	panel := chart.Panel{Title: "Coefficients", XLabel: "Coefficient", Rows: []string{}}
	if m.Errors != nil {
		panel.XLabel += ", with its 95% interval"
		notes = append(notes, "The standard errors are "+m.Errors.Kind+".")
	}

	panel.Series = make([]chart.Series, 1)
	if m.coloured() {
		panel.Series = make([]chart.Series, len(m.Coef))
		for k := range panel.Series {
			panel.Series[k] = chart.Series{Name: "class " + m.class(k), Y: []float64{}}
		}
	}
	rows := map[place]int{}
	for _, t := range terms {
		s, key, name := &panel.Series[0], place{t.predictor, t.column}, m.label(t)
		if m.coloured() {
			s, key, name = &panel.Series[t.predictor], place{0, t.column}, m.name(t.column)
		}
		if _, seen := rows[key]; !seen {
			rows[key], panel.Rows = len(panel.Rows), append(panel.Rows, name)
		}
		low, high := t.interval()
		s.X, s.Y, s.Low, s.High = append(s.X, t.value), append(s.Y, float64(rows[key])), append(s.Low, low), append(s.High, high)
	}
	panel.Series = append(panel.Series, chart.Series{X: []float64{0}, Grey: true, Dashed: true})
	return chart.Figure{Panels: []chart.Panel{panel}, Note: m.caption(append(notes, m.Caveats()...)...)}
}

// stored yields the coefficients of a point that are not zero.
func stored(p glm.PathPoint) iter.Seq[term] {
	return func(yield func(term) bool) {
		row := make([]float64, p.Coef.Cols)
		for k := range p.Intercept {
			p.Coef.Row(row, k)
			for j, v := range row {
				if v != 0 && !yield(term{predictor: k, column: j, value: v}) {
					return
				}
			}
		}
	}
}

// pathFigure names the coefficients that are greatest at the model's λ, and draws the next ones in grey.
func (m Model) pathFigure() chart.Figure {
	const (
		mostNamed = 6
		mostLines = 150
	)
	var lambdas []float64
	for _, p := range m.Path {
		lambdas = append(lambdas, p.Lambda)
	}
	paths := chart.Panel{Title: "Regularisation path", XLabel: "Penalty λ", YLabel: "Coefficient", LogX: true, FromZero: true}
	lines := map[place]int{}
	for _, t := range append(greatest(m.terms(), mostLines), greatest(stored(m.Path[len(m.Path)-1]), mostLines)...) {
		if _, seen := lines[place{t.predictor, t.column}]; seen || len(lines) == mostLines {
			continue
		}
		line := chart.Series{X: lambdas, Y: make([]float64, len(lambdas)), Bare: true, Grey: len(lines) >= mostNamed}
		if !line.Grey {
			line.Name = m.label(t)
		}
		lines[place{t.predictor, t.column}], paths.Series = len(lines), append(paths.Series, line)
	}
	loss := chart.Series{Name: "held-out loss", Bare: true}
	for i, p := range m.Path {
		for t := range stored(p) {
			if line, drawn := lines[place{t.predictor, t.column}]; drawn {
				paths.Series[line].Y[i] = t.value
			}
		}
		if spread := p.StandardError; !math.IsNaN(p.HeldOut) {
			if math.IsNaN(spread) {
				spread = 0
			}
			loss.X, loss.Y = append(loss.X, p.Lambda), append(loss.Y, p.HeldOut)
			loss.Low, loss.High = append(loss.Low, p.HeldOut-spread), append(loss.High, p.HeldOut+spread)
		}
	}

	var notes []string
	if len(lines) > mostNamed {
		notes = append(notes, fmt.Sprintf("The %d greatest coefficients, of %d, are named. The rest are grey.", mostNamed, len(lines)))
	}
	mark := chart.Series{Name: fmt.Sprintf("λ = %.4g", m.Lambda), X: []float64{m.Lambda}, Grey: true, Dashed: true}
	panels := []chart.Panel{paths}
	if loss.X != nil {
		panels = append(panels, chart.Panel{
			Title: "Loss on held-out rows", XLabel: paths.XLabel, YLabel: "Mean held-out loss", LogX: true, Series: []chart.Series{loss},
		})
		if !slices.Equal(loss.Low, loss.High) {
			notes = append(notes, "The band reaches one standard error, over the folds, to each side.")
		}
	}
	for i := range panels {
		panels[i].Series = append(panels[i].Series, mark)
	}
	return chart.Figure{Panels: panels, Note: m.caption(append(notes, m.Caveats()...)...)}
}
