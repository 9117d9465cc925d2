package hdf5

/*
#include <hdf5.h>

// chunk_exists is true for every chunk before HDF5 1.10.2, which cannot tell.
static int chunk_exists(hid_t dataset, const hsize_t *corner) {
#if H5_VERSION_GE(1, 10, 2)
	hsize_t bytes = 0;
	return H5Dget_chunk_storage_size(dataset, corner, &bytes) >= 0 && bytes > 0;
#else
	return 1;
#endif
}

// count_chunks returns the number of chunks in the file, or -1 if it cannot tell.
static long long count_chunks(hid_t dataset, hid_t space) {
#if H5_VERSION_GE(1, 10, 5)
	hsize_t n;
	if (H5Dget_num_chunks(dataset, space, &n) >= 0) return n;
#endif
	return -1;
}
*/
import "C"

import (
	"os"
	"path/filepath"
	"slices"
)

// A Region is a box in a data set: the index of its first element and of its last.
type Region struct{ First, Last []int }

// Holes returns regions that hold elements which were never written, and which
// the library would read as the fill value without a word. It is an error if
// the data set lies in other files, and one of them is absent or cut short.
func (d *Dataset) Holes() ([]Region, error) { return d.holes(0) }

func (d *Dataset) holes(depth int) (holes []Region, err error) {
	if Count(d.Shape) == 0 {
		return nil, nil
	}
	var sources []source
	err = do(func(c *call) {
		switch properties := c.own(C.H5Dget_create_plist(d.id)); C.H5Pget_layout(properties) {
		case C.H5D_CHUNKED:
			holes = c.absentChunks(d)
		case C.H5D_VIRTUAL:
			sources, holes = c.mappings(d, properties)
		case C.H5D_CONTIGUOUS:
			c.checkExternal(d, properties)
		}
	})
	for i := 0; i < len(sources) && err == nil; i++ {
		var whole bool
		if whole, err = sources[i].check(depth); !whole {
			holes = append(holes, sources[i].region)
		}
	}
	return holes, err
}

// absentChunks returns a region for each run of rows that lacks chunks.
func (c *call) absentChunks(d *Dataset) (holes []Region) {
	const mostLookups = 1 << 20
	chunks := 1
	for k, n := range d.Shape {
		chunks *= (n + d.Chunk[k] - 1) / d.Chunk[k]
	}
	stored := int(C.count_chunks(d.id, c.own(C.H5Dget_space(d.id))))
	if stored >= chunks {
		return nil
	}
	corner := make([]C.hsize_t, len(d.Shape))
	for range min(chunks, mostLookups) {
		if C.chunk_exists(d.id, &corner[0]) == 0 {
			var r Region
			for k, first := range corner {
				r.First, r.Last = append(r.First, int(first)), append(r.Last, min(int(first)+d.Chunk[k], d.Shape[k])-1)
			}
			holes = merge(holes, r)
		}
		for k := len(corner) - 1; k >= 0; k-- {
			if corner[k] += C.hsize_t(d.Chunk[k]); int(corner[k]) < d.Shape[k] || k == 0 {
				break
			}
			corner[k] = 0
		}
	}
	if chunks > mostLookups && stored >= 0 && holes == nil { // they are among the rest
		rest := everywhere(d.Shape)
		rest.First[0] = int(corner[0])
		holes = append(holes, rest)
	}
	return holes
}

func everywhere(shape []int) Region {
	r := Region{make([]int, len(shape)), slices.Clone(shape)}
	for k := range r.Last {
		r.Last[k]--
	}
	return r
}

// merge appends r to regions or, if their rows touch, widens the last one to hold it.
func merge(regions []Region, r Region) []Region {
	if len(regions) == 0 || regions[len(regions)-1].Last[0]+1 < r.First[0] {
		return append(regions, r)
	}
	last := regions[len(regions)-1]
	for k := range r.First {
		last.First[k], last.Last[k] = min(last.First[k], r.First[k]), max(last.Last[k], r.Last[k])
	}
	return regions
}

// checkExternal compares the files of external storage with the bytes that they should hold.
func (c *call) checkExternal(d *Dataset, properties C.hid_t) {
	left := int64(Count(d.Shape)) * int64(C.H5Tget_size(c.own(C.H5Dget_type(d.id))))
	for i := C.int(0); i < C.H5Pget_external_count(properties) && left > 0; i++ {
		var (
			name, prefix [4096]C.char
			offset       C.off_t
			size         C.hsize_t
		)
		c.check(C.H5Pget_external(properties, C.uint(i), C.size_t(len(name)-1), &name[0], &offset, &size))
		C.H5Pget_efile_prefix(c.own(C.H5Dget_access_plist(d.id)), &prefix[0], C.size_t(len(prefix)-1))
		path, held := C.GoString(&name[0]), int64(min(size, C.hsize_t(left)))
		if !filepath.IsAbs(path) {
			path = filepath.Join(C.GoString(&prefix[0]), path)
		}
		if info, err := os.Stat(path); err != nil {
			c.failf("its values lie in the file %s, which cannot be found; put that back, or set HDF5_EXTFILE_PREFIX to its folder", path)
		} else if end := int64(offset) + held; info.Mode().IsRegular() && info.Size() < end {
			c.failf("its values lie in the file %s, which has %d bytes and should have %d; copy or write that again", path, info.Size(), end)
		}
		left -= held
	}
}
