package hdf5

/*
#include <hdf5.h>

static herr_t tally(hid_t object, const char *name, const H5A_info_t *info, void *n) {
	++*(int *)n;
	return 0;
}

static int count_attributes(hid_t object) {
	int n = 0;
	return H5Aiterate2(object, H5_INDEX_NAME, H5_ITER_NATIVE, NULL, tally, &n) < 0 ? -1 : n;
}
*/
import "C"

import "unsafe"

// An Attribute holds numbers or texts, or neither if it is of another type or very long.
type Attribute struct {
	Numbers []float64
	Texts   []string
}

// Attributes are those of one object, by name.
type Attributes map[string]Attribute

// Text returns the first text of an attribute, or "".
func (a Attributes) Text(name string) string {
	if texts := a[name].Texts; len(texts) > 0 {
		return texts[0]
	}
	return ""
}

// Number returns the first number of an attribute, and whether there is one.
func (a Attributes) Number(name string) (float64, bool) {
	if numbers := a[name].Numbers; len(numbers) > 0 {
		return numbers[0], true
	}
	return 0, false
}

// Attributes reads all attributes of a group or data set.
func (f *File) Attributes(path string) (Attributes, error) {
	all := Attributes{}
	err := do(func(c *call) {
		object := c.own(C.H5Oopen(f.id, c.text(path), C.H5P_DEFAULT))
		n := C.count_attributes(object)
		for i := C.int(0); c.check(n) && i < n; i++ {
			id := c.own(C.H5Aopen_by_idx(object, c.text("."), C.H5_INDEX_NAME, C.H5_ITER_INC, C.hsize_t(i), C.H5P_DEFAULT, C.H5P_DEFAULT))
			name := c.name(func(buf *C.char, size C.size_t) C.ssize_t { return C.H5Aget_name(id, size, buf) })
			all[name] = c.readAttribute(id)
		}
	})
	return all, err
}

func (c *call) readAttribute(id C.hid_t) (a Attribute) {
	const longest = 1 << 20
	stored := c.own(C.H5Aget_type(id))
	_, n := c.shape(c.own(C.H5Aget_space(id)))
	read := func(memoryType C.hid_t, buf unsafe.Pointer) C.herr_t { return C.H5Aread(id, memoryType, buf) }
	switch class := C.H5Tget_class(stored); {
	case n == 0 || n > longest:
	case class == C.H5T_STRING:
		a.Texts = c.readTexts(stored, n, read)
	case class == C.H5T_INTEGER || class == C.H5T_FLOAT:
		a.Numbers = make([]float64, n)
		c.check(read(c.native(Float64), address(a.Numbers)))
	}
	return a
}

// SetAttribute gives the object at path a new attribute.
func SetAttribute[V Value](f *File, path, name string, value V) error {
	return do(func(c *call) {
		e := c.encode(value)
		element := c.native(e.element)
		id := c.own(C.H5Acreate_by_name(f.id, c.text(path), c.text(name), element, c.space(e.shape), C.H5P_DEFAULT, C.H5P_DEFAULT, C.H5P_DEFAULT))
		if e.data != nil {
			c.check(C.H5Awrite(id, element, e.data))
		}
	})
}
