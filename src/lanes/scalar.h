/* One matrix at a time, in plain C. This is also the target behind eig3x3u.h.
 *
 * Every lane header defines the names below with the same results, bit for bit.
 * The operators + - * / work on e3_real, & | on e3_mask, and the integer ones on e3_bits.
 * Vector targets add the memory operations that loops/transfer.h calls.
 */
#ifndef EIG3X3U_LANES_SCALAR_H
#define EIG3X3U_LANES_SCALAR_H

#include "../kernels/config.h"

#define E3_LANES 1 /* matrices in a vector */
#define E3_BATCH 1 /* the most vectors in a block */

typedef double e3_real;
typedef e3_u64 e3_bits;
typedef int e3_mask;

E3_FUNCTION e3_real e3_set(double x) { return x; }
E3_FUNCTION e3_real e3_sqrt(e3_real x) { return sqrt(x); }

/* Without the instruction, some versions of musl lose the sign of a product that underflows. */
E3_FUNCTION double e3_fused(double a, double b, double c)
{
#if defined(__x86_64__) && !defined(__FMA__) && !defined(__GLIBC__)
    if (c == 0 && a != 0 && b != 0)
        return a * b;
#endif
    return fma(a, b, c);
}

/* ab + c, ab - c and c - ab, each rounded once. */
E3_FUNCTION e3_real e3_fma(e3_real a, e3_real b, e3_real c) { return e3_fused(a, b, c); }
E3_FUNCTION e3_real e3_fms(e3_real a, e3_real b, e3_real c) { return e3_fused(a, b, -c); }
E3_FUNCTION e3_real e3_fnma(e3_real a, e3_real b, e3_real c) { return e3_fused(-a, b, c); }

/* A tie, or a NaN on either side, gives b. */
E3_FUNCTION e3_real e3_min(e3_real a, e3_real b) { return a < b ? a : b; }
E3_FUNCTION e3_real e3_max(e3_real a, e3_real b) { return a > b ? a : b; }

/* The larger and the smaller magnitude. Targets may differ on NaN. */
E3_FUNCTION e3_real e3_max_abs(e3_real a, e3_real b) { return e3_max(fabs(a), fabs(b)); }
E3_FUNCTION e3_real e3_min_abs(e3_real a, e3_real b) { return e3_min(fabs(a), fabs(b)); }

/* Rounded to float32, and widened again. Without `volatile`, GCC 12 drops both conversions where it
 * vectorises two of these. */
E3_FUNCTION e3_real e3_narrow(e3_real x)
{
    const volatile float narrow = (float)x;
    return narrow;
}

/* All three are false for NaN. */
E3_FUNCTION e3_mask e3_lt(e3_real a, e3_real b) { return a < b; }
E3_FUNCTION e3_mask e3_le(e3_real a, e3_real b) { return a <= b; }
E3_FUNCTION e3_mask e3_eq(e3_real a, e3_real b) { return a == b; }

E3_FUNCTION e3_mask e3_not(e3_mask m) { return !m; }
E3_FUNCTION int e3_any(e3_mask m) { return m; }
E3_FUNCTION unsigned e3_lane_bits(e3_mask m) { return m != 0; } /* bit j is lane j */
E3_FUNCTION e3_real e3_select(e3_mask m, e3_real yes, e3_real no) { return m ? yes : no; }

E3_FUNCTION e3_bits e3_to_bits(e3_real x)
{
    e3_bits b;
    memcpy(&b, &x, sizeof b);
    return b;
}

E3_FUNCTION e3_real e3_from_bits(e3_bits b)
{
    e3_real x;
    memcpy(&x, &b, sizeof x);
    return x;
}

#endif
