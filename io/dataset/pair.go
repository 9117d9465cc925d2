package dataset

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ssnmpi/ssnmpi/comm"
	"github.com/ssnmpi/ssnmpi/internal/fault"
	"github.com/ssnmpi/ssnmpi/io/internal/array"
	"github.com/ssnmpi/ssnmpi/io/internal/decimal"
	"github.com/ssnmpi/ssnmpi/io/internal/table"
)

// A pairing finds each row's label, in a separate file, by the name that both files give the row.
type pairing struct {
	labels *array.Vector
	// names holds a name for each label, and column is the header above them, if any.
	names  []string
	column string

	values []float64
	index  map[string]int // -1 for a name that occurs twice
	uses   []float64      // how many of this rank's rows took each label
	moved  bool
}

const byPosition = "mend the names or, to pair the rows in order, remove them from one file"

// newPairing returns nil if the labels have no names.
func newPairing(labels *array.Vector, names []string, column string) *pairing {
	if len(names) != labels.Len {
		return nil
	}
	p := &pairing{labels: labels, names: names, column: column, index: make(map[string]int, len(names)), uses: make([]float64, len(names))}
	for i, name := range names {
		names[i] = table.Clean([]byte(name))
		if _, twice := p.index[names[i]]; twice {
			p.index[names[i]] = -1
		} else {
			p.index[names[i]] = i
		}
	}
	return p
}

// suits reports whether the labels' first column holds the same kind of names as the data's column,
// where "" stands for row names. Under another header it does if it is text that never repeats.
func (p *pairing) suits(column string) bool {
	isNumber := func(name string) bool { _, ok := decimal.Parse([]byte(name), '.'); return ok }
	return strings.EqualFold(p.column, column) || column == "" && len(p.index) == len(p.names) && !slices.ContainsFunc(p.names, isNumber)
}

// labelsOf returns the labels of the rows, from first on, that have the given names.
func (p *pairing) labelsOf(names []string, first int) (y []float64, err error) {
	if p.values == nil {
		if p.values, err = p.labels.Finite(0, p.labels.Len); err != nil {
			return nil, err
		}
	}
	y = make([]float64, len(names))
	for i, name := range names {
		k, name := first+i, table.Clean([]byte(name))
		if k >= len(p.names) || p.names[k] != name {
			var found bool
			if k, found = p.index[name]; !found {
				return nil, fault.Inputf("the row %.40q has no label of that name in %s; %s", name, p.labels.Name, byPosition)
			} else if k < 0 {
				return nil, fault.Inputf("%s has two labels named %.40q, and is in another order than the rows; %s", p.labels.Name, name, byPosition)
			}
			p.moved = true
		}
		y[i] = p.values[k]
		p.uses[k]++
	}
	return y, nil
}

// finish is a collective that checks, after the last row, that each label was taken once.
func (p *pairing) finish(c comm.Comm) (notes []string, err error) {
	c.Sum(p.uses)
	if k := slices.IndexFunc(p.uses, func(n float64) bool { return n > 1 }); k >= 0 {
		return nil, fault.Inputf("two rows are named %.40q, and %s has one label for them; %s", p.names[k], p.labels.Name, byPosition)
	}
	if k := slices.Index(p.uses, 0); k >= 0 {
		return nil, fault.Inputf("%s has a label for %.40q, and no row has that name; %s", p.labels.Name, p.names[k], byPosition)
	}
	if table.Any(c, p.moved) {
		notes = append(notes, fmt.Sprintf("%s is in another order, and is paired with the rows by name", p.labels.Name))
	}
	return notes, nil
}
