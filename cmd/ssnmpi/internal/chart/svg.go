package chart

import (
	"bytes"
	"fmt"
	"io"
	"strings"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// svgCanvas gives each text the width for which it was laid out.
// Otherwise a viewer that has only wider fonts would cut off the captions.
type svgCanvas struct {
	*vgsvg.Canvas
	widths []vg.Length
}

func (c *svgCanvas) FillString(face font.Face, at vg.Point, text string) {
	c.widths = append(c.widths, face.Width(strings.TrimSpace(text)))
	c.Canvas.FillString(face, at, text)
}

func (c *svgCanvas) WriteTo(w io.Writer) (int64, error) {
	var drawn, file bytes.Buffer
	if _, err := c.Canvas.WriteTo(&drawn); err != nil {
		return 0, err
	}
	svg := strings.ReplaceAll(drawn.String(), "font-family:Liberation Sans;", "font-family:Liberation Sans,Arial,Helvetica,sans-serif;")
	for _, width := range c.widths {
		before, after, _ := strings.Cut(svg, "<text ")
		fmt.Fprintf(&file, `%s<text textLength="%.1f" lengthAdjust="spacingAndGlyphs" `, before, width)
		svg = after
	}
	file.WriteString(svg)
	return file.WriteTo(w)
}
