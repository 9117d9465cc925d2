package main

import (
	"bytes"
	"fmt"
	"io"
	"os"

	"github.com/ssnmpi/ssnmpi/cmd/ssnmpi/internal/progress"
	"github.com/ssnmpi/ssnmpi/comm"
	"github.com/ssnmpi/ssnmpi/internal/phrase"
	"github.com/ssnmpi/ssnmpi/io/dataset"
)

// follow shows the progress of a task from rank 0. The caller must end it.
func (w *world) follow(text string) *progress.Task {
	if w.Comm.Rank() != 0 {
		return nil
	}
	return progress.Start(text)
}

// loadRows is a collective that loads a data set, and tells the task how much of this rank's share is read.
func loadRows(c comm.Comm, task *progress.Task, paths []string, options dataset.Options) (*dataset.Block, error) {
	text := "loading " + dataset.Name(paths)
	task.Update(text, 0, 0)
	options.Progress = func(done, total int) { task.Update(text, done, total) }
	return dataset.LoadParts(c, paths, options)
}

// countRows returns a function that tells a task how many rows of a file are written.
func countRows(task *progress.Task, name string) func(done, total int) {
	return func(done, total int) {
		task.Update(fmt.Sprintf("writing %s: row %s of %s", name, phrase.Thousands(done), phrase.Thousands(total)), done, total)
	}
}

// followOutput returns standard output, for a header and a line for each row. The task counts
// the rows if they go to a file. Otherwise it ends, as they may be on their way to the screen.
func followOutput(task *progress.Task, name string, rows int) io.Writer {
	if info, err := os.Stdout.Stat(); err != nil || !info.Mode().IsRegular() {
		task.End()
		return os.Stdout
	}
	return &rowCounter{tell: countRows(task, name), done: -1, total: rows}
}

type rowCounter struct {
	tell        func(done, total int)
	done, total int
}

func (c *rowCounter) Write(text []byte) (int, error) {
	c.done += bytes.Count(text, []byte("\n"))
	c.tell(min(max(c.done, 0), c.total), c.total)
	return os.Stdout.Write(text)
}
