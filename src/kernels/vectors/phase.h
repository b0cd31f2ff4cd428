/* The length and the phase of a vector that may be complex. */
#ifndef EIG3X3U_KERNELS_VECTORS_PHASE_H
#define EIG3X3U_KERNELS_VECTORS_PHASE_H

#include "../values/order.h"

/* Length 1, with the first largest component positive. v is of a length near 1. */
E3_FUNCTION e3_vec e3_real_normalised(e3_vec v, int single)
{
    v = e3_unit_vector(v);
    return e3_vec_flip(v, e3_leading_sign(v, single));
}

/* Component k is real, and was the largest before rounding. Raise it by the rounding or two that
 * make it the first largest of those returned. */
E3_KERNEL void e3_keep_largest(const e3_index *k, e3_mask wanted, int single, e3_cvec *v)
{
    e3_vec re = e3_vec_returned(v->re, single), im = e3_vec_returned(v->im, single);
    e3_real x = e3_modulus(re.x, im.x, single), y = e3_modulus(re.y, im.y, single);
    e3_real z = e3_modulus(re.z, im.z, single),
            next_float = e3_set(0.75 * (single ? E3_SINGLE_EPS : E3_EPS));
    x = e3_select(k->is0, x, e3_returned(e3_fma(x, next_float, x), single));
    y = e3_select(k->is2, e3_returned(e3_fma(y, next_float, y), single), y);
    e3_real most = e3_max(e3_max(x, y), z);
    v->re = e3_vec_of(e3_select(wanted & k->is0, most, v->re.x),
                      e3_select(wanted & k->is1, most, v->re.y),
                      e3_select(wanted & k->is2, most, v->re.z));
}

/* Length 1, with the first largest component real and positive. v is of a length near 1. */
E3_FUNCTION e3_cvec e3_complex_normalised(e3_cvec v, int single)
{
    e3_vec size = {e3_fma(v.re.x, v.re.x, v.im.x * v.im.x), e3_fma(v.re.y, v.re.y, v.im.y * v.im.y),
                   e3_fma(v.re.z, v.re.z, v.im.z * v.im.z)};
    e3_index k = e3_argmax(size.x, size.y, size.z);
    e3_real most = e3_vec_max(size), per_length = 1.0 / e3_sqrt(most * (size.x + size.y + size.z));
    e3_real c = e3_pick(k, v.re.x, v.re.y, v.re.z) * per_length;
    e3_real s = e3_pick(k, v.im.x, v.im.y, v.im.z) * per_length;
    e3_vec re = e3_vec_fma(c, v.re, e3_vec_scale(v.im, s));
    e3_vec im = e3_vec_fma(c, v.im, e3_vec_scale(v.re, -s));
    im = e3_vec_of(e3_select(k.is0, e3_zero(), im.x), e3_select(k.is1, e3_zero(), im.y),
                   e3_select(k.is2, e3_zero(), im.z));
    e3_real deficit = 0.5 * e3_deficit(im, e3_deficit(re, e3_one()));
    e3_cvec unit = {e3_vec_flip(e3_vec_fma(deficit, re, re), e3_one()),
                    e3_vec_flip(e3_vec_fma(deficit, im, im), e3_one())};
    e3_real second = e3_max(e3_min(size.x, size.y), e3_min(e3_max(size.x, size.y), size.z));
    e3_mask close = e3_lt((1 - 16 * (single ? E3_SINGLE_EPS : E3_EPS)) * most,
                          second); /* a tie, to 8 eps in the moduli */
    if (e3_any(close)) {
        e3_cvec kept = unit;
        e3_keep_largest(&k, close, single, &kept);
        return kept;
    }
    return unit;
}

#endif
