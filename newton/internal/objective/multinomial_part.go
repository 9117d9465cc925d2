package objective

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ssnmpi/ssnmpi/internal/memory"
	"github.com/ssnmpi/ssnmpi/internal/meter"
	"github.com/ssnmpi/ssnmpi/internal/parallel"
	"github.com/ssnmpi/ssnmpi/linalg"
)

// A Part is the multinomial Hessian at a point, in some of the coefficients.
//
// Its coordinates are those of one class after another. An intercept's stands for the
// change in b + centre·w, which is coupled to the rest far less than b is.
type Part struct {
	// Indices holds each coordinate's place in a point's X.
	Indices []int

	m      *Multinomial // on the columns that occur
	whole  *Multinomial
	at     *Point
	centre []float64 // of those columns, and then 0 for a column of ones
	places [][]int   // for each class, the places of its coordinates among them
}

// Part is a collective that takes the listed coefficients, which ascend, and the intercepts
// of all classes but the first, since a shift of them all changes nothing.
// The result is valid until the next call.
func (m *Multinomial) Part(p *Point, list []int) *Part {
	k, d := m.Dims()
	var columns []int
	for _, j := range list {
		columns = append(columns, j%d)
	}
	slices.Sort(columns)
	columns = slices.Compact(columns)
	if _, sparse := m.rows.X.(*linalg.CSR); 2*len(columns) > d && !sparse { // not worth a copy
		columns = columns[:0]
		for j := range d {
			columns = append(columns, j)
		}
	}
	subset := m.rows.Subset(columns)
	subset.Classes, m.subset = m.rows.Classes, subset
	h := &Part{m: NewMultinomial(&subset.Regression), whole: m, at: p, places: make([][]int, k)}
	h.centre = append(h.m.MeanBlock(p).Local.Centre, 0)
	for class := range k {
		for ; len(list) > 0 && list[0]/d == class; list = list[1:] {
			place, _ := slices.BinarySearch(columns, list[0]%d)
			h.Indices, h.places[class] = append(h.Indices, list[0]), append(h.places[class], place)
		}
		if m.rows.Intercept && class > 0 {
			h.Indices, h.places[class] = append(h.Indices, k*d+class), append(h.places[class], len(columns))
		}
	}
	return h
}

// Stored returns the entries that a product reads, over all ranks.
func (h *Part) Stored() int { return h.m.rows.Stored }

// each calls f with every coordinate, its class and its place.
func (h *Part) each(f func(coordinate, class, place int)) {
	coordinate := 0
	for class, places := range h.places {
		for _, place := range places {
			f(coordinate, class, place)
			coordinate++
		}
	}
}

// Gradient returns a gradient in these coordinates.
func (h *Part) Gradient(g []float64) []float64 {
	_, b := h.whole.Split(g)
	reduced := make([]float64, len(h.Indices))
	h.each(func(c, class, place int) {
		if reduced[c] = g[h.Indices[c]]; len(b) > 0 {
			reduced[c] -= h.centre[place] * b[class]
		}
	})
	return reduced
}

// Expand sets p to a step in these coordinates.
func (h *Part) Expand(p, step []float64) {
	clear(p)
	_, b := h.whole.Split(p)
	h.each(func(c, class, place int) {
		if p[h.Indices[c]] += step[c]; len(b) > 0 {
			b[class] -= h.centre[place] * step[c]
		}
	})
}

