/* The exponential of a matrix whose entries have several real parts, by scaling and squaring.
 *
 * Takes: any finite matrix over the complex numbers, or over dual ones. Part p of a dual number
 * goes with the product of the infinitesimals that the bits of p name, so those parts of the result
 * are derivatives (Higham and Relton, 2014). Gives: each part of each entry to about 2^(s - 100) of
 * its terms, after s squarings. Each has an exponent of its own, so overflow is entry by entry.
 */
#ifndef EIG3X3U_KERNELS_FUNCTIONS_EXPM_PARTS_H
#define EIG3X3U_KERNELS_FUNCTIONS_EXPM_PARTS_H

#include "../arithmetic/wide.h"

/* Part p of entry k is at p * part_step + k * entry_step. */
typedef struct {
    int side, parts, is_complex, part_step, entry_step;
} e3_algebra;

#define E3_MOST_PARTS 4

/* Exponents add exactly up to here, and beyond it every result is zero or infinite. */
#define E3_LONGEST_EXPONENT 0x1p40

E3_FUNCTION e3_wide e3_lengthened(e3_dd m, e3_real e)
{
    e3_wide x = e3_wide_normalised(e3_dd_normalised(m), e);
    x.e = e3_select(e3_is_zero(x.m.hi), e3_set(-0x1p60),
                    e3_clamp(x.e, -E3_LONGEST_EXPONENT, E3_LONGEST_EXPONENT));
    return x;
}

/* C = A B, or for a `term` of Taylor's series, I + A B / term. */
E3_TIER void e3_product_of_parts(e3_algebra g, const e3_wide *a, const e3_wide *b, int term,
                                 e3_wide *c)
{
    for (int part = 0; part < g.parts; part++)
        for (int i = 0; i < g.side; i++)
            for (int j = 0; j < g.side; j++) {
                const int has_one = term && !part && i == j;
                e3_real e = e3_set(has_one ? 0 : -0x1p62);
                e3_dd sum = e3_dd_of(e3_zero(), e3_zero());
                for (int pass = 0; pass < 2; pass++) /* the first finds the largest term */
                    for (int p = 0; p < g.parts; p++) {
                        const int q = p ^ part;
                        const e3_wide *x = a + p * g.part_step + i * g.side * g.entry_step;
                        const e3_wide *y = b + q * g.part_step + j * g.entry_step;
                        for (int k = 0; k < g.side && (g.is_complex || !(p & q));
                             k++, x += g.entry_step, y += g.side * g.entry_step) {
                            if (!pass) {
                                e = e3_max(e, x->e + y->e);
                                continue;
                            }
                            const e3_real by = e3_pow2_or_zero((x->e + y->e) - e);
                            sum = e3_dd_add(sum,
                                            e3_dd_mul(e3_dd_scale(x->m, p & q ? -by : by), y->m));
                        }
                    }
                if (term)
                    sum = e3_dd_over(sum, e3_set(term));
                if (has_one) /* which comes last, so that a tiny rest keeps its digits in the tail
                              */
                    sum = e3_dd_plus(e3_dd_normalised(sum), e3_pow2_or_zero(-e));
                c[part * g.part_step + (i * g.side + j) * g.entry_step] = e3_lengthened(sum, e);
            }
}

/* The products along A's cycles bound its eigenvalues, and no scaling of its axes changes them.
 * This many halvings leave the eigenvalues below 2^-5, where 13 terms of the series do. */
E3_FUNCTION e3_real e3_halvings_by_cycles(e3_algebra g, const e3_wide *a)
{
    e3_real e[9] = {e3_zero()}, s = e3_zero();
    for (int k = 0; k < g.side * g.side; k++)
        e[k] = e3_max(a[k * g.entry_step].e, a[k * g.entry_step + g.is_complex * g.part_step].e);
    for (int i = 0; i < g.side; i++)
        for (int j = 0; j < g.side; j++) {
            const int k = 3 - i - j;
            s = e3_max(s, 0.5 * (e[i * g.side + j] + e[j * g.side + i]) + 9.0);
            if (g.side == 3 && i != j)
                s = e3_max(s, (1.0 / 3) * (e[3 * i + j] + e[3 * j + k] + e[3 * k + i]) + 9.0);
        }
    return e3_round(s);
}

/* Replace the lanes `wanted` of x. */
E3_SCALAR void e3_expm_of_parts(e3_algebra g, const e3_real *a, e3_mask wanted, e3_real *x)
{
    const int count = g.side * g.side * g.parts;
    const e3_real o = e3_zero();
    e3_wide b[9 * E3_MOST_PARTS], room[2][9 * E3_MOST_PARTS], *from = room[0], *to = room[1], *used;
    for (int k = 0; k < 9 * E3_MOST_PARTS; k++)
        b[k] = from[k] = e3_lengthened(e3_dd_of(o, o), o);
    for (int k = 0; k < count; k++)
        b[k] = e3_lengthened(e3_dd_of(e3_select(wanted, a[k], o), o), o);
    for (int k = 0; k < g.side; k++)
        from[k * (g.side + 1) * g.entry_step] = e3_lengthened(e3_dd_of(e3_one(), o), o);
    e3_real s = e3_halvings_by_cycles(g, b);
    for (int k = 0; k < count; k++)
        b[k].e = b[k].e - s;
    for (int k = 13; k > 0; k--, used = from, from = to, to = used)
        e3_product_of_parts(g, b, from, k, to);
    for (;; s = s - 1.0, used = from, from = to, to = used) {
        const e3_mask done = wanted & e3_is_zero(s);
        for (int k = 0; k < count && e3_any(done); k++)
            x[k] = e3_select(done, e3_ldexp(from[k].m.hi, from[k].e), x[k]);
        if (!e3_any(e3_is_positive(s)))
            break;
        e3_product_of_parts(g, from, from, 0, to);
    }
}

#endif
