package hdf5

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/ssnmpi/ssnmpi/internal/memory"
)

// whole opens a data set that is to be read in one piece.
func (f *File) whole(path string) (*Dataset, error) {
	const mostElements = 1 << 31
	if f.Kind(path) != IsDataset {
		return nil, errors.New("there is no such data set")
	}
	d, err := f.Dataset(path)
	if err == nil && (d.Unwritten || Count(d.Shape) > mostElements) {
		err = fmt.Errorf("it declares %d elements, which are too many or were never written", Count(d.Shape))
	}
	return d, err
}

// Floats reads a whole numeric data set and returns its shape too.
func (f *File) Floats(path string) ([]float64, []int, error) {
	d, err := f.whole(path)
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", path, err)
	}
	values := make([]float64, Count(d.Shape))
	if err := d.Read(memory.Bytes(values), Float64, make([]int, len(d.Shape)), d.Shape); err != nil {
		return nil, nil, fmt.Errorf("%s: %w", path, err)
	}
	return values, d.Shape, nil
}

// Texts reads a whole data set of strings. An absent one reads as nil.
func (f *File) Texts(path string) (texts []string, err error) {
	if f.Kind(path) == Absent {
		return nil, nil
	}
	d, err := f.whole(path)
	if err == nil {
		texts, err = d.Texts(make([]int, len(d.Shape)), d.Shape)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return texts, nil
}

// PutTexts is the inverse of File.Texts: it writes nothing for an empty list.
func PutTexts(f *File, path string, texts []string) error {
	if len(texts) == 0 {
		return nil
	}
	return Put(f, path, texts)
}

// PutMap adds a group whose attributes are the entries of m.
func PutMap(f *File, path string, m map[string]string) error {
	err := f.CreateGroup(path)
	for _, key := range slices.Sorted(maps.Keys(m)) {
		err = cmp.Or(err, SetAttribute(f, path, key, m[key]))
	}
	return err
}

// Map is the inverse of PutMap.
func (f *File) Map(path string) (map[string]string, error) {
	attributes, err := f.Attributes(path)
	m := make(map[string]string, len(attributes))
	for key := range attributes {
		m[key] = attributes.Text(key)
	}
	return m, err
}
