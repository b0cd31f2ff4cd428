/* Products of a matrix's entries, and bins that add them up.
 *
 * The products are cut into doubles without error. Those are added, without error again, into bins
 * of 46 bits each at fixed places below the largest, as in Demmel and Nguyen's reproducible
 * summation. Only what falls through the last bin is lost, and that is measured. So a sum that is
 * zero comes out as zero.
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

E3_FUNCTION void e3_factorise(int count, const e3_real *x, e3_factors *f)
{
    for (int i = 0; i < count; i++) {
        f->m[i] = x[i];
        f->e[i] = e3_frexp(&f->m[i]);
    }
}

/* A product without error: head, then two pieces that are 2^-53 of it, and one that is 2^-106. */
typedef struct {
    e3_real head, second, third, last;
} e3_pieces;

/* `scale` is a power of two. */
E3_INLINE e3_pieces e3_pieces_of(const e3_real *x, e3_term t, int degree, e3_real scale)
{
    e3_pieces p = {x[t.i] * (scale * (double)t.weight), e3_zero(), e3_zero(), e3_zero()};
    if (degree > 1) {
        e3_dd product = e3_two_product(p.head, x[t.j]);
        p.head = product.hi;
        p.second = product.lo;
    }
    if (degree > 2) {
        e3_dd upper = e3_two_product(p.head, x[t.k]), lower = e3_two_product(p.second, x[t.k]);
        p.head = upper.hi;
        p.second = upper.lo;
        p.third = lower.hi;
        p.last = lower.lo;
    }
    return p;
}

#define E3_MOST_BINS 18

/* A bin starts in the middle of a binade, and gives 6 of its 52 bits to the carries of 44 pieces.
 */
#define E3_FIRST_BIN 0x1.8p11
#define E3_NEXT_BIN 0x1p-46

/* 44 losses of 2^-108 of the sum are within 2^-102 of it. */
#define E3_PER_LOSS 0x1p108

/* Bin k counts in steps of 2^(-41 - 46 k) units, from a start that keeps its exponent fixed. The
 * sizes of the products must add up to less than 2^10 units. */
typedef struct {
    e3_real bin[E3_MOST_BINS], lost;
} e3_bins;

E3_INLINE void e3_open_bins(e3_bins *b, int depth, e3_real unit)
{
    double start = E3_FIRST_BIN;
    E3_UNROLL
    for (int k = 0; k < depth; k++, start *= E3_NEXT_BIN)
        b->bin[k] = start * unit;
    b->lost = e3_zero();
}

/* Add x to the bins from the `first` on, being too small to change any before it. Returns what
 * falls through the last. */
E3_INLINE e3_real e3_deposit(e3_bins *b, int first, int depth, e3_real x)
{
    E3_UNROLL
    for (int k = first; k < depth; k++) {
        e3_real sum = b->bin[k] + x;
        x = x - (sum - b->bin[k]);
        b->bin[k] = sum;
    }
    return x;
}

E3_INLINE void e3_add_pieces(e3_bins *b, int depth, int degree, e3_pieces p)
{
    e3_real lost = e3_deposit(b, 0, depth, p.head);
    lost = e3_max_abs(lost, e3_deposit(b, 1, depth, p.second));
    if (degree > 2) {
        lost = e3_max_abs(lost, e3_deposit(b, 1, depth, p.third));
        lost = e3_max_abs(lost, e3_deposit(b, 2, depth, p.last));
    }
    b->lost = e3_max(b->lost, lost);
}

/* Add up the bins. *certain marks the lanes where they were enough. A partial sum has a tail only
 * once it is too large for the later bins to cancel. */
E3_INLINE e3_dd e3_close_bins(const e3_bins *b, int depth, e3_real unit, e3_mask *certain)
{
    e3_dd sum = e3_two_sum(e3_fnma(e3_set(E3_FIRST_BIN), unit, b->bin[0]),
                           e3_fnma(e3_set(E3_FIRST_BIN * E3_NEXT_BIN), unit, b->bin[1]));
    double start = E3_FIRST_BIN * E3_NEXT_BIN * E3_NEXT_BIN;
    E3_UNROLL
    for (int k = 2; k < depth; k++, start *= E3_NEXT_BIN)
        sum = e3_dd_plus(sum, e3_fnma(e3_set(start), unit, b->bin[k]));
    *certain = e3_le(E3_PER_LOSS * b->lost, e3_abs(sum.hi));
    return sum;
}

E3_FUNCTION e3_real e3_term_exponent(const e3_factors *f, e3_term t, int degree)
{
    e3_real e = f->e[t.i];
    if (degree > 1)
        e = e + f->e[t.j];
    if (degree > 2)
        e = e + f->e[t.k];
    return e;
}

#endif
