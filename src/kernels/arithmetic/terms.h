/* Sums of products of a matrix's entries, to 2^-101 of the sum, however much cancels.
 *
 * The products are formed from significands, scaled so that the largest is near 1, and cut into
 * doubles without error. Those are added, without error again, into bins of 46 bits each at fixed
 * places, as in Demmel and Nguyen's reproducible summation. Only what falls through the last bin
 * is lost, and that is measured. So a sum that is zero comes out as zero.
 */
#ifndef EIG3X3U_KERNELS_ARITHMETIC_TERMS_H
#define EIG3X3U_KERNELS_ARITHMETIC_TERMS_H

#include "wide.h"

/* weight x[i] x[j] x[k], with as many factors as the sum's degree. A weight is 1 or 2, or minus
 * that. */
typedef struct {
    signed char weight, i, j, k;
} e3_term;

#define E3_MOST_TERMS 11
typedef struct {
    int count;
    e3_term term[E3_MOST_TERMS];
} e3_terms;

/* The significands, which are below 4, and the exponents of up to nine numbers. */
typedef struct {
    e3_real m[9], e[9];
} e3_factors;

static inline void e3_factorise(int count, const e3_real *x, e3_factors *f)
{
    for (int i = 0; i < count; i++) {
        f->m[i] = x[i];
        f->e[i] = e3_split(&f->m[i]);
    }
}

/* Four bins hold all of any product within 2^-23 of the largest. */
#define E3_FEW_BINS 4
#define E3_MANY_BINS 18

/* Bin k counts in units of 2^(-41 - 46 k), from a start that keeps its exponent fixed. */
typedef struct {
    e3_real bin[E3_MANY_BINS], lost;
} e3_bins;

/* x is too small to change a bin before the `first`. */
static inline void e3_deposit(e3_bins *b, int first, int depth, e3_real x)
{
    E3_UNROLL
    for (int k = first; k < depth; k++) {
        e3_real sum = b->bin[k] + x;
        x = x - (sum - b->bin[k]);
        b->bin[k] = sum;
    }
    b->lost = e3_max_abs(b->lost, x);
}

static inline e3_real e3_term_exponent(const e3_factors *f, e3_term t, int degree)
{
    e3_real e = f->e[t.i];
    if (degree > 1)
        e = e + f->e[t.j];
    if (degree > 2)
        e = e + f->e[t.k];
    return e;
}

/* *sure marks the lanes where `depth` bins were enough. */
static inline e3_wide e3_binned_sum(const e3_factors *f, const e3_terms *terms, int degree,
                                    int depth, e3_mask *sure)
{
    e3_real top = e3_term_exponent(f, terms->term[0], degree);
    for (int i = 1; i < terms->count; i++)
        top = e3_max(top, e3_term_exponent(f, terms->term[i], degree));
    e3_bins b;
    double start = 0x1.8p11;
    E3_UNROLL
    for (int k = 0; k < depth; k++, start *= 0x1p-46)
        b.bin[k] = e3_set(start);
    b.lost = e3_zero();
    for (int i = 0; i < terms->count; i++) {
        const e3_term t = terms->term[i];
        /* A term that is held up by this floor still falls through every bin. */
        e3_real scale = e3_pow2(e3_max(e3_term_exponent(f, t, degree) - top, e3_set(-850.0)));
        e3_dd x = e3_dd_of(f->m[t.i] * (scale * (double)t.weight), e3_zero());
        if (degree > 1)
            x = e3_two_product(x.hi, f->m[t.j]);
        if (degree > 2) {
            e3_dd tail = e3_two_product(x.lo, f->m[t.k]);
            x = e3_two_product(x.hi, f->m[t.k]);
            e3_deposit(&b, 1, depth, tail.hi);
            e3_deposit(&b, 2, depth, tail.lo);
        }
        e3_deposit(&b, 0, depth, x.hi);
        if (degree > 1)
            e3_deposit(&b, 1, depth, x.lo);
    }
    /* A sum has a tail only once it is too large for the later bins to cancel. */
    e3_dd sum = e3_two_sum(b.bin[0] - 0x1.8p11, b.bin[1] - 0x1.8p-35);
    start = 0x1.8p-81;
    E3_UNROLL
    for (int k = 2; k < depth; k++, start *= 0x1p-46)
        sum = e3_dd_plus(sum, b.bin[k] - start);
    *sure = e3_le(0x1p108 * b.lost, e3_abs(sum.hi));
    return e3_wide_normalised(sum, top);
}

E3_KERNEL void e3_deepen(const e3_factors *f, const e3_terms *terms, int degree, e3_wide *sum,
                         e3_mask *sure)
{
    e3_mask deep_enough;
    *sum = e3_wide_select(*sure, *sum, e3_binned_sum(f, terms, degree, E3_MANY_BINS, &deep_enough));
    *sure = *sure | deep_enough;
}

/* Adds to *failed those `wanted` lanes in which more than 700 bits cancel, with something left. */
static inline e3_wide e3_sum_of_terms(const e3_factors *f, const e3_terms *terms, int degree,
                                      e3_mask wanted, e3_mask *failed)
{
    e3_mask sure;
    e3_wide sum = e3_binned_sum(f, terms, degree, E3_FEW_BINS, &sure);
    if (e3_any(wanted & e3_not(sure))) {
        e3_deepen(f, terms, degree, &sum, &sure);
        *failed = *failed | (wanted & e3_not(sure));
    }
    return sum;
}

#endif
