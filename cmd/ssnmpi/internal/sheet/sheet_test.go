package sheet

import (
	"bytes"
	"encoding/csv"
	"math"
	"slices"
	"testing"
)

func TestRowReadsBack(t *testing.T) {
	line := AppendRow[any](nil, "=1+1", "-3", "-", "a,\"b\"\nc", 0.1, math.NaN(), 7, true)
	got, err := csv.NewReader(bytes.NewReader(line)).Read()
	if want := []string{"'=1+1", "-3", "-", "a,\"b\"\nc", "0.1", "", "7", "true"}; err != nil || !slices.Equal(got, want) {
		t.Errorf("got %q and %v, want %q", got, err, want)
	}
}
