package main

import (
	"bufio"
	"os"
	"runtime"
	"slices"
	"strings"

	"github.com/spf13/pflag"
)

// incidentalFlags may differ between repeats of one run.
var incidentalFlags = []string{
	"seed", "threads", "out", "force", "json", "quiet", "verbose", "checkpoint", "checkpoint-every", "time-limit",
}

// askedFlags returns the flags that differ from their defaults. What "auto" makes
// of them depends on the ranks, so these are what the runs of a sweep have in common.
func askedFlags(flags *pflag.FlagSet) map[string]string {
	asked := map[string]string{}
	flags.Visit(func(f *pflag.Flag) {
		if value := f.Value.String(); value != f.DefValue && !slices.Contains(incidentalFlags, f.Name) {
			asked[f.Name] = value
		}
	})
	return asked
}

// processor returns the model of this machine's CPU or, where Linux does not name it, its architecture.
func processor() string {
	file, err := os.Open("/proc/cpuinfo")
	if err != nil {
		return runtime.GOARCH
	}
	defer file.Close()
	for lines := bufio.NewScanner(file); lines.Scan(); {
		if key, value, _ := strings.Cut(lines.Text(), ":"); strings.TrimSpace(key) == "model name" {
			return strings.Join(strings.Fields(value), " ")
		}
	}
	return runtime.GOARCH
}
