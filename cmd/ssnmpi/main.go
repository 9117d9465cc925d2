// Command ssnmpi fits regularised regression models, alone or over MPI.
package main

import (
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/ssnmpi/ssnmpi/internal/fault"
)

// version is set by the Makefile.
var version = "devel"

const (
	exitFailure = 1
	exitInput   = 2
	exitEarly   = 3
)

// exitStatus ends the program with a code and no further message.
type exitStatus int

func (s exitStatus) Error() string { return fmt.Sprintf("exit status %d", int(s)) }

// commands is filled by each command's file.
var commands []func() *cobra.Command

func main() { os.Exit(run()) }

func run() int {
	root := &cobra.Command{
		Use:           "ssnmpi",
		Short:         "Fit regularised regression models by averaged, debiased Newton sketches",
		Version:       version,
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	for _, command := range commands {
		root.AddCommand(command())
	}
	err := root.Execute()
	if err == nil {
		return 0
	}
	if status, ok := errors.AsType[exitStatus](err); ok {
		return int(status)
	}
	fmt.Fprintln(os.Stderr, "ssnmpi:", err)
	if errors.Is(err, fault.ErrInput) {
		return exitInput
	}
	return exitFailure
}
