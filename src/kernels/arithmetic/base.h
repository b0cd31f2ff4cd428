/* What every kernel builds on: conventions, signs and powers of two. Include a lane header first.
 *
 * A kernel takes a block of n <= E3_BATCH vectors and goes through it in stages, a short loop
 * each. The processor then overlaps the long dependency chains of neighbouring vectors. Square
 * roots and divisions are shared out among the stages, so that other work overlaps them.
 *
 * A branch on e3_any only skips work whose result e3_select would discard. That is why a matrix
 * gets the same bits whatever its neighbours are. Discarded lanes may raise floating-point flags,
 * so kernels report through their return value and the flags mean nothing.
 *
 * u is the unit roundoff, 2^-53, and rho the largest modulus of an eigenvalue. docs/architecture.md
 * has the glossary.
 */
#ifndef EIG3X3U_KERNELS_ARITHMETIC_BASE_H
#define EIG3X3U_KERNELS_ARITHMETIC_BASE_H

#include "../config.h"
#include "../status.h"

#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__) || defined(__RECIPROCAL_MATH__) ||     \
    (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__) || defined(_M_FP_FAST)
#error "eig3x3u needs IEEE 754 arithmetic: compile without -ffast-math and its parts"
#endif
#if defined(FLT_EVAL_METHOD) && FLT_EVAL_METHOD == 2
#error "eig3x3u needs double arithmetic without excess precision: use -msse2 -mfpmath=sse"
#endif

/* Vectors stay in registers only if all that a block kernel calls is inlined, and loops over small
 * arrays are unrolled. A slower tier is a block kernel too, but on a GPU it stays out of line. */
#if E3_BATCH > 1
#define E3_KERNEL static __attribute__((flatten, noinline, unused))
#define E3_TIER E3_KERNEL
#define E3_SCALAR static __attribute__((noinline, unused))     /* a slow path, never inlined */
#define E3_INLINE static inline __attribute__((always_inline)) /* so that constants fold */
#define E3_UNROLL _Pragma("GCC unroll 16")
#else
#define E3_KERNEL E3_FUNCTION
#define E3_TIER E3_OUT_OF_LINE
#define E3_SCALAR E3_OUT_OF_LINE
#define E3_INLINE E3_FUNCTION
#define E3_UNROLL
#endif

/* Return n, and tell the compiler that it is between 1 and E3_BATCH. */
E3_FUNCTION int e3_count(int n) { return n < 1 || E3_BATCH == 1 ? 1 : n; }

E3_FUNCTION int e3_report(e3_mask m, int what) { return e3_any(m) ? what : 0; }

/* The vectors of a block that need a slower route. Its stages visit only those, with no branch. */
typedef struct {
    int count, index[E3_BATCH];
} e3_list;

E3_FUNCTION void e3_enlist(e3_list *list, int i, e3_mask wanted)
{
    list->index[list->count] = i;
    list->count += e3_any(wanted);
}

#define E3_EACH(i, list)                                                                           \
    for (int at_ = 0, i; at_ < (list).count && (i = (list).index[at_], 1); at_++)

#define E3_SIGN_BIT 0x8000000000000000ULL
#define E3_EXPONENT_BITS 0x7ff0000000000000ULL
#define E3_ROUNDER 0x1.8p52 /* x + E3_ROUNDER holds the integer nearest x in its low bits */

E3_FUNCTION e3_real e3_zero(void) { return e3_set(0.0); }
E3_FUNCTION e3_real e3_one(void) { return e3_set(1.0); }
E3_FUNCTION e3_real e3_nan(void) { return e3_set(E3_NAN); }
E3_FUNCTION e3_mask e3_is_zero(e3_real x) { return e3_eq(x, e3_zero()); }
E3_FUNCTION e3_mask e3_all_lanes(void) { return e3_is_zero(e3_zero()); }
E3_FUNCTION e3_mask e3_no_lanes(void) { return e3_is_zero(e3_one()); }
E3_FUNCTION e3_mask e3_is_negative(e3_real x) { return e3_lt(x, e3_zero()); }
E3_FUNCTION e3_mask e3_is_positive(e3_real x) { return e3_lt(e3_zero(), x); }
E3_FUNCTION e3_real e3_abs(e3_real x) { return e3_from_bits(e3_to_bits(x) & ~E3_SIGN_BIT); }
E3_FUNCTION e3_mask e3_is_finite(e3_real x) { return e3_is_zero(x - x); }
E3_FUNCTION e3_real e3_round(e3_real x) { return (x + E3_ROUNDER) - E3_ROUNDER; }

