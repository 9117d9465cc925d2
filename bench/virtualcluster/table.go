package main

import (
	"fmt"
	"io"
	"strings"
)

// A cell is a place in a case's part of the table.
type cell struct {
	method string
	ranks  int
}

func (p plan) printHeader(w io.Writer) {
	fmt.Fprintf(w, "Seconds of the solve on one-core ranks, and the speed-up over `%s` on %d. These are a model's prediction:\n", p.methods[0], p.ranks[0])
	fmt.Fprintf(w, "the arithmetic was measured, one rank at a time, and the network is modelled. Each step is the median of %d runs.\n", p.repeats)
	for _, n := range networks {
		fmt.Fprintf(w, "%s takes %.3g µs a hop and moves %g GB/s.\n", n.name, 1e6*n.latency, n.bandwidth/1e9)
	}
	fmt.Fprint(w, "\n| Case | Method | Network |")
	for _, ranks := range p.ranks {
		fmt.Fprintf(w, " P = %d |", ranks)
	}
	fmt.Fprintf(w, "\n|---|---|---|%s\n", strings.Repeat("--:|", len(p.ranks)))
}

func (p plan) printCase(w io.Writer, name string, recordings map[cell][]recording) {
	for _, method := range p.methods {
		for _, n := range networks {
			baseline := median(recordings[cell{p.methods[0], p.ranks[0]}]).seconds(n)
			fmt.Fprintf(w, "| %s | `%s` | %s |", name, method, n.name)
			for _, ranks := range p.ranks {
				seconds := median(recordings[cell{method, ranks}]).seconds(n)
				fmt.Fprintf(w, " %#.3g (%.1f×) |", seconds, baseline/seconds)
			}
			fmt.Fprintln(w)
			name = ""
		}
	}
}
