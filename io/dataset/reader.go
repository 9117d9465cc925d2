package dataset

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/ssnmpi/ssnmpi/comm"
	"github.com/ssnmpi/ssnmpi/internal/fault"
	"github.com/ssnmpi/ssnmpi/io/internal/array"
	"github.com/ssnmpi/ssnmpi/io/internal/csv"
	"github.com/ssnmpi/ssnmpi/io/internal/h5table"
	"github.com/ssnmpi/ssnmpi/io/internal/idx"
	"github.com/ssnmpi/ssnmpi/io/internal/libsvm"
	"github.com/ssnmpi/ssnmpi/io/internal/npy"
	"github.com/ssnmpi/ssnmpi/io/internal/table"
)

// everything asks a source for all its rows at once.
const everything = math.MaxInt64

// A reader joins one rank's rows of a matrix to labels and weights that are stored apart from it.
type reader struct {
	table.Source
	y, weights *array.Vector // nil if absent, or if they come with the rows
	inputs     []*input

	first, next, total int
}

// open is a collective that opens a data file. The reader must be closed, also after an error.
func open(c comm.Comm, path string, o Options) (*reader, error) {
	r := new(reader)
	in, err := r.openFiles(path, o, c.Size() == 1)
	if err = fault.Agree(c, err); err != nil {
		return r, err
	}
	// Ranks that saw different files would take different paths through the collectives.
	identity := []float64{float64(in.File.Size), -float64(in.File.Size), float64(in.format), -float64(in.format)}
	if c.Max(identity); identity[0] != -identity[1] || identity[2] != -identity[3] {
		return r, fault.Inputf("the ranks see different files under this name; put it on a shared file system")
	}
	r.Source, err = r.openMatrix(c, in, o)
	if err = fault.Agree(c, err); err != nil {
		return r, err
	}
	info := r.Info()
	offsets := comm.Offsets(c, info.Rows)
	r.first, r.next, r.total = offsets[c.Rank()], offsets[c.Rank()], offsets[c.Size()]
	if r.total == 0 {
		return r, table.ErrNoRows
	}
	for _, v := range []*array.Vector{r.y, r.weights} {
		if v != nil && v.Len != r.total {
			return r, fault.Inputf("%s has %d rows but %s has %d values; they must be of one length", cmp.Or(info.Matrix, "the matrix"), r.total, v.Name, v.Len)
		}
	}
	if r.y != nil {
		info.Levels = r.y.Levels
		if o.Labels == "" && info.Target == "" {
			info.Target = r.y.Name
		}
	}
	return r, nil
}

func (r *reader) close() {
	for _, in := range r.inputs {
		in.close()
	}
}

func (r *reader) openInput(path string, o Options, soleReader bool) (*input, error) {
	in, err := openInput(path, o, soleReader)
	if err == nil {
		r.inputs = append(r.inputs, in)
	}
	return in, err
}

// openFiles opens the data file, and the labels and weights that are not part of its rows.
func (r *reader) openFiles(path string, o Options, soleReader bool) (*input, error) {
	in, err := r.openInput(path, o, soleReader)
	if err != nil {
		return nil, err
	}
	if err := in.checkOptions(o); err != nil {
		return nil, err
	}
	switch {
	case o.Labels != "":
		if r.y, err = r.openLabels(o, soleReader); err != nil {
			return nil, fmt.Errorf("labels %s: %w", o.Labels, err)
		}
		r.y.Name = o.Labels
	case in.format == HDF5:
		if name := in.choose(o.Y, o.like().Target, h5table.TargetPath); o.Y != "" || !o.OptionalY || in.h5.Has(name) {
			r.y, err = in.h5.Vector(name, "--y")
		}
	case (in.format == NPY || in.format == IDX) && !o.OptionalY:
		err = fault.Inputf("this format holds one array; name the file of labels with --labels")
	}
	if err == nil && in.format == HDF5 && (o.Weights != "" || in.h5.Ours && in.h5.Has(h5table.WeightsPath)) {
		if r.weights, err = in.h5.Vector(cmp.Or(o.Weights, h5table.WeightsPath), "--weights"); err == nil && r.weights.Levels != nil {
			err = fault.Inputf("the weights %s are text; choose numbers with --weights", r.weights.Name)
		}
	}
	return in, err
}

