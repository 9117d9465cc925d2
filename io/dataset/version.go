package dataset

import "github.com/ssnmpi/ssnmpi/io/internal/hdf5"

// HDF5Version returns the version of the HDF5 library in use.
func HDF5Version() string { return hdf5.Version() }
