// Package sketch draws random sketches of a matrix whose rows are spread over
// ranks, and removes the bias from the inverse Hessians that they give.
//
// Row sketches follow "Fundamental Bias in Inverting Random Sampling Matrices with
// Application to Sub-sampled Newton", and column sketches "Newton Meets
// Marchenko-Pastur: Massively Parallel Second-Order Optimization with Hessian
// Sketching and Debiasing". To fit a model you need only [Kind] and [Debias].
package sketch

import "math/rand/v2"

// Key names a random stream. Keys derive from the seed, the iteration, the worker
// and the global row, never from a rank or a thread, so that any number of ranks
// draw the same sketches.
type Key uint64

// The purposes for which the key of a round is used.
const (
	forRows = iota
	forProbes
	forPilot
)

// Sub returns the key of an independent stream for each path.
func (k Key) Sub(path ...int) Key {
	for _, step := range path {
		k = (k.mix() + Key(step)).mix()
	}
	return k
}

// mix is a step of SplitMix64.
func (k Key) mix() Key {
	k += 0x9e3779b97f4a7c15
	k = (k ^ k>>30) * 0xbf58476d1ce4e5b9
	k = (k ^ k>>27) * 0x94d049bb133111eb
	return k ^ k>>31
}

// Rand returns the stream.
func (k Key) Rand() *rand.Rand { return rand.New(rand.NewPCG(uint64(k), uint64(k.mix()))) }

// sign and below turn the bits of a key into one draw, where a whole stream would be waste.
func (k Key) sign() float64   { return float64(int(k&1)*2 - 1) }
func (k Key) below(n int) int { return int(k>>1) % n }
