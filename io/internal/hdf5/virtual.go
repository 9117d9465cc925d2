package hdf5

// #include <hdf5.h>
import "C"

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// A source supplies a region of a virtual data set.
type source struct {
	region        Region
	holder        string // the file of the virtual data set
	file, dataset string
	// It must have so many elements or, if only a part of it is taken, reach that far.
	elements int
	reach    []int
}

// mappings returns the sources of a virtual data set, and a region around what has none.
func (c *call) mappings(d *Dataset, properties C.hid_t) (sources []source, unmapped []Region) {
	var n C.size_t
	c.check(C.H5Pget_virtual_count(properties, &n))
	rest, mapped, exact := c.space(d.Shape), 0, len(d.Shape) > 0
	for i := range n {
		s := source{
			holder:  c.fileName(d.id),
			file:    c.name(func(buf *C.char, size C.size_t) C.ssize_t { return C.H5Pget_virtual_filename(properties, i, buf, size) }),
			dataset: c.name(func(buf *C.char, size C.size_t) C.ssize_t { return C.H5Pget_virtual_dsetname(properties, i, buf, size) }),
			region:  everywhere(d.Shape),
		}
		space := c.own(C.H5Pget_virtual_vspace(properties, i))
		if isUnlimited(space) { // the library sizes the data set by the sources that it finds
			mapped = Count(d.Shape)
		} else {
			s.elements, s.region = int(C.H5Sget_select_npoints(space)), c.bounds(space)
			mapped, exact = mapped+s.elements, exact && subtract(rest, space)
			// The library cannot describe a selection of a whole source before it has opened that.
			if taken := C.H5Pget_virtual_srcspace(properties, i); taken >= 0 && C.H5Sget_select_type(c.own(taken)) == C.H5S_SEL_HYPERSLABS {
				s.reach = c.bounds(taken).Last
			}
		}
		if !strings.Contains(s.file+s.dataset, "%b") { // no pattern for a series of sources
			s.file, s.dataset = strings.ReplaceAll(s.file, "%%", "%"), strings.ReplaceAll(s.dataset, "%%", "%")
			sources = append(sources, s)
		}
	}
	switch {
	case n == 0:
		c.failf("it is a virtual data set without sources, so it was never written; write the file again")
	case mapped < Count(d.Shape) && exact:
		unmapped = []Region{c.bounds(rest)}
	case mapped < Count(d.Shape):
		unmapped = []Region{everywhere(d.Shape)}
	}
	return sources, unmapped
}

// A hyperslab is the start, stride, count and block of a regular selection.
type hyperslab [4][C.H5S_MAX_RANK]C.hsize_t

func regular(space C.hid_t) (h *hyperslab, ok bool) {
	h = new(hyperslab)
	return h, C.H5Sget_select_type(space) == C.H5S_SEL_HYPERSLABS && C.H5Sis_regular_hyperslab(space) > 0 &&
		C.H5Sget_regular_hyperslab(space, &h[0][0], &h[1][0], &h[2][0], &h[3][0]) >= 0
}

func isUnlimited(space C.hid_t) bool {
	const unlimited = ^C.hsize_t(0)
	h, ok := regular(space)
	return ok && (slices.Contains(h[2][:], unlimited) || slices.Contains(h[3][:], unlimited))
}

// subtract removes one selection from another, and reports whether it could.
func subtract(from, space C.hid_t) bool {
	h, ok := regular(space)
	return ok && C.H5Sselect_hyperslab(from, C.H5S_SELECT_NOTB, &h[0][0], &h[1][0], &h[2][0], &h[3][0]) >= 0
}

func (c *call) bounds(space C.hid_t) (r Region) {
	var first, last [C.H5S_MAX_RANK]C.hsize_t
	C.H5Sget_select_bounds(space, &first[0], &last[0]) // an empty selection has none
	for k := range max(0, C.H5Sget_simple_extent_ndims(space)) {
		r.First, r.Last = append(r.First, int(first[k])), append(r.Last, int(last[k]))
	}
	return r
}

// open looks for the source's file where the library does, in the same order.
func (s source) open() (*File, error) {
	if s.file == "." {
		return Open(s.holder)
	}
	name, paths := s.file, []string(nil)
	if filepath.IsAbs(name) {
		name, paths = filepath.Base(name), append(paths, name)
	}
	home := filepath.Dir(s.holder)
	folders := filepath.SplitList(strings.ReplaceAll(os.Getenv("HDF5_VDS_PREFIX"), "${ORIGIN}", home))
	resolved, _ := filepath.EvalSymlinks(s.holder) // it is open
	for _, folder := range append(folders, home, ".", filepath.Dir(resolved)) {
		paths = append(paths, filepath.Join(folder, name))
	}
	var damaged error
	for _, path := range paths {
		if _, err := os.Stat(path); err != nil {
			continue
		}
		f, err := Open(path)
		if err == nil {
			return f, nil
		}
		damaged = fmt.Errorf("its source file %s cannot be read (%v); copy or write that again", path, err) //nolint:errorlint // it is the data's fault
	}
	return nil, cmp.Or(damaged, fmt.Errorf("its source file %s cannot be found; put that back, or set HDF5_VDS_PREFIX to its folder", s.file))
}

// check reports whether all of the source was written.
func (s source) check(depth int) (whole bool, err error) {
	const deepest = 8
	if depth == deepest {
		return false, fmt.Errorf("virtual data sets are nested more than %d deep, or in a circle; copy the values into one file", deepest)
	}
	f, err := s.open()
	if err != nil {
		return false, err
	}
	defer f.Close()
	if f.Kind(s.dataset) != IsDataset {
		return false, fmt.Errorf("its source file %s has no data set %s; write that again", s.file, s.dataset)
	}
	d, err := f.Dataset(s.dataset)
	if err != nil {
		return false, fmt.Errorf("its source %s in %s: %w", s.dataset, s.file, err)
	}
	short := Count(d.Shape) < s.elements
	for k, last := range s.reach {
		short = short || k < len(d.Shape) && last >= d.Shape[k]
	}
	if short || d.Unwritten {
		return false, fmt.Errorf("its source %s in %s is too small or was never written; write that again", s.dataset, s.file)
	}
	holes, err := d.holes(depth + 1)
	return holes == nil, err
}
