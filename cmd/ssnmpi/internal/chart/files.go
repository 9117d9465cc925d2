package chart

import (
	"bytes"
	"html/template"
)

// A File is a picture, or a table of what it shows, that is yet to be written.
type File struct {
	Name     string
	Contents []byte
}

// Files renders the figure in each format, under the name STEM.FORMAT.
func (f Figure) Files(stem string, formats ...Format) ([]File, error) {
	var files []File
	for _, format := range formats {
		picture, err := f.Render(format)
		if err != nil {
			return nil, err
		}
		files = append(files, File{stem + "." + string(format), picture})
	}
	return files, nil
}

// Inline returns the figure as an svg element, to be put in a page.
func (f Figure) Inline() (template.HTML, error) {
	svg, err := f.Render(SVG)
	_, element, _ := bytes.Cut(svg, []byte("<svg"))
	return template.HTML("<svg" + string(element)), err // the canvas has escaped its texts
}
