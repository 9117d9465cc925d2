//go:build !nopkgconfig

package hdf5

// #cgo pkg-config: hdf5
import "C"
