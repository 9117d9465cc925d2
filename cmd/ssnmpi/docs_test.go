package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/ssnmpi/ssnmpi/internal/mpitest"
)

// fenced returns the code blocks of a page that are in the given language.
func fenced(t *testing.T, page, language string) (blocks []string) {
	t.Helper()
	text, err := os.ReadFile(filepath.Join("../..", page))
	if err != nil {
		t.Fatal(err)
	}
	for _, match := range regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllSubmatch(text, -1) {
		blocks = append(blocks, string(match[1]))
	}
	if len(blocks) == 0 {
		t.Fatalf("%s has no %s block", page, language)
	}
	return blocks
}

// shell runs a script in dir, where mpirun is the launcher that the tests use.
func shell(t *testing.T, dir, script string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "bash", "-ec", strings.ReplaceAll(script, "mpirun -n 2", strings.Join(mpitest.Launcher(2), " ")))
	cmd.Dir, cmd.Env = dir, append(os.Environ(), mpitest.Env(t.TempDir())...)
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s\n%v\n%s", script, err, out)
	}
	return string(out)
}

// The blocks of make and sbatch are left to CI and to the tests of the batch scripts.
func TestCommandsOfTheManualRun(t *testing.T) {
	for _, page := range []string{"README.md", "docs/fit.md", "docs/methods.md", "docs/show.md", "docs/penalties.md"} {
		for _, block := range fenced(t, page, "sh") {
			if strings.HasPrefix(block, "make ") || strings.HasPrefix(block, "sbatch ") {
				continue
			}
			t.Run(page, func(t *testing.T) {
				if folder := regexp.MustCompile(`/usr/share/\S+`).FindString(block); folder != "" {
					if _, err := os.Stat(folder); err != nil {
						t.Skip(err)
					}
				}
				if out := shell(t, t.TempDir(), block); !strings.Contains(out, "converged") {
					t.Errorf("%s\nfitted nothing:\n%s", block, out)
				}
			})
		}
	}
}

func TestAnotherModuleFitsWithoutMPIOrHDF5(t *testing.T) {
	root, err := filepath.Abs("../..")
	if err != nil {
		t.Fatal(err)
	}
	if _, err := os.Stat(filepath.Join(root, "vendor")); err == nil {
		t.Skip("another module cannot see vendored ones")
	}
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "main.go"), []byte(fenced(t, "docs/library.md", "go")[0]), 0o600); err != nil {
		t.Fatal(err)
	}
	// Our sums, and -mod=mod in place of "go mod tidy", make do with the modules already fetched.
	t.Setenv("ROOT", root)
	t.Setenv("GOFLAGS", os.Getenv("GOFLAGS")+" -mod=mod")
	setUp := strings.NewReplacer("PATH/TO/CHECKOUT", `"$ROOT"`, "go mod tidy", `cp "$ROOT/go.sum" .`).Replace(fenced(t, "docs/library.md", "sh")[0])
	out := shell(t, dir, setUp+"go list -deps")
	if !strings.Contains(out, "converged 0.01 [0 0 0 1 1 1 2 2 2]") || strings.Contains(out, "comm/mpi") || strings.Contains(out, "hdf5") {
		t.Errorf("the program's output and its packages:\n%s", out)
	}
}
