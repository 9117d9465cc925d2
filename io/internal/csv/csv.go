// Package csv reads tables of delimited text, and works out from the first
// lines how they were saved: separator, decimal mark, title, header and row names.
package csv

import (
	"bytes"
	"slices"
	"unicode/utf8"

	"github.com/ssnmpi/ssnmpi/comm"
	"github.com/ssnmpi/ssnmpi/internal/memory"
	"github.com/ssnmpi/ssnmpi/io/internal/lines"
	"github.com/ssnmpi/ssnmpi/io/internal/stream"
	"github.com/ssnmpi/ssnmpi/io/internal/table"
	"github.com/ssnmpi/ssnmpi/linalg"
)

// Options say how to read a file. What is zero is worked out from the file.
type Options struct {
	// Target, Weights and Exclude are names of columns, or numbers from 1.
	Target, Weights string
	Exclude         []string
	// OptionalY allows a table without a response, and NoTarget says that it has none.
	OptionalY, NoTarget bool
	// OnlyTarget reads nothing but the response, which is by default the only column.
	OnlyTarget bool
	// Header and NoHeader say whether there is one.
	Header, NoHeader   bool
	Separator, Decimal byte
	// Like describes an earlier file whose columns this one must supply.
	Like *table.Info
}

type source struct {
	info   table.Info
	reader *lines.Reader
	syntax
}

// syntax is all that a parser must know.
type syntax struct {
	separator
	notation
	*columns
	topLine int // that of the first row
}

// Open is a collective that surveys the text, whose first lines are head.
func Open(c comm.Comm, text lines.Text, head []byte, o Options) (table.Source, error) {
	s := new(source)
	err := s.sniff(&text, head, o)
	if err == nil {
		s.reader, err = lines.Survey(c, text, s.separator)
	}
	if err != nil {
		return nil, err
	}
	s.info.Rows = s.reader.Total.Rows
	s.info.Bytes = 8 * int64(min(s.info.Rows*s.info.Columns, s.reader.Total.Entries))
	return s, nil
}

// sniff works out the syntax, and moves the start of the text to the first row.
func (s *source) sniff(text *lines.Text, head []byte, o Options) error {
	candidates := []byte{',', ';', '\t', '|', spaces}
	if o.Separator != 0 {
		candidates = []byte{o.Separator}
	}
	if line := head[:lineEnd(head, 0)]; bytes.HasPrefix(line, []byte("sep=")) && len(line) > 4 && len(line) < len(head) { // Excel's hint
		if slices.Contains(candidates, line[4]) {
			candidates = line[4:5]
		}
		head, text.Start, text.Line = head[len(line)+1:], text.Start+int64(len(line)+1), text.Line+1
	}
	g := chooseGrid(head, text.Line, candidates)
	first, names, err := g.locate(o)
	if err != nil {
		return err
	}
	rows := slices.DeleteFunc(slices.Clone(g.records[first:]), func(r record) bool { return r.comment })
	if len(rows) == 0 {
		return table.ErrNoRows
	}
	text.Start, text.Line = text.Start+int64(rows[0].offset), rows[0].line

	s.separator, s.topLine = g.separator, text.Line
	if s.columns, s.info.Notes, err = plan(names, g.width, rows, o); err != nil {
		return err
	}
	if s.describeTo(&s.info); names != nil && o.Like != nil && o.Like.Names != nil {
		s.info.Names = o.Like.Names // they were matched, perhaps in another case
	}
	top := first
	if names != nil {
		top--
	}
	s.info.Notes = append(g.titleNote(top), s.info.Notes...)
	if !utf8.Valid(head) {
		s.info.Notes = append(s.info.Notes, "the text is not UTF-8 and is read as Windows-1252; --encoding chooses another")
	}
	var numeric []int
	for j, r := range s.roles {
		if r == target && holdsText(rows, j) {
			s.info.Levels = &table.Levels{OnlyUTF8: stream.HasUTF8(head)}
		} else if r != unused {
			numeric = append(numeric, j)
		}
	}
	if s.notation = (notation{o.Decimal, true}); o.Decimal == 0 {
		s.notation, err = chooseNotation(rows, numeric, s.separator)
	}
	return err
}

// holdsText reports whether column j holds text labels, as opposed to numbers with a mistake among them.
func holdsText(rows []record, j int) bool {
	votes := 0
	for _, r := range rows {
		if cell := r.cell(j); isNumber(cell) {
			votes--
		} else if !table.IsMissing(string(cell)) {
			votes++
		}
	}
	return votes > 0
}

func (s *source) Info() *table.Info { return &s.info }

func (s *source) Next(limit int64) (*table.Part, error) {
	d := s.info.Columns
	batch := s.reader.Take(func(n lines.Count) bool { return 8*int64(n.Rows)*int64(d+2) < limit })
	// Text too short for so many cells has a short row, which is found without allocating them.
	short := batch.Rows*d > batch.Entries
	x := &linalg.Dense[float64]{Rows: batch.Rows, Cols: d}
	if !short {
		x.Data = memory.Make[float64](batch.Rows * d)
	}
	part := &table.Part{X: x}
	if slices.Contains(s.roles, target) {
		part.Y = memory.Make[float64](batch.Rows)
	}
	if slices.Contains(s.roles, weight) {
		part.Weights = memory.Make[float64](batch.Rows)
	}
	return part, batch.Parse(func(text []byte, piece lines.Piece, before lines.Count) error {
		p := parser{syntax: s.syntax, part: part, matrix: x.Data, stride: d, text: text, firstLine: piece.Line}
		if short {
			p.matrix, p.stride = make([]float64, d), 0
		}
		if s.info.Levels != nil {
			p.coder = new(s.info.Levels.Coder())
		}
		return p.parse(before.Rows, before.Rows+piece.Rows)
	})
}
