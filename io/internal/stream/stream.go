// Package stream gives random access to the contents of a file, whether they
// are stored plainly, compressed or in another encoding.
package stream

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"

	"github.com/ssnmpi/ssnmpi/internal/fault"
)

// How much of a decoded stream is kept in memory. A file that fits is decoded only
// once. Of a longer one, and of a part among many, only the start is kept.
const heldBytes, startBytes = 32 << 20, 512 << 10

// A File is the contents of a file. Errors do not repeat its name.
type File struct {
	io.ReaderAt
	// Size is the length in bytes, or -1 for a long stream that is decoded
	// on the fly. Such a stream starts again when it is read out of order.
	Size int64
	// Plain tells that the contents are the bytes of a regular file.
	Plain bool
	// Path is the name by which the file was opened.
	Path string

	file   *os.File
	stored int64 // the size before any decoding
	hold   int
	// first is the decoder whose input has a known size, firstBytes.
	first      *decoded
	firstBytes int64
}

// Open opens a file, and decompresses it if it starts like gzip, bzip2, xz or zstd.
// A pipe is accepted only if this is its sole reader.
func Open(path string, soleReader bool) (*File, error) { return open(path, soleReader, heldBytes) }

// OpenPart is Open for one of many files that may be open at once. It holds little in memory.
func OpenPart(path string) (*File, error) { return open(path, false, startBytes) }

func open(path string, soleReader bool, hold int) (*File, error) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return nil, Unreadable(err)
	case info.IsDir():
		return nil, fault.Inputf("it is a directory; name a file")
	case !info.Mode().IsRegular() && !soleReader:
		return nil, fault.Inputf("several ranks cannot share a pipe; save the data to a file")
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, Unreadable(err)
	}
	f := &File{ReaderAt: file, Size: info.Size(), Plain: true, Path: path, file: file, hold: hold}
	if !info.Mode().IsRegular() {
		err = f.holdPipe()
	}
	if f.stored = f.Size; err == nil {
		err = f.decompress()
	}
	if err != nil {
		f.Close()
		return nil, err
	}
	return f, nil
}

// Section returns a range of the contents, such as a member of an archive. It needs no closing, and is valid while f is open.
func (f *File) Section(offset, size int64) *File {
	return &File{ReaderAt: io.NewSectionReader(f.ReaderAt, offset, size), Size: size, stored: size, hold: f.hold}
}

// Unreadable blames the failure to find or open a file on its path.
func Unreadable(err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		err = e.Err
	}
	return fault.Inputf("%w; check the path", err)
}

// Close releases the file.
func (f *File) Close() { _ = f.file.Close() } // it was only read

func (f *File) holdPipe() error {
	held, err := io.ReadAll(io.LimitReader(f.file, heldBytes+1))
	if err == nil && len(held) > heldBytes {
		err = fault.Inputf("a pipe may carry at most %d MiB, since data are read twice; save them to a file", heldBytes>>20)
	}
	f.ReaderAt, f.Size, f.Plain = bytes.NewReader(held), int64(len(held)), false
	return err
}

// Head returns the first n bytes, or all if there are fewer.
func (f *File) Head(n int) ([]byte, error) {
	if f.Size >= 0 {
		n = int(min(int64(n), f.Size))
	}
	buf := make([]byte, n)
	n, err := f.ReadAt(buf, 0)
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return buf[:n], err
}

// Fill reads exactly len(buf) bytes at an offset.
func (f *File) Fill(buf []byte, offset int64) error {
	n, err := f.ReadAt(buf, offset)
	switch {
	case n == len(buf):
		return nil
	case errors.Is(err, io.EOF):
		return fault.Inputf("the file ends before byte %d; it is cut short, so copy or write it again", offset+int64(len(buf)))
	}
	return err
}

// Holds reports whether the contents may be as long as a header claims. The length of a long
// stream is not known, so it is decoded that far if the claim is more than compression usually gives.
func (f *File) Holds(length int64) (bool, error) {
	const usualRatio = 16
	if f.Size >= 0 || length <= usualRatio*f.stored {
		return f.Size < 0 || length <= f.Size, nil
	}
	n, err := f.ReadAt(make([]byte, 1), length-1)
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return n == 1, err
}
