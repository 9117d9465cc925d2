package phrase

import "testing"

func TestPhrases(t *testing.T) {
	abc := []string{"a", "b", "c"}
	for _, c := range [][2]string{
		{Thousands(999), "999"}, {Thousands(1234567), "1,234,567"}, {Thousands(-123456), "-123,456"},
		{Count(0, "rank"), "0 ranks"}, {Count(1, "rank"), "1 rank"}, {Count(1024, "rank"), "1,024 ranks"},
		{All(nil), ""}, {All(abc[:1]), "a"}, {All(abc), "a, b and c"},
		{First(3, abc), "a, b, c"}, {First(2, abc), "a, b and 1 more"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %q, want %q", c[0], c[1])
		}
	}
}