// Mul is a collective that sets dst = Hv.
func (h *Part) Mul(dst, v []float64) {
	r := h.m.rows
	meter.CountPass(r.Comm)
	k, d := h.m.Dims()
	in, out := make([]float64, k*d+k), make([]float64, k*d+k)
	w, shifts := h.m.Split(in)
	h.each(func(c, class, place int) {
		if place == d {
			shifts[class] += v[c]
		} else {
			w[class][place], shifts[class] = v[c], shifts[class]-h.centre[place]*v[c]
		}
	})
	linalg.SweepMany(out, r.X, w, k, func(t linalg.Tile) {
		for class, z := range t.Z {
			floats.AddConst(shifts[class], z)
		}
		h.m.weigh(t.R, t.Z, h.at, t.Lo)
		for class, product := range t.R {
			t.Totals[class] += floats.Sum(product)
		}
	})
	r.Comm.Sum(out)
	products, totals := h.m.Split(out)
	h.each(func(c, class, place int) {
		if dst[c] = totals[class]; place < d {
			dst[c] = products[class][place] - h.centre[place]*totals[class]
		}
	})
}

// Diagonal is a collective that returns about the diagonal of H.
func (h *Part) Diagonal() []float64 {
	k, d := h.m.Dims()
	all, masses, diagonal := make([]float64, k*d), h.m.totals(h.at.Curvature), make([]float64, len(h.Indices))
	h.m.Diagonal(all, h.at)
	h.each(func(c, class, place int) {
		if diagonal[c] = masses[class]; place < d {
			diagonal[c] = all[class*d+place]
		}
	})
	return diagonal
}

// Gram is a collective that sets the lower triangle of the row-major matrix dst to that of H.
//
// The block of two classes is −Σ sᵢ·pᵢₖ·pᵢₗ·xᵢxᵢᵀ. That of one class is formed apart, from
// its curvatures, since pᵢₖ − pᵢₖ² would cancel.
func (h *Part) Gram(dst []float64) {
	r, size := h.m.rows, len(h.Indices)
	meter.CountPass(r.Comm)
	clear(dst)
	n, batch := len(r.Y), max(256, 1<<21/size)
	sum, scratch := memory.Borrow[float64](size*size), memory.Borrow[float64](2*min(n, batch)*size)
	defer sum.Return()
	defer scratch.Return()
	for lo := 0; lo < n; lo += batch {
		rows := min(batch, n-lo)
		scaled, own := scratch.Data[:rows*size], scratch.Data[rows*size:]
		parallel.Range(rows, 4*rows*size, func(from, to int) { h.pack(scaled, own, lo, rows, from, to) })
		linalg.Unweighted(scaled, rows, size).Gram(sum.Data, false)
		first := 0
		for _, places := range h.places {
			for j := first; j < first+len(places); j++ {
				floats.Sub(dst[j*size:][:first], sum.Data[j*size:][:first])
			}
			first += len(places)
		}
		first = 0
		for _, places := range h.places {
			if width := len(places); width > 0 {
				linalg.Unweighted(own[first*rows:], rows, width).Gram(sum.Data[:width*width], false)
				for j := range width {
					floats.Add(dst[(first+j)*size+first:][:j+1], sum.Data[j*width:][:j+1])
				}
				first += width
			}
		}
	}
	r.Comm.Sum(dst)
}

// pack writes rows from to to of a batch that starts at row lo. scaled gets the centred entries
// times √sᵢ·pᵢₖ. own gets a matrix for each class, of those times the root of the curvature.
func (h *Part) pack(scaled, own []float64, lo, rows, from, to int) {
	r, n, size := h.m.rows, len(h.m.rows.Y), len(h.Indices)
	x := make([]float64, len(h.centre))
	for b := from; b < to; b++ {
		i, first := lo+b, 0
		r.X.Row(x[:len(x)-1], i)
		x[len(x)-1] = 1
		for class, places := range h.places {
			weighted, root := h.at.Slope[class*n+i], math.Sqrt(h.at.Curvature[class*n+i])
			if class == int(r.Y[i]) {
				weighted += r.Weight[i]
			}
			if weighted != 0 {
				weighted /= math.Sqrt(r.Weight[i])
			}
			for j, place := range places {
				v := x[place] - h.centre[place]
				scaled[b*size+first+j], own[first*rows+b*len(places)+j] = weighted*v, root*v
			}
			first += len(places)
		}
	}
}
