package hdf5

import (
	"cmp"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"sync"
	"syscall"
	"testing"
)

func fill(f *File) error {
	return cmp.Or(PutMap(f, "group", map[string]string{"é": "ü", "empty": ""}), Put(f, "group/numbers", []float64{1, 2}), Put(f, "texts", []string{"a", ""}))
}

func use(t *testing.T, path string) {
	f, err := Open(path)
	if err != nil {
		t.Error(err)
		return
	}
	m, _ := f.Map("group")
	numbers, _, _ := f.Floats("group/numbers")
	texts, _ := f.Texts("texts")
	members, _ := f.Members("/", 10)
	want := []any{map[string]string{"é": "ü", "empty": ""}, []float64{1, 2}, []string{"a", ""}, []string{"group", "texts"}}
	if got := []any{m, numbers, texts, members}; !reflect.DeepEqual(got, want) {
		t.Errorf("got %q", got)
	}
	d, _ := f.Dataset("group/numbers")
	_, _, notNumbers := f.Floats("texts")
	_, notDataset := f.Dataset("group")
	_, absent := f.Attributes("absent/too")
	for i, err := range []error{
		notNumbers, notDataset, absent, Put(f, "more", 1),
		d.Read(make([]byte, 8), Float64, []int{0}, []int{2}), d.Read(make([]byte, 16), Float64, []int{1}, []int{2}),
	} {
		if err == nil {
			t.Errorf("mistake %d went unreported", i)
		}
	}
	if err := f.Close(); err != nil {
		t.Error(err)
	}
}

// The library keeps a file open while any handle into it is, and refuses to create a file that is open.
func TestGoroutinesAndErrorsLeaveNoHandleOpen(t *testing.T) {
	path := filepath.Join(t.TempDir(), "file.h5")
	for range 2 {
		if err := Create(path, fill); err != nil {
			t.Fatal(err)
		}
		var wg sync.WaitGroup
		for range 8 {
			wg.Go(func() { use(t, path) })
		}
		wg.Wait()
	}
	f, err := Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	if Create(path, fill) == nil {
		t.Error("an open file was created again, so this test would miss a leak")
	}
}

func TestFullDiskIsRecognisedAndSurvived(t *testing.T) {
	if _, err := os.Stat("/dev/full"); err != nil {
		t.Skip(err)
	}
	if err := Create("/dev/full", fill); !errors.Is(err, syscall.ENOSPC) {
		t.Errorf("got %v", err)
	}
	if _, err := Image(fill); err != nil {
		t.Error(err)
	}
}
