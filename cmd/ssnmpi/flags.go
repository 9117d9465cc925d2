package main

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/ssnmpi/ssnmpi/internal/fault"
)

func addForceFlag(cmd *cobra.Command, force *bool) {
	cmd.Flags().BoolVar(force, "force", false, "replace an existing file, even one that is not an earlier output of the same kind")
}

func addThreadsFlag(cmd *cobra.Command, threads *int) {
	cmd.Flags().IntVar(threads, "threads", 0, "run `N` threads in each process (default: one for each of its CPUs)")
}

// checkPositive refuses 0 and less in the named flags. Inside the program 0 stands for a default, which a user who types it does not mean.
func checkPositive(flags *pflag.FlagSet, names ...string) error {
	for _, name := range names {
		if !flags.Changed(name) {
			continue
		}
		if value := flags.Lookup(name).Value.String(); value == "0" || strings.HasPrefix(value, "-") {
			return fault.Inputf("--%s is %s: give a number above 0, or leave it out", name, value)
		}
	}
	return nil
}

// completeWith tells the shell which words may follow a flag.
func completeWith(cmd *cobra.Command, name string, words ...string) {
	_ = cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(words, cobra.ShellCompDirectiveNoFileComp)) // the flag exists
}

func words[T ~string](values []T) []string {
	all := make([]string, len(values))
	for i, v := range values {
		all[i] = string(v)
	}
	return all
}

// A wordChoice is a flag that takes one of a few words.
type wordChoice[T any] struct {
	value *T
	words map[string]T
	word  string
}

func addChoice[T any](cmd *cobra.Command, value *T, name, usage string, words map[string]T) {
	c := &wordChoice[T]{value: value, words: words}
	cmd.Flags().Var(c, name, usage+": "+c.list())
	completeWith(cmd, name, slices.Sorted(maps.Keys(words))...)
}

func (c *wordChoice[T]) list() string   { return strings.Join(slices.Sorted(maps.Keys(c.words)), ", ") }
func (c *wordChoice[T]) String() string { return c.word }
func (c *wordChoice[T]) Type() string   { return "WORD" }

func (c *wordChoice[T]) Set(word string) error {
	value, ok := c.words[word]
	if !ok {
		return fmt.Errorf("choose one of %s", c.list())
	}
	*c.value, c.word = value, word
	return nil
}
