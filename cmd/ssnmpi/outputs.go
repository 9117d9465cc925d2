package main

import (
	"bytes"
	"io"
	"os"

	"github.com/ssnmpi/ssnmpi/internal/fault"
	"github.com/ssnmpi/ssnmpi/io/dataset"
	"github.com/ssnmpi/ssnmpi/io/model"
	"github.com/ssnmpi/ssnmpi/newton"
)

// A fileKind is a kind of output, and how to recognise an earlier one.
type fileKind struct {
	name string
	is   func(path string) bool
}

var (
	dataFile       = fileKind{"a data file that ssnmpi wrote", dataset.IsOwn}
	modelFile      = fileKind{"a model", func(path string) bool { _, err := model.Read(path); return err == nil }}
	checkpointFile = fileKind{"a checkpoint", startsWith("ssnmpi checkpoint\n")}
)

func converged(m *model.File) bool { return m.Settings["status"] == string(newton.Converged) }

// fileHead returns the first bytes of a file. What cannot be read has none.
func fileHead(path string) []byte {
	f, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer f.Close()
	head, _ := io.ReadAll(io.LimitReader(f, 4096))
	return head
}

func startsWith(prefix string) func(path string) bool {
	return func(path string) bool { return bytes.HasPrefix(fileHead(path), []byte(prefix)) }
}

// headHolds recognises a file by a mark near its start.
func headHolds(mark string) func(path string) bool {
	return func(path string) bool { return bytes.Contains(fileHead(path), []byte(mark)) }
}

// checkOutput refuses a path that cannot be written, or that is among the inputs.
// Without force, it also refuses a file that holds something of another kind.
func checkOutput(path string, kind fileKind, force bool, inputs ...string) error {
	if err := dataset.CheckOutput(path, inputs...); err != nil {
		return err
	}
	if !force && kind.isOther(path) {
		return fault.Inputf("%s exists and is not %s; choose another name for the output, or give --force to replace it", path, kind.name)
	}
	return nil
}

// isOther reports whether path holds something, and of another kind.
func (k fileKind) isOther(path string) bool { return !holdsNothing(path) && !k.is(path) }

func holdsNothing(path string) bool {
	info, err := os.Stat(path)
	return err != nil || info.Size() == 0
}
