package blas

import (
	"os"
	"os/exec"
	"strings"
	"testing"
)

func TestModernProcessorGetsModernKernels(t *testing.T) {
	if suitableCore() == "" || !strings.Contains(Describe(), "DYNAMIC_ARCH") {
		t.Skip("there is no choice of kernels")
	}
	if asked := os.Getenv(coreVariable); asked != "" {
		if !strings.Contains(strings.ToLower(Describe()), strings.ToLower(asked)) {
			t.Fatalf("asked for %s, got %s", asked, Describe())
		}
		return
	}
	if strings.Contains(Describe(), "Prescott") {
		t.Errorf("got %s, though %s would run", Describe(), suitableCore())
	}

	again := exec.Command(os.Args[0], "-test.run", t.Name())
	again.Env = append(os.Environ(), coreVariable+"=Prescott")
	if out, err := again.CombinedOutput(); err != nil {
		t.Errorf("the user's choice must stand: %v\n%s", err, out)
	}
}
