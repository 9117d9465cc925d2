// Package pythontest lets tests check our files against h5py and NumPy.
package pythontest

import (
	"os"
	"os/exec"
	"strings"
	"sync"
	"testing"
)

// Interpreter returns a Python that has h5py, or "". It tries $PYTHON first.
var Interpreter = sync.OnceValue(func() string {
	for _, name := range []string{os.Getenv("PYTHON"), "/usr/bin/python3", "python3"} {
		if path, err := exec.Command(name, "-c", "import h5py, sys; print(sys.executable)").Output(); err == nil {
			return strings.TrimSpace(string(path))
		}
	}
	return ""
})

// Run runs a program in dir, with h5py and numpy (as np) imported, and returns
// its output. It fails the test if the program fails, and skips it without h5py.
func Run(t testing.TB, dir, program string) string {
	t.Helper()
	if Interpreter() == "" {
		t.Skip("no Python has h5py")
	}
	cmd := exec.Command(Interpreter(), "-")
	cmd.Dir, cmd.Stdin = dir, strings.NewReader("import h5py, numpy as np\n"+program)
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("python: %v\n%s", err, out)
	}
	return string(out)
}
