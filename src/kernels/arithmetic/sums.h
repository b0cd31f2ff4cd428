/* Sums of products of a matrix's entries, to 2^-101 of the sum, however much cancels. */
#ifndef EIG3X3U_KERNELS_ARITHMETIC_SUMS_H
#define EIG3X3U_KERNELS_ARITHMETIC_SUMS_H

#include "big.h"

/* A bound below any product of three moderate numbers that is not zero. */
#define E3_LEAST_PRODUCT 0x1p-760

/* The bins' unit, as a multiple of the largest term's power of two. Eleven terms then add up to
 * less than 2^10 units. */
#define E3_BIN_UNIT 0x1p-5

/* An exponent below all E3_MOST_BINS, which reach 2^-823, and whose pieces are still normal. */
#define E3_DEEPEST_TERM (-850.0)

/* Replace lane j of the sum by its value from long integers. */
E3_SCALAR void e3_exact_sum(int count, const e3_real *x, const e3_terms *terms, int degree, int j,
                            e3_wide *sum)
{
    e3_u32 limbs[8 * E3_LIMBS_PER_DEGREE];
    e3_pool pool = limbs;
    e3_big entries[9];
    for (int i = 0; i < count; i++)
        entries[i] = e3_big_of_double(&pool, e3_lane(&x[i], j));
    const e3_big exact = e3_big_sum(&pool, entries, terms, degree);
    const int top = exact.exponent + exact.length - 1;
    e3_dd head = e3_dd_of(e3_zero(), e3_zero());
    for (int place = top - 4; place <= top; place++)
        head = e3_dd_plus(e3_dd_scale(head, e3_set(0x1p-32)),
                          e3_set((double)e3_big_digit(exact, place)));
    const e3_wide found = e3_wide_normalised(head, e3_set(32.0 * top));
    e3_set_lane(&sum->m.hi, j, e3_lane(&found.m.hi, 0));
    e3_set_lane(&sum->m.lo, j, e3_lane(&found.m.lo, 0));
    e3_set_lane(&sum->e, j, e3_lane(&found.e, 0));
}

/* The sum for numbers of any sizes, in the lanes `wanted`. Where more than 700 bits cancel, with
 * something left, it takes long integers. */
E3_TIER void e3_deep_sum(int count, const e3_real *x, const e3_terms *terms, int degree,
                         e3_mask wanted, e3_wide *sum)
{
    e3_factors f;
    e3_factorise(count, x, &f);
    e3_real top = e3_term_exponent(&f, terms->term[0], degree);
    for (int i = 1; i < terms->count; i++)
        top = e3_max(top, e3_term_exponent(&f, terms->term[i], degree));
    e3_bins b;
    e3_mask certain;
    e3_open_bins(&b, E3_MOST_BINS, e3_one());
    for (int i = 0; i < terms->count; i++) {
        /* A tiny term's exponent is raised to this floor. That is harmless, as it still falls
         * through every bin. */
        e3_real e =
            e3_max(e3_term_exponent(&f, terms->term[i], degree) - top, e3_set(E3_DEEPEST_TERM));
        e3_add_pieces(&b, E3_MOST_BINS, degree,
                      e3_pieces_of(f.m, terms->term[i], degree, e3_pow2(e)));
    }
    *sum = e3_wide_select(
        wanted, e3_wide_normalised(e3_close_bins(&b, E3_MOST_BINS, e3_one(), &certain), top), *sum);
    const unsigned failed = e3_lane_bits(wanted & e3_not(certain));
    for (int j = 0; failed >> j; j++)
        if (failed >> j & 1)
            e3_exact_sum(count, x, terms, degree, j, sum);
}

/* Up to nine numbers, and the same over 2^e. They are `moderate` if none but zero is below 1 /
 * E3_MODERATE of the largest, so that no piece of a product of three underflows. */
typedef struct {
    int count;
    const e3_real *given;
    e3_real x[9], e;
    e3_mask moderate;
} e3_numbers;

E3_INLINE void e3_scale_numbers(int count, const e3_real *x, e3_numbers *s)
{
    e3_real most = e3_zero();
    E3_UNROLL
    for (int i = 0; i < count; i++)
        most = e3_max(most, e3_abs(x[i]));
    const e3_real least = e3_least_entry(count, x);
    e3_real unit = e3_unit(most), by = e3_per_unit(unit);
    s->count = count;
    s->given = x;
    s->e = e3_exponent(unit);
    s->moderate = e3_lt(e3_set(1 / E3_MODERATE), least * by);
    by = e3_select(s->moderate, by, e3_zero()); /* subnormal numbers are slow */
    E3_UNROLL
    for (int i = 0; i < count; i++)
        s->x[i] = x[i] * by;
}

/* Moderate numbers need no exponents of their own. One bin more than the degree holds all of any
 * product within 2^-26 of the largest, and few sums need more. The first degree is that of a trace.
 */
E3_INLINE e3_wide e3_sum_of_terms(const e3_numbers *s, const e3_terms *terms, int degree,
                                  e3_mask wanted)
{
    e3_pieces p[E3_MOST_TERMS];
    e3_real most = e3_set(E3_LEAST_PRODUCT);
    const int count = terms->count < 3 ? 3 : terms->count; /* tells the compiler its range */
    E3_UNROLL
    for (int i = 0; i < count; i++) {
        p[i] = e3_pieces_of(s->x, terms->term[i], degree, e3_one());
        most = e3_max_abs(most, p[i].head);
    }
    e3_mask certain = s->moderate;
    e3_dd total = e3_dd_plus(e3_two_sum(p[0].head, p[1].head), p[2].head);
    if (degree > 1) {
        const e3_real unit = E3_BIN_UNIT * e3_unit(most);
        e3_bins b;
        e3_open_bins(&b, degree + 1, unit);
        E3_UNROLL
        for (int i = 0; i < count; i++)
            e3_add_pieces(&b, degree + 1, degree, p[i]);
        total = e3_close_bins(&b, degree + 1, unit, &certain);
    }
    e3_wide sum = e3_wide_normalised(total, (double)degree * s->e);
    wanted = wanted & e3_not(certain & s->moderate);
    if (e3_any(wanted)) {
        e3_wide deep = sum;
        e3_deep_sum(s->count, s->given, terms, degree, wanted, &deep);
        return deep;
    }
    return sum;
}

#endif