func (o Options) like() Layout { return *cmp.Or(o.Like, new(Layout)) }

// choose returns the path that the user gave, else that of an earlier file if this one has it too, else the usual one.
func (in *input) choose(given, earlier, usual string) string {
	if given == "" && earlier != "" && !in.h5.Ours && in.h5.Has(earlier) {
		return earlier
	}
	return cmp.Or(given, usual)
}

func (r *reader) openLabels(o Options, soleReader bool) (*array.Vector, error) {
	in, err := r.openInput(o.Labels, Options{Encoding: o.Encoding}, soleReader)
	if err != nil {
		return nil, err
	}
	switch in.format {
	case HDF5:
		return in.h5.Vector(cmp.Or(o.Y, h5table.TargetPath), "--y")
	case NPY:
		return npy.OpenVector(in.File)
	case IDX:
		a, err := idx.Open(in.File)
		if err != nil {
			return nil, err
		}
		return a.Vector()
	}
	s, err := csv.Open(comm.Self(), in.Text, in.head, csv.Options{Target: o.Target, OnlyTarget: true, Decimal: o.Decimal})
	if err != nil {
		return nil, err
	}
	all, err := s.Next(everything)
	return &array.Vector{Len: len(all.Y), Levels: s.Info().Levels, Read: func(dst []float64, first int) error {
		copy(dst, all.Y[first:])
		return nil
	}}, err
}

// openMatrix is a collective for the text formats.
func (r *reader) openMatrix(c comm.Comm, in *input, o Options) (table.Source, error) {
	clues := array.Clues{Rows: o.Samples == Rows, Columns: o.Samples == Columns, Features: o.like().Columns}
	if r.y != nil {
		clues.Labels = r.y.Len
	}
	switch in.format {
	case HDF5:
		return in.h5.Matrix(c, in.choose(o.X, o.like().Matrix, h5table.MatrixPath), clues)
	case NPY:
		a, transposed, err := npy.Open(in.File)
		if err != nil {
			return nil, err
		}
		return array.Dense(c, a, transposed != clues.Columns)
	case IDX:
		a, err := idx.Open(in.File)
		if err != nil {
			return nil, err
		}
		return array.Dense(c, a, clues.Columns)
	case LIBSVM:
		base := cmp.Or(o.IndexBase, o.like().IndexBase)
		return libsvm.Open(c, in.Text, in.head, libsvm.Options{Indexed: base != 0, FirstIndex: base.first(), OptionalY: o.OptionalY || r.y != nil})
	}
	if r.y != nil {
		o.Target = "" // it is a column of the labels' file
	}
	return csv.Open(c, in.Text, in.head, csv.Options{
		Target: o.Target, Weights: o.Weights, Exclude: o.Exclude, OptionalY: o.OptionalY, NoTarget: r.y != nil,
		Header: o.Header == Yes, NoHeader: o.Header == No, Separator: o.Separator, Decimal: o.Decimal, Like: o.Like.info(),
	})
}

// Next adds the labels and weights to the source's next rows.
func (r *reader) Next(bytes int64) (*table.Part, error) {
	part, err := r.Source.Next(bytes)
	if err != nil {
		return nil, err
	}
	n, _ := part.X.Dims()
	if r.y != nil {
		part.Y, err = r.y.Finite(r.next, n)
	}
	if r.weights != nil && err == nil {
		part.Weights, err = r.weights.Finite(r.next, n)
	}
	if i := slices.IndexFunc(part.Weights, func(w float64) bool { return w < 0 }); i >= 0 {
		err = fault.Inputf("row %d (counting from 1) has the weight %v; weights must be 0 or more", r.next+i+1, part.Weights[i])
	}
	r.next += n
	return part, err
}
