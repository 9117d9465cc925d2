package csv

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"github.com/ssnmpi/ssnmpi/internal/fault"
	"github.com/ssnmpi/ssnmpi/io/internal/decimal"
	"github.com/ssnmpi/ssnmpi/io/internal/table"
)

// A record is one of the first in a file.
type record struct {
	cells        [][]byte // without the empty ones at the end
	numeric      []bool
	numbers      int
	offset, line int
	comment      bool
	quoted       bool // it starts with a quote
}

func (r record) cell(j int) []byte {
	if j < len(r.cells) {
		return r.cells[j]
	}
	return nil
}

func (r record) isNumber(j int) bool { return j < len(r.cells) && r.numeric[j] }

// split returns the first records that are not blank. The cells of a comment are those after its #.
func (s separator) split(head []byte, line int) (records []record) {
	const mostRecords, enoughRecords, enoughCells = 1000, 20, 20000
	cells := 0
	for i := 0; i < len(head) && len(records) < mostRecords && (len(records) < enoughRecords || cells < enoughCells); i++ {
		r := record{offset: i, line: line, quoted: head[i] == '"'}
		add := func(cell []byte) { r.cells = append(r.cells, cell) }
		if r.comment = s.ignored(head, i); r.comment {
			i = lineEnd(head, i)
			s.record(bytes.TrimLeft(head[r.offset:i], "# "), 0, add)
		} else {
			i = s.record(head, i, add)
		}
		line += 1 + bytes.Count(head[r.offset:i], []byte{'\n'})
		for len(r.cells) > 0 && len(r.cells[len(r.cells)-1]) == 0 {
			r.cells = r.cells[:len(r.cells)-1]
		}
		r.numeric = make([]bool, len(r.cells))
		for j, cell := range r.cells {
			if _, isTruth := truth(cell); !r.comment && (isTruth || isNumber(cell)) {
				r.numeric[j] = true
				r.numbers++
			}
		}
		if cells += len(r.cells); len(r.cells) > 0 {
			records = append(records, r)
		}
	}
	return records
}

// A grid is the first records under one separator, and the pattern that most of them follow.
type grid struct {
	separator
	records []record
	width   int
	numeric []bool // for each column
	// fit is the number of records of that width, times the share of numbers in their cells.
	fit float64
}

func newGrid(head []byte, line int, s separator) *grid {
	g := &grid{separator: s, records: s.split(head, line)}
	numbers := map[int]int{} // in the records of each width
	for _, r := range g.records {
		if r.numbers == 0 {
			continue
		}
		width := len(r.cells)
		numbers[width] += r.numbers
		if fit := float64(numbers[width]) / float64(width); fit >= g.fit {
			g.width, g.fit = width, fit
		}
	}
	votes := make([]int, g.width)
	for _, r := range g.records {
		for j := range votes {
			switch {
			case len(r.cells) != g.width || r.numbers == 0:
			case r.numeric[j]:
				votes[j]++
			case !table.IsMissing(string(r.cells[j])):
				votes[j]--
			}
		}
	}
	for _, v := range votes {
		g.numeric = append(g.numeric, v > 0)
	}
	return g
}

// chooseGrid takes the separator under which the text looks most like a table of numbers.
func chooseGrid(head []byte, line int, candidates []byte) (best *grid) {
	for _, s := range candidates {
		if best != nil && bytes.IndexByte(head, s) < 0 {
			continue
		}
		// Runs of spaces also match tabs and padding, so they must do better to win.
		if g := newGrid(head, line, separator(s)); best == nil || g.fit > best.fit && (s != spaces || g.fit > 1.1*best.fit) {
			best = g
		}
	}
	return best
}

// tally counts a record's numbers and texts in the numeric columns, and those columns. Missing values are neither.
func (g *grid) tally(r record) (numbers, texts, columns int) {
	for j, numeric := range g.numeric {
		if !numeric {
			continue
		}
		columns++
		if r.isNumber(j) {
			numbers++
		} else if !table.IsMissing(string(r.cell(j))) {
			texts++
		}
	}
	return numbers, texts, columns
}

func (g *grid) isRow(r record) bool {
	numbers, _, columns := g.tally(r)
	return !r.comment && len(r.cells) == g.width && numbers == columns
}

// isDamagedRow reports whether a record above the first good row belongs to the table all the same.
func (g *grid) isDamagedRow(r record) bool {
	numbers, texts, _ := g.tally(r)
	onlyMissing := texts == 0 && (len(r.cells) >= g.width || table.IsMissing(string(r.cells[0])))
	return !r.comment && (numbers > 0 && numbers >= texts || onlyMissing)
}

// above returns the index of the nearest record before i that is no comment, or -1.
func (g *grid) above(i int) int {
	for i--; i >= 0 && g.records[i].comment; {
		i--
	}
	return i
}

