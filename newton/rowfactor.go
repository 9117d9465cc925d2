package newton

import (
	"math"

	"github.com/ssnmpi/ssnmpi/comm"
	"github.com/ssnmpi/ssnmpi/internal/memory"
	"github.com/ssnmpi/ssnmpi/internal/meter"
	"github.com/ssnmpi/ssnmpi/linalg"
	"github.com/ssnmpi/ssnmpi/newton/internal/method"
)

// rowFactor inverts the Hessian AᵀA + λI of few rows through the n × n matrix AAᵀ + λI, by
// Woodbury's identity. That loses log₁₀(‖A‖²/λ) digits, so it serves as a preconditioner,
// and conjugate gradients win them back. Rank 0 holds all the rows and the factor.
type rowFactor struct {
	comm   comm.Comm
	x      linalg.Rows
	system linalg.System
	krylov
}

func (f *rowFactor) solve(in *method.Input, p, g []float64, steps int) solution {
	f.update(in)
	return f.run(in, equations{mul: exactProduct(in), precondition: f.invert, most: steps}, p, g)
}

// rowFactorCost is a collective that returns the cost of an update, or infinity if that is out of reach.
func rowFactorCost(in *method.Input) float64 {
	const maxRows = 8192
	n, d, stored := float64(in.Rows), float64(in.Columns), float64(in.Stored)
	// There must be room for the rows as they arrive, as they are kept, and as they are multiplied.
	if n >= d || n > maxRows || !in.HasRoom(method.MatrixCopies*n*n+3*stored) {
		return math.Inf(1)
	}
	outer := n * n * d / 2 * method.DenseProductCost
	if in.Sparse() {
		outer = n * (2*d + stored/2)
	}
	return outer + n*n*n/6*method.DenseProductCost
}

// update is a collective that factors the Hessian at the current point.
func (f *rowFactor) update(in *method.Input) {
	if f.x != nil && in.Regression.Quadratic() {
		return
	}
	defer meter.Enter(in.Comm, meter.Enter(in.Comm, meter.Sketch))
	meter.CountPass(in.Comm)
	a := in.Regression.Root(in.At).Local
	if f.x == nil {
		f.comm, f.x = in.Comm, gatherRows(in.Comm, a.X)
	}
	a.X, a.Weight = f.x, memory.View[float64](sendToRoot(f.comm, memory.Bytes(a.Weight)))
	if f.comm.Rank() == 0 {
		f.system.SetRows(a, math.Inf(1), false) // with no least λ to guard, it keeps to the n × n matrix
		f.system.Factor(1, in.Lambda)
	}
}

// invert is a collective that sets dst = (AᵀA + λI)⁻¹r.
func (f *rowFactor) invert(dst, r []float64) {
	if clear(dst); f.comm.Rank() == 0 {
		f.system.Solve(dst, r)
	}
	f.comm.Sum(dst)
}

// gatherRows returns the rows of all ranks on rank 0, and no rows on the others.
func gatherRows(c comm.Comm, x linalg.Rows) linalg.Rows {
	if c.Size() == 1 {
		return x
	}
	n, _ := x.Dims()
	all := make([]int, n)
	for i := range all {
		all[i] = i
	}
	return x.Decode(sendToRoot(c, x.Encode(nil, all)))
}

// sendToRoot returns the messages of all ranks, joined, on rank 0.
func sendToRoot(c comm.Comm, message []byte) []byte {
	counts := make([]int, c.Size())
	counts[0] = len(message)
	joined, _ := c.AllToAll(nil, message, counts)
	return joined
}
