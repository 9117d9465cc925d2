package main

import (
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ssnmpi/ssnmpi/internal/fault"
)

// A pathList is a flag that holds a path, or the files that a pattern matches. As with any other, the last use wins.
type pathList []string

func (l *pathList) String() string { return strings.Join(*l, ",") }
func (l *pathList) Type() string   { return "PATH" }

func (l *pathList) Set(path string) error {
	if *l = nil; path == "" {
		return nil
	}
	if _, err := os.Stat(path); err != nil {
		*l, _ = filepath.Glob(path) // a malformed pattern matches nothing
	}
	if *l == nil {
		*l = pathList{path}
	}
	return nil
}

// checkValidationPattern refuses what a shell makes of "--validate held-out/*". The flag
// takes only the first of those files, and the others would silently be trained on.
func checkValidationPattern(_ *cobra.Command, data []string) error {
	for i, word := range os.Args {
		if next := i + 2; word == "--validate" && len(data) > 1 && next < len(os.Args) && slices.Contains(data, os.Args[next]) {
			return fault.Inputf("--validate takes one path, so %s would be training data; give --validate a folder, "+
				"or a pattern in quotes, and put the training data before it", os.Args[next])
		}
	}
	return nil
}