// locate returns the index of the first row, which may be len(g.records), and the names of the columns, if any.
// Whatever is above them is a title.
func (g *grid) locate(o Options) (first int, names []string, err error) {
	top := slices.IndexFunc(g.records, func(r record) bool { return !r.comment })
	if top < 0 {
		return len(g.records), nil, nil
	}
	if first = slices.IndexFunc(g.records, g.isRow); first < 0 {
		// Without numbers to go by, a first record that does not recur is a header.
		first = top
		if g.width == 0 {
			g.width = len(g.records[top].cells)
			g.numeric = make([]bool, g.width)
			if !o.NoHeader && (o.Header || !g.recurs(top)) {
				return top + 1, g.names(g.records[top], nil), nil
			}
		}
	}
	for i := g.above(first); i >= 0 && g.isDamagedRow(g.records[i]); i = g.above(i) {
		first = i
	}
	if o.NoHeader {
		return first, nil, nil
	}
	if header := g.findHeader(first); header >= 0 {
		return header + 1, g.names(g.records[header], g.records[first:]), nil
	}
	numbered, err := g.isNumberedHeader(first)
	if o.Header || numbered {
		return first + 1, g.names(g.records[first], g.records[first+1:]), nil
	}
	return first, nil, err
}

func (g *grid) recurs(i int) bool {
	return slices.ContainsFunc(g.records[i+1:], func(r record) bool { return slices.EqualFunc(r.cells, g.records[i].cells, bytes.Equal) })
}

// findHeader returns the index of the header above the first row, or -1. Of a
// header and a row of units it takes the header, so that the units are refused.
func (g *grid) findHeader(first int) int {
	rows := g.records[first:]
	header := g.above(first)
	if header < 0 || g.names(g.records[header], rows) == nil {
		// NumPy's savetxt writes the header as a comment.
		if last := first - 1; last >= 0 && g.records[last].comment && len(g.records[last].cells) == g.width {
			return last
		}
		return -1
	}
	for i := g.above(header); i >= 0 && g.separator != spaces && g.width > 2 && len(g.records[i].cells) == g.width && g.names(g.records[i], rows) != nil; i = g.above(i) {
		header = i
	}
	return header
}

// names returns a name for each column if r can be the header of the rows, and otherwise nil.
func (g *grid) names(r record, rows []record) []string {
	var names []string
	filled := 0
	for _, cell := range r.cells {
		names = append(names, table.Clean(unescape(cell)))
		if len(cell) > 0 {
			filled++
		}
	}
	switch n := len(names); {
	case n == g.width+1 && g.separator == spaces && strings.HasSuffix(names[0], ":"):
		return names[1:] // a caption, as in NIST's "Data: y x"
	case n == g.width-1 && n > 1 && filled == n && g.hasRowNames(rows):
		return append([]string{""}, names...) // R's write.table
	case n == g.width, n > g.width && g.separator != spaces:
		return names
	case n < g.width && 2*filled > g.width && g.separator != spaces:
		return append(names, make([]string, g.width-n)...)
	}
	return nil
}

// hasRowNames reports whether the first cells of the rows differ and are text, quoted or rising integers.
func (g *grid) hasRowNames(rows []record) bool {
	seen, previous := map[string]bool{}, -1.0
	for _, r := range rows {
		v, numeric := decimal.Parse(r.cells[0], '.')
		if seen[string(r.cells[0])] || numeric && (v <= previous && !r.quoted || v != float64(int(v))) {
			return false
		}
		seen[string(r.cells[0])], previous = true, v
	}
	return true
}

// isNumberedHeader reports whether a record that looks like a row names the
// columns by counting, as pandas does by default ("0,1,2") or by years.
func (g *grid) isNumberedHeader(i int) (bool, error) {
	r := g.records[i]
	var counted []int // columns
	var start float64
	for j, cell := range r.cells {
		v, ok := decimal.Parse(cell, '.')
		if !r.numeric[j] {
			continue
		}
		if counted == nil {
			start = v
		}
		if !ok || bytes.ContainsAny(cell, ".eE") || v != start+float64(len(counted)) {
			return false, nil
		}
		counted = append(counted, j)
	}
	if !g.isRow(r) || len(r.cells[0]) == 0 && len(g.records[min(i+1, len(g.records)-1)].cells[0]) > 0 {
		_, texts, _ := g.tally(r)
		return len(counted) >= 2 && (texts > 0 || len(r.cells[0]) == 0 && start == 0), nil
	}
	if start != 0 || len(counted) < 2 {
		return false, nil
	}
	fractional := 0
	for _, j := range counted {
		if slices.ContainsFunc(g.records[i+1:], func(r record) bool { return bytes.ContainsAny(r.cell(j), ".,") }) {
			fractional++
		}
	}
	if len(counted) >= 6 || fractional >= 2 && len(counted) > 2 {
		return true, nil
	}
	if len(counted) == 2 && fractional < 2 {
		return false, nil
	}
	return false, fault.Inputf("line %d counts 0, 1, ... and may be a header or a row; say which with --header yes or --header no", r.line)
}

// titleNote tells of the records above the table, if there are any.
func (g *grid) titleNote(top int) []string {
	if g.above(top) < 0 || top >= len(g.records) {
		return nil
	}
	return []string{fmt.Sprintf("the text above line %d is taken for a title", g.records[top].line)}
}

func unescape(cell []byte) []byte {
	if bytes.IndexByte(cell, '"') < 0 {
		return cell
	}
	return bytes.ReplaceAll(cell, []byte(`""`), []byte(`"`))
}
