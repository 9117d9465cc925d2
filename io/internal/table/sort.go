package table

import "sort"

// SortRow puts the entries of a sparse row in order of their indices. Equal indices keep their order.
func SortRow(indices []int32, values []float64) { sort.Stable(entries{indices, values}) }

type entries struct {
	indices []int32
	values  []float64
}

func (e entries) Len() int           { return len(e.indices) }
func (e entries) Less(i, j int) bool { return e.indices[i] < e.indices[j] }
func (e entries) Swap(i, j int) {
	e.indices[i], e.indices[j] = e.indices[j], e.indices[i]
	e.values[i], e.values[j] = e.values[j], e.values[i]
}
