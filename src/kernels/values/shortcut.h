/* A short way through the second tier, in a quarter of its time. It takes c2 and c3 from cofactors,
 * with running bounds on their errors, and deflates in working precision. It declines a matrix
 * whose small eigenvalues are close, or in which more than about 60 bits cancel without being
 * exact. */
#ifndef EIG3X3U_KERNELS_VALUES_SHORTCUT_H
#define EIG3X3U_KERNELS_VALUES_SHORTCUT_H

#include "../arithmetic/sums.h"
#include "doubt.h"

/* ab - cd, to 2^-104 of itself. */
static inline e3_dd e3_fine_minor(e3_real a, e3_real b, e3_real c, e3_real d)
{
    e3_dd plus = e3_two_product(a, b), minus = e3_two_product(c, d);
    e3_dd heads = e3_two_diff(plus.hi, minus.hi), tails = e3_two_diff(plus.lo, minus.lo);
    e3_dd sum = e3_two_sum(heads.hi, tails.hi);
    return e3_dd_of(sum.hi, (sum.lo + heads.lo) + tails.lo);
}

/* The coefficients, and bounds on their errors over their sizes. Only tails are rounded in c3, so
 * an exact zero with no tails has no error. */
typedef struct {
    e3_real c2, c3, error2, error3;
} e3_short_coefficients;

static inline e3_short_coefficients e3_from_cofactors(e3_mat a)
{
    e3_dd m0 = e3_fine_minor(a.a11, a.a22, a.a12, a.a21),
          m1 = e3_fine_minor(a.a12, a.a20, a.a10, a.a22);
    e3_dd m2 = e3_fine_minor(a.a10, a.a21, a.a11, a.a20);
    e3_dd t0 = e3_dd_times(m0, a.a00), t1 = e3_dd_times(m1, a.a01), t2 = e3_dd_times(m2, a.a02);
    e3_dd two = e3_two_sum(t0.hi, t1.hi), all = e3_two_sum(two.hi, t2.hi);
    e3_vec tails = {t0.lo, t1.lo, t2.lo};
    e3_real carried = e3_dot(e3_vec_abs(e3_vec_of(m0.lo, m1.lo, m2.lo)),
                             e3_vec_abs(e3_vec_of(a.a00, a.a01, a.a02)));
    e3_vec minors = {m0.hi, e3_minor(a.a00, a.a22, e3_two_product(a.a02, a.a20)),
                     e3_minor(a.a00, a.a11, e3_two_product(a.a01, a.a10))};
    e3_short_coefficients c;
    c.c2 = minors.x + minors.y + minors.z;
    c.c3 = all.hi + ((all.lo + two.lo) + (tails.x + tails.y + tails.z));
    c.error2 = 0x1p-51 * e3_vec_norm1(minors) / e3_max_abs(c.c2, e3_set(0x1p-1000));
    c.error3 = 0x1p-51 * (e3_vec_norm1(tails) + (e3_abs(two.lo) + carried)) /
               e3_max_abs(c.c3, e3_set(0x1p-1000));
    return c;
}

/* The pair beside `top`, which is known to `error` of itself. A change of the coefficients by a
 * share e moves a root by at most 3 e of itself, times the roots' size over their half gap. */
static inline e3_spectrum e3_short_pair(e3_short_coefficients c, e3_real top, double error,
                                        e3_mask *sure)
{
    e3_real inverse = 1.0 / top, product = c.c3 * inverse,
            centre = 0.5 * inverse * (c.c2 - product);
    e3_real disc = e3_fms(centre, centre, product), h = e3_sqrt(e3_abs(disc));
    e3_real e = (c.error2 + c.error3) + error, size = e3_fma(centre, centre, e3_abs(product));
    e3_mask zeros = e3_is_zero(c.c2) & e3_is_zero(c.c3) & e3_is_zero(c.error2 + c.error3);
    *sure = zeros | e3_lt(e3_fma(e * e, size, e3_set(0x1p-900)), 0x1p-77 * e3_abs(disc));
    e3_mask apart = e3_is_positive(disc);
    e3_real outer = centre + e3_select(apart, e3_flip(h, centre), e3_zero());
    e3_real inner = e3_select(apart, product / outer, outer);
    e3_spectrum s = {top, e3_min(inner, outer), e3_max(inner, outer),
                     e3_select(apart, e3_zero(), h)};
    return s;
}

/* x holds an e3_sym or an e3_mat. The lanes that this corrects are no longer wanted. */
E3_INLINE void e3_shortcut_in(int n, int count, const e3_real *x, e3_doubt *d, const e3_ranking *r,
                              e3_spectrum *s)
{
    e3_short_coefficients c[E3_BATCH];
    e3_real unit[E3_BATCH];
    e3_mask able[E3_BATCH];
    for (int i = 0; i < n; i++) {
        able[i] = d[i].wanted & d[i].trusted & e3_not(e3_marks_any(d[i].split));
        if (E3_BATCH > 1 && !e3_any(able[i]))
            continue;
        e3_numbers f;
        e3_scale_numbers(count, x + i * count, &f);
        const e3_sym six = {f.x[0], f.x[1], f.x[2], f.x[3], f.x[4], f.x[5]};
        e3_mat a = e3_full(six);
        if (count == 9)
            memcpy(&a, f.x, sizeof a);
        c[i] = e3_from_cofactors(a);
        unit[i] = e3_pow2(f.e);
        able[i] = able[i] & f.tame & e3_is_finite(e3_radius_of(s[i]));
    }
    for (int i = 0; i < n; i++) {
        if (!e3_any(able[i]))
            continue;
        const e3_real by = e3_per_unit(unit[i]);
        e3_mask one = able[i] & r[i].one_small & e3_lt(c[i].error3, e3_set(0x1p-39)),
                two = able[i] & r[i].two_small;
        if (e3_any(one)) {
            e3_spectrum large = e3_large_pair(s[i], r[i]), t = e3_spectrum_scale(large, by);
            e3_real product = e3_fma(t.low, t.high, t.imag * t.imag);
            one = one & e3_lt(e3_set(0x1p-900), e3_abs(product));
            large.lone = c[i].c3 / product * unit[i] + 0.0;
            s[i] = e3_spectrum_select(one, large, s[i]);
        }
        if (e3_any(two)) {
            e3_mask sure;
            e3_spectrum t =
                e3_short_pair(c[i], r[i].top * by, count == 6 ? 0x1p-47 : 0x1p-41, &sure);
            t = e3_spectrum_scale(t, unit[i]);
            t.low = t.low + 0.0, t.high = t.high + 0.0;
            two = two & sure;
            s[i] = e3_spectrum_select(two, t, s[i]);
        }
        d[i].wanted = d[i].wanted & e3_not(one | two);
    }
}

E3_KERNEL void e3_shortcut(int n, int count, const e3_real *x, e3_doubt *d, const e3_ranking *r,
                           e3_spectrum *s)
{
    if (count == 6)
        e3_shortcut_in(e3_count(n), 6, x, d, r, s);
    else
        e3_shortcut_in(e3_count(n), 9, x, d, r, s);
}

#endif
