// Package stream gives random access to the contents of a file, whether they
// are stored plainly, compressed or in another encoding.
package stream

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"errors"
	"io"
	"io/fs"
	"math"
	"os"
	"sync"

	"github.com/klauspost/compress/gzip"

	"github.com/ssnmpi/ssnmpi/internal/fault"
)

// heldBytes is how much of a decoded stream is kept in memory, so that small files are decoded once.
const heldBytes = 32 << 20

// A File is the contents of a file. Errors do not repeat its name.
type File struct {
	io.ReaderAt
	// Size is the length in bytes, or -1 for a long stream that is decoded
	// on the fly. Such a stream starts again when it is read out of order.
	Size int64
	// Plain tells that the contents are the bytes of a regular file.
	Plain bool

	file *os.File
}

// Open opens a file, and decompresses it if it starts like gzip or bzip2.
// A pipe is accepted only if this is its sole reader.
func Open(path string, soleReader bool) (*File, error) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return nil, unreadable(err)
	case info.IsDir():
		return nil, fault.Inputf("it is a directory; name a file")
	case !info.Mode().IsRegular() && !soleReader:
		return nil, fault.Inputf("several ranks cannot share a pipe; save the data to a file")
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, unreadable(err)
	}
	f := &File{ReaderAt: file, Size: info.Size(), Plain: true, file: file}
	if !info.Mode().IsRegular() {
		err = f.holdPipe()
	}
	if err == nil {
		err = f.decompress()
	}
	if err != nil {
		f.Close()
		return nil, err
	}
	return f, nil
}

func unreadable(err error) error {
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

func (f *File) decompress() error {
	head, err := f.Head(10)
	switch {
	case bytes.HasPrefix(head, []byte("\x1f\x8b")):
		return f.Decode("gzip", func(r io.Reader) (io.Reader, error) { return gzip.NewReader(r) })
	case bytes.HasPrefix(head, []byte("BZh")) && bytes.HasSuffix(head, []byte("1AY&SY")):
		return f.Decode("bzip2", func(r io.Reader) (io.Reader, error) { return bzip2.NewReader(r), nil })
	}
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

// Decode replaces the contents by what a decoder makes of them.
func (f *File) Decode(name string, decoder func(io.Reader) (io.Reader, error)) error {
	d := &decoded{name: name, source: f.ReaderAt, decoder: decoder}
	held, err := io.ReadAll(io.NewSectionReader(d, 0, heldBytes))
	if len(held) < heldBytes {
		f.ReaderAt, f.Size = bytes.NewReader(held), int64(len(held))
	} else {
		f.ReaderAt, f.Size = d, -1
	}
	f.Plain = false
	return err
}

// decoded reads forwards through a decoder, and starts again to go back.
type decoded struct {
	name    string
	source  io.ReaderAt
	decoder func(io.Reader) (io.Reader, error)

	mu       sync.Mutex
	reader   io.Reader
	position int64
}

func (d *decoded) ReadAt(buf []byte, offset int64) (n int, err error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.reader == nil || offset < d.position {
		d.position = 0
		d.reader, err = d.decoder(bufio.NewReaderSize(io.NewSectionReader(d.source, 0, math.MaxInt64), 1<<18))
	}
	if err == nil {
		_, err = io.CopyN(io.Discard, d.reader, offset-d.position)
	}
	// Not io.ReadFull: that reports the true end as a decoder reports a cut.
	for n < len(buf) && err == nil {
		var m int
		m, err = d.reader.Read(buf[n:])
		n += m
	}
	d.position = offset + int64(n)
	if err != nil {
		d.reader = nil
		err = d.explain(err)
	}
	return n, err
}

func (d *decoded) explain(err error) error {
	if _, ofDisk := errors.AsType[*fs.PathError](err); ofDisk || errors.Is(err, io.EOF) || errors.Is(err, fault.ErrInput) {
		return err
	}
	return fault.Inputf("the %s data are damaged or cut short (%v); copy or write the file again", d.name, err)
}

// Verify reads on from the end of the data, which makes a decompressor test its checksum.
func (f *File) Verify(end int64) error {
	if _, err := f.ReadAt(make([]byte, 1), end); !errors.Is(err, io.EOF) {
		return err
	}
	return nil
}
