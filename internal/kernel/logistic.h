// The logistic loss and its derivatives, a vector of rows at a time.

static const double LN2 = 0x1.62e42fefa39efp-1;

INLINE vec splat(double a) { return a - (vec){0}; }
INLINE vec choose(mask m, vec yes, vec no) { return (vec)(((mask)yes & m) | ((mask)no & ~m)); }

// exp_vec returns e^a for -700 <= a <= 0, as 2^k e^r with |r| <= ln(2)/2 and Taylor's series to r^13.
INLINE vec exp_vec(vec a) {
	const double round = 0x1.8p52; // adding it leaves the nearest integer in the low bits
	const double ln2_high = 0x1.62e42feep-1, ln2_low = 0x1.a39ef35793c76p-33;
	vec shifted = a * (1 / LN2) + round, k = shifted - round;
	vec r = (a - k * ln2_high) - k * ln2_low, r2 = r * r;
	vec even = 1 + r2 * (1. / 2 + r2 * (1. / 24 + r2 * (1. / 720 + r2 * (1. / 40320 + r2 * (1. / 3628800 + r2 * (1. / 479001600))))));
	vec odd = 1 + r2 * (1. / 6 + r2 * (1. / 120 + r2 * (1. / 5040 + r2 * (1. / 362880 + r2 * (1. / 39916800 + r2 * (1. / 6227020800))))));
	return (vec)((bits)(even + r * odd) + ((bits)shifted << 52));
}

// log1p_vec returns log(1 + e) for 0 <= e <= 1, as 2 atanh(s) with s = e/(2 + e).
// Above sqrt(2) it halves 1 + e first, so that |s| < 0.172.
INLINE vec log1p_vec(vec e) {
	mask halve = e > 0.41421356;
	vec s = choose(halve, e - 1, e) / choose(halve, e + 3, e + 2), s2 = s * s, s4 = s2 * s2;
	vec even = 1 + s4 * (1. / 5 + s4 * (1. / 9 + s4 * (1. / 13 + s4 * (1. / 17))));
	vec odd = 1. / 3 + s4 * (1. / 7 + s4 * (1. / 11 + s4 * (1. / 15 + s4 * (1. / 19))));
	return choose(halve, splat(LN2), splat(0)) + 2 * s * (even + s2 * odd);
}

INLINE void logistic_vec(double *loss, double *slope, double *curvature, vec y, vec z) {
	// Margins count as at most 150: smaller tails would only breed slow subnormal numbers.
	vec margin = y * z;
	mask right = margin >= 0;
	vec size = choose(right, margin, -margin);
	vec e = exp_vec(-choose(size > 150, splat(150), size)), p = 1 / (1 + e);
	store(loss, log1p_vec(e) + choose(right, splat(0), size));
	store(slope, -y * choose(right, e * p, p));
	store(curvature, e * p * p);
}

static void logistic(double *loss, double *slope, double *curvature, const double *y, const double *z, ptrdiff_t n) {
	ptrdiff_t i = 0;
	for (; i + LANES <= n; i += LANES) logistic_vec(loss + i, slope + i, curvature + i, load(y + i), load(z + i));
	for (; i < n; i++) {
		double l[LANES], s[LANES], c[LANES];
		logistic_vec(l, s, c, splat(y[i]), splat(z[i]));
		loss[i] = l[0], slope[i] = s[0], curvature[i] = c[0];
	}
}
