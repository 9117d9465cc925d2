// A vec holds LANES numbers and a quad four. Where registers are narrower (SSE2, NEON), the compiler splits them.
#include "kernel.h"

#define INLINE static inline __attribute__((always_inline))

typedef double vec __attribute__((vector_size(8 * LANES)));
typedef int64_t mask __attribute__((vector_size(8 * LANES)));
typedef uint64_t bits __attribute__((vector_size(8 * LANES)));
typedef double unaligned_vec __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
typedef float unaligned_floats __attribute__((vector_size(4 * LANES), aligned(4), may_alias));

typedef double quad __attribute__((vector_size(32)));
typedef double unaligned_quad __attribute__((vector_size(32), aligned(8), may_alias));
