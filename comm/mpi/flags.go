//go:build !nopkgconfig

package mpi

// #cgo pkg-config: mpi
import "C"