/* Every target gives this NaN, whereas the one that arithmetic makes differs in its sign. */
E3_FUNCTION e3_real e3_or_nan(e3_mask valid, e3_real x) { return e3_select(valid, x, e3_nan()); }

E3_FUNCTION double e3_lane(const e3_real *x, int j)
{
    double lane;
    memcpy(&lane, (const char *)x + (size_t)j * sizeof lane, sizeof lane);
    return lane;
}

E3_FUNCTION void e3_set_lane(e3_real *x, int j, double lane)
{
    memcpy((char *)x + (size_t)j * sizeof lane, &lane, sizeof lane);
}

/* x times the sign of s. */
E3_FUNCTION e3_real e3_flip(e3_real x, e3_real s)
{
    return e3_from_bits(e3_to_bits(x) ^ (e3_to_bits(s) & E3_SIGN_BIT));
}

/* NaN gives lo. */
E3_FUNCTION e3_real e3_clamp(e3_real x, double lo, double hi)
{
    return e3_min(e3_max(x, e3_set(lo)), e3_set(hi));
}

/* The power of two at or below x >= 0, kept where its reciprocal is normal too. */
E3_FUNCTION e3_real e3_unit(e3_real x)
{
    return e3_clamp(e3_from_bits(e3_to_bits(x) & E3_EXPONENT_BITS), E3_TINY, 1 / E3_TINY);
}

E3_FUNCTION e3_real e3_per_unit(e3_real unit)
{
    return e3_from_bits(0x7fe0000000000000ULL - e3_to_bits(unit));
}

/* A sum of a few products that is above this has lost nothing that counts to underflow. */
#define E3_UNDERFLOW_FLOOR 0x1p-900

/* A divisor that stands in for zero, and a bound on what an underflow can add to a sum. */
#define E3_NEARLY_ZERO 0x1p-1000

/* Of numbers within this factor of 1, a product of three is in range, and so are all its 159 bits.
 */
#define E3_MODERATE 0x1p250

/* The least size among the numbers that are not zero, to a rounding. The predecessor of zero has
 * the bits of a NaN, which the minimum passes over. */
E3_INLINE e3_real e3_least_entry(int count, const e3_real *x)
{
    e3_real least = e3_set(E3_HUGE);
    E3_UNROLL
    for (int i = 0; i < count; i++)
        least = e3_min(e3_from_bits(e3_to_bits(e3_abs(x[i])) - 1), least);
    return least;
}

/* Whether each number is zero, or within E3_MODERATE of 1. A NaN may pass. */
E3_INLINE e3_mask e3_are_moderate(int count, const e3_real *x)
{
    e3_real most = e3_zero();
    E3_UNROLL
    for (int i = 0; i < count; i++)
        most = e3_max(most, e3_abs(x[i]));
    return e3_lt(e3_set(1 / E3_MODERATE), e3_least_entry(count, x)) &
           e3_lt(most, e3_set(E3_MODERATE));
}

/* An integer below 2^51, as a real. */
E3_FUNCTION e3_real e3_from_integer(e3_bits i)
{
    return e3_from_bits(i | e3_to_bits(e3_set(E3_ROUNDER))) - E3_ROUNDER;
}

/* floor(log2 x) for a positive, normal x. */
E3_FUNCTION e3_real e3_exponent(e3_real x) { return e3_from_integer(e3_to_bits(x) >> 52) - 1023.0; }

/* 2^k for an integer k in [-1022, 1023]. */
E3_FUNCTION e3_real e3_pow2(e3_real k)
{
    return e3_from_bits(e3_to_bits(k + (E3_ROUNDER + 1023.0)) << 52);
}

/* c[0] + c[1] x + ... + c[n - 1] x^(n - 1) */
E3_FUNCTION e3_real e3_polynomial(e3_real x, const double *c, int n)
{
    e3_real sum = e3_set(c[n - 1]);
    E3_UNROLL
    for (int i = n - 2; i >= 0; i--)
        sum = e3_fma(sum, x, e3_set(c[i]));
    return sum;
}

#endif
