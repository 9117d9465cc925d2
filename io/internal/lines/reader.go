package lines

import (
	"cmp"
	"fmt"
	"math"
	"runtime"
	"slices"
	"sync"

	"github.com/ssnmpi/ssnmpi/comm"
	"github.com/ssnmpi/ssnmpi/internal/parallel"
	"github.com/ssnmpi/ssnmpi/io/internal/stream"
)

// A Reader holds the pieces of one rank that are still to be parsed.
type Reader struct {
	// Total counts all the rank's pieces.
	Total Count

	file   *stream.File
	pieces []Piece
}

// A Batch is consecutive pieces.
type Batch struct {
	Count

	file   *stream.File
	pieces []Piece
	before []Count
}

// Take removes the next pieces, until they hold a row and are no longer small by the caller's measure.
func (r *Reader) Take(small func(Count) bool) Batch {
	b := Batch{file: r.file}
	for len(r.pieces) > 0 && (b.Rows == 0 || small(b.Count)) {
		if p := r.pieces[0]; p.Rows > 0 {
			b.pieces, b.before = append(b.pieces, p), append(b.before, b.Count)
			b.add(p.Count)
		}
		r.pieces = r.pieces[1:]
	}
	return b
}

// Parse calls parse on all threads with each piece, its text, which ends in a
// newline, and the count of the pieces before it. It returns the error of the
// earliest piece that has one.
func (b Batch) Parse(parse func(text []byte, p Piece, before Count) error) error {
	var (
		mu     sync.Mutex
		next   int
		failed bool
	)
	errs := make([]error, len(b.pieces)+1)
	// step claims the next piece and parses it. A stream must be read in order, so before the claim is released.
	step := func(buf *[]byte) (more bool) {
		mu.Lock()
		i := next
		if failed || i == len(b.pieces) {
			mu.Unlock()
			return false
		}
		next++
		p := b.pieces[i]
		read := sync.OnceValue(func() error { return b.read(buf, p) })
		if b.file.Size < 0 {
			errs[i] = read()
		}
		mu.Unlock()
		if errs[i] = read(); errs[i] == nil {
			errs[i] = parse(*buf, p, b.before[i])
		}
		if errs[i] != nil {
			mu.Lock()
			failed = true
			mu.Unlock()
		}
		return true
	}
	parallel.For(max(1, min(len(b.pieces), runtime.GOMAXPROCS(0))), func(int) {
		buf := buffers.Get().(*[]byte)
		defer buffers.Put(buf)
		for more := true; more; {
			more = step(buf)
		}
	})
	return cmp.Or(errs...)
}

func (b Batch) read(buf *[]byte, p Piece) error {
	text := slices.Grow((*buf)[:0], p.length+1)[:p.length]
	err := b.file.Fill(text, p.offset)
	if text[p.length-1] != '\n' {
		text = append(text, '\n')
	}
	*buf = text
	return err
}

// EmptyNote is a collective that tells of the empty lines of all ranks, if there are any. It must come before Take.
func (r *Reader) EmptyNote(c comm.Comm) []string {
	count, first := 0, math.Inf(1)
	for _, p := range r.pieces {
		if count += p.Empty; p.Empty > 0 {
			first = min(first, float64(p.Line+p.FirstEmpty))
		}
	}
	switch count, first = comm.Total(c, count), -comm.Greatest(c, -first); count {
	case 0:
		return nil
	case 1:
		return []string{fmt.Sprintf("line %.0f is empty and is skipped", first)}
	}
	return []string{fmt.Sprintf("%d empty lines are skipped, of which the first is line %.0f", count, first)}
}
