package main

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ssnmpi/ssnmpi/cmd/ssnmpi/internal/chart"
	"github.com/ssnmpi/ssnmpi/cmd/ssnmpi/internal/report"
	"github.com/ssnmpi/ssnmpi/internal/atomicfile"
	"github.com/ssnmpi/ssnmpi/internal/fault"
)

// reportFlags says where a report goes.
type reportFlags struct {
	page, csv  string
	png, force bool
}

var (
	reportPage  = fileKind{"a report", headHolds("<title>ssnmpi report</title>")}
	reportTable = fileKind{"a report's table (--csv names that)", startsWith("file,data,rows,columns,")}
)

func newReportCommand() *cobra.Command {
	var r reportFlags
	cmd := &cobra.Command{
		Use:   "report RUN.json...",
		Short: "Draw scaling and convergence from the outputs of fit --json",
		Long: `Report compares runs of "ssnmpi fit --json". It writes an HTML page, a CSV file with
a line for each run, and a folder that holds each figure as SVG and PDF, with the
plotted values. For report.html these are report.csv and report-figures.

Runs that differ only in their seed are repeats. Report finds three kinds of sweep:
the same data on more ranks (strong scaling), more rows on more ranks (weak scaling),
and more workers on the same ranks. All methods that solved one problem share a plot.
The batch script scaling.sbatch makes such runs for you.`,
		Example: `  ssnmpi generate data.h5 --rows 20000 --columns 50
  ssnmpi fit data.h5 --workers 1 --json > q1.json
  ssnmpi fit data.h5 --workers 8 --json > q8.json
  ssnmpi report q1.json q8.json --out report.html`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, files []string) error {
			if r.csv == "" {
				r.csv = r.stem() + ".csv"
			}
			if err := r.write(files); err != nil {
				return err
			}
			fmt.Fprintf(cmd.OutOrStdout(), "wrote %s and %s\nthe figures are in %s\n", r.page, r.csv, r.folder())
			return nil
		},
	}
	cmd.Flags().StringVar(&r.page, "out", "report.html", "the HTML `FILE` to write")
	cmd.Flags().StringVar(&r.csv, "csv", "", "the CSV `FILE` to write (default: the page's name with .csv)")
	cmd.Flags().BoolVar(&r.png, "png", false, "write each figure as PNG too")
	addForceFlag(cmd, &r.force)
	return cmd
}

func (r reportFlags) stem() string   { return strings.TrimSuffix(r.page, filepath.Ext(r.page)) }
func (r reportFlags) folder() string { return r.stem() + "-figures" }

func (r reportFlags) write(inputs []string) error {
	if filepath.Clean(r.page) == filepath.Clean(r.csv) {
		return fault.Inputf("the page and the CSV would both be %s; end --out with .html", r.page)
	}
	runs, err := report.Read(inputs)
	if err != nil {
		return err
	}
	if err := cmp.Or(checkOutput(r.page, reportPage, r.force, inputs...), checkOutput(r.csv, reportTable, r.force, inputs...)); err != nil {
		return err
	}
	formats := []chart.Format{chart.SVG, chart.PDF}
	if r.png {
		formats = append(formats, chart.PNG)
	}
	page, figures, err := report.Build(runs, filepath.Base(r.folder()), formats...)
	if err != nil {
		return err
	}
	if err := writeFigures(r.folder(), figures, r.force); err != nil {
		return err
	}
	if err := atomicfile.WriteBytes(r.page, page); err != nil {
		return err
	}
	return atomicfile.WriteBytes(r.csv, report.CSV(runs))
}

// writeFigures also removes those of an earlier report that this one does not replace, as they would pass for current.
func writeFigures(folder string, files []chart.File, force bool) error {
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return fault.Inputf("cannot make the folder for the figures (%w); choose another name with --out", err)
	}
	oldValues, _ := os.ReadFile(filepath.Join(folder, report.ValuesFile)) // a first report finds none
	earlier := report.FigureFiles(oldValues)
	figure := fileKind{"a figure of an earlier report", func(path string) bool {
		return slices.Contains(earlier, filepath.Base(path)) || startsWith("figure,series,x_axis,")(path)
	}}
	for _, f := range files {
		if err := checkOutput(filepath.Join(folder, f.Name), figure, force); err != nil {
			return err
		}
	}
	for _, name := range earlier {
		if !slices.ContainsFunc(files, func(f chart.File) bool { return f.Name == name }) {
			_ = os.Remove(filepath.Join(folder, name)) // not every format was written
		}
	}
	for _, f := range files {
		if err := atomicfile.WriteBytes(filepath.Join(folder, f.Name), f.Contents); err != nil {
			return err
		}
	}
	return nil
}
