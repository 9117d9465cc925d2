//go:build !nopkgconfig

package blas

// #cgo pkg-config: openblas
import "C"
