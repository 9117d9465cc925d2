// Package sheet writes CSV that spreadsheets open safely.
package sheet

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Text quotes a cell. One that a spreadsheet would run as a formula gets an
// apostrophe; numbers and bare signs are no formulas.
func Text(s string) string {
	if _, err := strconv.ParseFloat(s, 64); err != nil && strings.Trim(s, "+-") != "" && strings.IndexAny(s, "=+-@\t\r") == 0 {
		s = "'" + s
	}
	if strings.ContainsAny(s, ",;\"\t\r\n") {
		s = `"` + strings.ReplaceAll(s, `"`, `""`) + `"`
	}
	return s
}

// AppendRow appends a line of cells. A float64 keeps all its digits, and NaN leaves its cell empty.
func AppendRow[Cell any](csv []byte, cells ...Cell) []byte {
	for i, cell := range cells {
		if i > 0 {
			csv = append(csv, ',')
		}
		if v, ok := any(cell).(float64); !ok {
			csv = append(csv, Text(fmt.Sprint(cell))...)
		} else if !math.IsNaN(v) {
			csv = strconv.AppendFloat(csv, v, 'g', -1, 64)
		}
	}
	return append(csv, '\n')
}
