package dataset

import (
	"fmt"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// warnOfSimilar tells of the first few pairs among some texts, such as "labels", that look like two spellings of one.
func warnOfSimilar(what string, texts []string) (warnings []string) {
	const most = 5
	first := map[string]string{}
	for _, text := range texts {
		key := essence(text)
		if other, seen := first[key]; !seen {
			first[key] = text
		} else if key != "" && len(warnings) < most {
			warnings = append(warnings, fmt.Sprintf("the %s %.40q and %.40q differ only in case, spaces or punctuation, and are kept apart; if they mean the same, spell them alike", what, other, text))
		}
	}
	return warnings
}

// essence returns text in lower case, without spaces and punctuation. It keeps
// the marks that carry meaning, as in "<=50K", "CD4+", "A-" and "1.5".
func essence(text string) string {
	var kept strings.Builder
	runes := []rune(strings.ToLower(norm.NFKC.String(text))) // NFKC narrows full-width letters
	for i, r := range runes {
		between := func(is func(rune) bool) bool { return i > 0 && i+1 < len(runes) && is(runes[i-1]) && is(runes[i+1]) }
		filler := unicode.IsSpace(r) || unicode.IsPunct(r) || unicode.Is(unicode.Cf, r)
		if !filler || between(unicode.IsDigit) || r == '-' && !between(unicode.IsLetter) || r == '#' {
			kept.WriteRune(r)
		}
	}
	return kept.String()
}
