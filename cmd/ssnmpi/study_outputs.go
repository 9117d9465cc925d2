package main

import (
	"bytes"
	"cmp"
	"fmt"
	"os"
	"path/filepath"

	"github.com/ssnmpi/ssnmpi/cmd/ssnmpi/internal/chart"
	"github.com/ssnmpi/ssnmpi/cmd/ssnmpi/internal/study"
	"github.com/ssnmpi/ssnmpi/internal/atomicfile"
	"github.com/ssnmpi/ssnmpi/internal/fault"
)

// indexName is that of the page that "study all" writes.
const indexName = "index.html"

var studyPage = fileKind{"a page of studies", headHolds("<title>ssnmpi: the papers' claims")}

// checkOutputs refuses, before the studies run, to replace any file that they may write and an earlier run did not.
func (r *studyRun) checkOutputs(studies []study.Study) error {
	if err := os.MkdirAll(r.out, 0o777); err != nil {
		return fault.Inputf("%w: give --out a directory that you can write", err)
	}
	for _, s := range studies {
		if err := r.checkFilesOf(s); err != nil {
			return err
		}
	}
	if len(studies) == 1 {
		return nil
	}
	return r.checkFile(indexName, studyPage)
}

func (r *studyRun) checkFile(name string, kind fileKind) error {
	return checkOutput(filepath.Join(r.out, name), kind, r.force, r.path, r.data.Labels)
}

func (r *studyRun) checkFilesOf(s study.Study) error {
	// The file of plotted points names each table and plot of its run.
	pointsPath := filepath.Join(r.out, study.PointsFile(s.Name))
	pointsFile := fileKind{"an output of this study", startsWith("plot,panel,series,")}
	var points []byte
	if pointsFile.is(pointsPath) {
		points, _ = os.ReadFile(pointsPath) // failing that, it names nothing
	}
	if err := r.checkFile(filepath.Base(pointsPath), pointsFile); err != nil {
		return err
	}
	for _, part := range append([]string{""}, s.Parts...) {
		stem := study.Stem(s.Name, part)
		listed := fileKind{pointsFile.name, func(string) bool { return bytes.Contains(points, []byte("\n"+stem+",")) }}
		err := cmp.Or(r.checkFile(stem+".csv", listed), r.checkFile(stem+either(r.png, ".png", ".svg"), listed), r.checkFile(stem+".pdf", plotFile))
		if err != nil {
			return err
		}
	}
	return nil
}

// publish prints a study's tables and writes its files.
func (r *studyRun) publish(result study.Result, afterAnother bool) error {
	if afterAnother {
		fmt.Println()
	}
	files, err := study.Files(result.Name, result.Parts, either(r.png, chart.PNG, chart.SVG), chart.PDF)
	return cmp.Or(study.Print(os.Stdout, result.Parts), err, r.write(files...))
}

func (r *studyRun) write(files ...chart.File) error {
	for _, file := range files {
		path := filepath.Join(r.out, file.Name)
		if err := atomicfile.WriteBytes(path, file.Contents); err != nil {
			return err
		}
		fmt.Fprintln(os.Stderr, "wrote", path)
	}
	return nil
}
