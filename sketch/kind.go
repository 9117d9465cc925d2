package sketch

import (
	"slices"
)

// Kind is a distribution of sketches. The comments give the probability πᵢ of
// drawing row aᵢ, or the entries of the m × n (or m × d) matrix S.
type Kind string

// Sampling sketches draw m rows with replacement.
const (
	Uniform Kind = "uniform"  // 1/n
	RowNorm Kind = "row-norm" // ∝ ‖aᵢ‖²
	Lev     Kind = "lev"      // ∝ aᵢᵀ(AᵀA)⁺aᵢ
	RLev    Kind = "rlev"     // ∝ ℓᵢ = aᵢᵀ(AᵀA + λI)⁻¹aᵢ
	ALev    Kind = "alev"     // Lev, with AᵀA from a pilot SJLT
	ARLev   Kind = "arlev"    // RLev, with AᵀA from a pilot SJLT
	DARLev  Kind = "darlev"   // RLev, with the inverse from the last round's sketches, thinned to 12 columns
	SLev    Kind = "slev"     // half Uniform, half ALev
)

// Projections mix the rows.
const (
	SRHT        Kind = "srht"         // random signs, a Walsh-Hadamard transform, m rows drawn uniformly
	LESS        Kind = "less"         // each row of S has s = d_eff entries ±1/√(msπᵢ), placed as by DARLev
	LESSUniform Kind = "less-uniform" // the same with s = d, placed uniformly
	SJLT        Kind = "sjlt"         // each column of S has one entry ±1/2 in each quarter
	Gaussian    Kind = "gaussian"     // independent N(0, 1/m); also a column sketch
)

// Column sketches have independent entries.
const (
	Rademacher       Kind = "rademacher"        // ±1/√m
	SparseRademacher Kind = "sparse-rademacher" // ±1/√(m/10) with probability 1/10, else 0
)

// RowKinds lists the kinds that an [Ensemble] takes.
func RowKinds() []Kind {
	return []Kind{Uniform, RowNorm, Lev, RLev, ALev, ARLev, DARLev, SLev, SRHT, LESS, LESSUniform, SJLT, Gaussian}
}

// ColumnKinds lists the kinds that [Columns] takes.
func ColumnKinds() []Kind { return []Kind{Gaussian, Rademacher, SparseRademacher} }

// Samples reports whether k draws rows, rather than mixing them.
func (k Kind) Samples() bool {
	return slices.Contains([]Kind{Uniform, RowNorm, Lev, RLev, ALev, ARLev, DARLev, SLev}, k)
}

// piloted reports whether k's scores come from a pilot SJLT.
func (k Kind) piloted() bool { return k == ALev || k == ARLev || k == SLev }

// Whitens reports whether k's scores take a d × d factor, and n·d² work.
func (k Kind) Whitens() bool { return k == Lev || k == RLev || k.piloted() }

// Debias is a correction of the bias of a sketch's inverse. The comments give
// the squared weight of a drawn row.
type Debias string

// The corrections.
const (
	None   Debias = "none"   // 1/(mπᵢ)
	Scalar Debias = "scalar" // 1/((m − d_eff)πᵢ): right for π ∝ ℓ, and for projections
	Fine   Debias = "fine"   // 1/(mπᵢ − ℓᵢ): right for any π
)

// Debias returns the cheapest correction that is right for k.
func (k Kind) Debias() Debias {
	if k.Samples() && k != RLev && k != ARLev && k != DARLev {
		return Fine
	}
	return Scalar
}

// maxInflation caps a correction, which has a pole at m = d_eff or mπᵢ = ℓᵢ.
const maxInflation = 10

// Inflation returns the factor 1/(1 − load) by which a correction raises squared
// weights, where load is d_eff/m or ℓᵢ/(mπᵢ), and whether it was capped at 10.
func Inflation(load float64) (factor float64, capped bool) {
	if load >= 1-1.0/maxInflation {
		return maxInflation, true
	}
	return 1 / (1 - load), false
}
