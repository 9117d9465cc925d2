package checkpoint

import (
	"bytes"
	"errors"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/ssnmpi/ssnmpi/internal/fault"
	"github.com/ssnmpi/ssnmpi/internal/pythontest"
	"github.com/ssnmpi/ssnmpi/io/internal/hdf5"
)

func example() *File {
	return &File{
		Identity: map[string]string{"lambda": "0.001", "weights": ""},
		Arrays:   map[string][]float64{"fit3.x": {0.1, -2, math.Inf(1)}, "empty": {}},
	}
}

func written(t testing.TB, c *File) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "state.h5")
	if err := Write(path, c); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestReadsItsOwnAndVersion1(t *testing.T) {
	for _, path := range []string{written(t, example()), "testdata/version1.h5"} {
		if got, err := Read(path); !reflect.DeepEqual(got, example()) {
			t.Errorf("%s: got %+v (%v)", path, got, err)
		}
	}
}

func TestPythonReadsIt(t *testing.T) {
	out := pythontest.Run(t, filepath.Dir(written(t, example())), `f = h5py.File("state.h5"); print(f["arrays/fit3.x"][1], f["identity"].attrs["lambda"])`)
	if out != "-2.0 0.001\n" {
		t.Errorf("got %q", out)
	}
}

func TestMissing(t *testing.T) {
	if _, err := Read(filepath.Join(t.TempDir(), "absent")); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("got %v", err)
	}
}

func refused(t *testing.T, path string, contents []byte, want string) {
	t.Helper()
	_ = os.Remove(path) // ext4 flushes a file that is rewritten in place
	if err := os.WriteFile(path, contents, 0o666); err != nil {
		t.Fatal(err)
	}
	_, err := Read(path)
	if after, _ := os.ReadFile(path); !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), want) || !bytes.Equal(after, contents) {
		t.Fatalf("got %v, want %q and the file in place", err, want)
	}
}

func TestDamageIsRefused(t *testing.T) {
	path := written(t, example())
	good, _ := os.ReadFile(path)
	for i := 0; i < len(good); i += 1 + i/sealBytes {
		bad := bytes.Clone(good)
		bad[i] ^= 1 << (i % 8)
		refused(t, path, bad, "damaged")
		refused(t, path, good[:i], "damaged")
	}
	refused(t, path, append(good, 0), "damaged")
}

func TestNewerVersionIsRefused(t *testing.T) {
	image, err := hdf5.Image(hdf5.Format{Name: format.Name, Version: format.Version + 1}.Stamp)
	if err != nil {
		t.Fatal(err)
	}
	refused(t, filepath.Join(t.TempDir(), "state.h5"), append(seal(image), image...), "upgrade ssnmpi")
}

func BenchmarkWrite(b *testing.B) {
	c := &File{Arrays: map[string][]float64{"x": make([]float64, 100000)}}
	path := written(b, c)
	for b.Loop() {
		if err := Write(path, c); err != nil {
			b.Fatal(err)
		}
	}
}
