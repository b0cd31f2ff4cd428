/* The eigensystem of any real [[a, b], [c, d]], in NumPy's order and with its signs.
 *
 * The eigenvalues are (a + d) / 2 +- s, where s^2 = h^2 + b c and h = (a - d) / 2. Where the
 * smaller would cancel, it is the determinant over the other. With t = h + s, the vectors are (t,
 * c) and
 * (-b, t). Products are formed on significands, so every finite matrix takes the one route.
 */
#ifndef EIG3X3U_KERNELS_PLANE_GENERAL_H
#define EIG3X3U_KERNELS_PLANE_GENERAL_H

#include "../complex/matrix.h"
#include "../vectors/defective.h"

/* h^2 + b c to its own digits, or zero if it is below 2^-140 of h^2. Each pass of error-free sums
 * adds 53 bits (Ogita, Rump and Oishi, 2005). */
E3_FUNCTION e3_real e3_plane_discriminant(e3_dd h, e3_real b, e3_real c)
{
    const e3_dd square = e3_two_product(h.hi, h.hi), product = e3_two_product(b, c);
    const e3_real plain =
        (square.hi + product.hi) + e3_fma(h.hi + h.hi, h.lo, square.lo + product.lo);
    const e3_mask cancels = e3_lt(e3_abs(plain), 0x1p-40 * square.hi);
    if (!e3_any(cancels))
        return plain;
    const e3_dd mixed = e3_two_product(h.hi + h.hi, h.lo);
    e3_real x[7] = {h.lo * h.lo, mixed.lo, mixed.hi, square.lo, product.lo, square.hi, product.hi};
    e3_real sum = e3_zero();
    for (int pass = 0; pass < 2; pass++)
        for (int k = 1; k < 7; k++) {
            const e3_dd pair = e3_two_sum(x[k], x[k - 1]);
            x[k] = pair.hi, x[k - 1] = pair.lo;
        }
    for (int k = 0; k < 7; k++)
        sum = sum + x[k];
    sum = e3_select(e3_lt(e3_abs(sum), 0x1p-140 * square.hi), e3_zero(), sum);
    return e3_select(cancels, sum, plain);
}

/* The sizes of b and c, over the larger, once LAPACK's dgebal has balanced the lanes `wanted`. It
 * scales the axes in turn by a power of two, while that takes 5% off the sum of the lengths of an
 * axis's row and column. That needs a ratio above 7 / 3. It reverses b and c only beside a small
 * diagonal, so other matrices are skipped if only their order counts. */
E3_FUNCTION e3_vec2 e3_as_balanced(e3_mat2 a, e3_mask wanted, int only_order)
{
    const e3_real by = e3_per_unit(e3_unit(e3_max_abs(a.a01, a.a10)));
    e3_real d = a.a00 * by, next = a.a11 * by, b = e3_abs(a.a01) * by, c = e3_abs(a.a10) * by;
    if (only_order)
        wanted = wanted & e3_lt(e3_min(d * d, next * next), 0.6 * b * c);
    wanted = wanted & e3_lt(e3_set(0x1p-500), b * c);
    e3_mask moved = e3_all_lanes();
    for (int step = 0; step < 32; step++) {
        wanted = wanted & e3_lt(7.0 * e3_min(b, c), 3.0 * e3_max(b, c));
        if (!e3_any(wanted))
            break;
        const e3_real ratio = e3_sqrt(e3_fma(d, d, b * b) / e3_fma(d, d, c * c));
        const e3_real power = e3_round(0.5 * e3_exponent(e3_unit(ratio)) + 0.25);
        const e3_real up = e3_pow2(power), down = e3_pow2(-power), used = d;
        const e3_mask gains = wanted & e3_lt(e3_fma(ratio, down, up), 0.95 * (1.0 + ratio));
        b = e3_select(gains, b * down, b), c = e3_select(gains, c * up, c);
        wanted = wanted & (gains | moved);
        moved = gains, d = next, next = used;
    }
    return e3_vec2_of(b, c);
}

/* Whether LAPACK's dhseqr takes the matrix for triangular. */
E3_FUNCTION e3_mask e3_deflates(e3_mat2 a)
{
    const e3_real size = e3_abs(a.a00) + e3_abs(a.a11);
    return e3_is_zero(a.a01) | e3_is_zero(a.a10) |
           (e3_le(e3_abs(a.a10), E3_EPS * size) &
            e3_le(e3_abs(a.a01 / size * a.a10), E3_EPS * e3_abs(a.a11 / size * (a.a00 - a.a11))));
}

/* LAPACK's dlanv2 has a test that is not free of scale. Where s^2 is below 4 eps of the largest of
 * h, b and c, as it is for any matrix of 1e-16, it first turns the axes until a = d. The first
 * eigenvalue is then the larger unless b + c < 0, its vector is within 90 degrees of the new first
 * axis, and det V > 0. This does that to the real systems `wanted`. v may be null. */
E3_KERNEL void e3_arrange_small(const e3_mat2 *a, const e3_real *s, e3_mask wanted, e3_complex *w,
                                e3_complex *v)
{
    const e3_real unit = e3_unit(e3_max_abs(a->a01, a->a10)), h = 0.5 * (a->a00 - a->a11) + 0.0;
    const e3_vec2 off = e3_as_balanced(*a, wanted, 0);
    const e3_real most = e3_max(e3_abs(h), e3_max(off.x, off.y) * unit);
    wanted = wanted & e3_not(e3_deflates(*a)) & e3_lt(*s * (*s / most), e3_set(4 * E3_EPS));
    const e3_real sum = (e3_flip(off.x, a->a01) + e3_flip(off.y, a->a10)) * (unit / most);
    const e3_real gap = 2.0 * h / most, lean = e3_flip(gap, sum);
    e3_exchange_pairs(wanted & e3_is_negative(e3_flip(e3_flip(e3_one(), h), sum)), 2, 0, w, v);
    if (!v)
        return;
    const e3_real stretch = off.y * unit / e3_abs(a->a10);
    const e3_real along =
        (e3_length2(e3_vec2_of(sum, gap)) + e3_abs(sum)) * v[0].re - lean * stretch * v[2].re;
    const e3_real signs[2] = {along, e3_flip(e3_fms(v[0].re, v[3].re, v[1].re * v[2].re), along)};
    E3_FOR (k, 4)
        v[k].re = e3_select(wanted, e3_flip(v[k].re, signs[k % 2]) + 0.0, v[k].re);
}

/* The direction of (x 2^ex, y 2^ey), at length 1. */
E3_FUNCTION void e3_plane_direction(e3_complex x, e3_real ex, e3_real y, e3_real ey, e3_complex *v)
{
    const e3_real e = e3_max(ex, ey);
    x = e3_complex_scale(x, e3_pow2_or_zero(ex - e)), y = y * e3_pow2_or_zero(ey - e);
    const e3_real length = e3_sqrt(e3_fma(y, y, e3_squared(x)));
    v[0] = e3_complex_of(x.re / length, x.im / length), v[1] = e3_of_real(y / length);
}

/* The vectors, from t 2^e, with the signs of LAPACK's dlanv2 and dgeev:
 *
 * - For real eigenvalues they are as they stand, or have a positive diagonal if c is negligible.
 * - For a pair the largest component is real. Its sign is that of its real part in the Schur basis.
 */
E3_INLINE void e3_plane_vectors(e3_mat2 a, e3_complex t, e3_real e, e3_mask paired, e3_complex *v)
{
    e3_real b = -a.a01, c = a.a10;
    const e3_real of_b = e3_frexp(&b), of_c = e3_frexp(&c), p = (a.a00 - a.a11) + 0.0;
    e3_complex first[2], second[2];
    e3_plane_direction(t, e, c, of_c, first);
    e3_plane_direction(t, e, b, of_b, second);
    const e3_real sign = e3_select(e3_deflates(a), t.re, e3_one());
    v[0] = e3_of_real(e3_flip(first[0].re, sign)), v[1] = e3_of_real(e3_flip(second[1].re, sign));
    v[2] = e3_of_real(e3_flip(first[1].re, sign)), v[3] = e3_of_real(e3_flip(second[0].re, sign));
    if (!e3_any(paired))
        return;
    /* Of a pair, (-b, t) belongs to the second, and so its conjugate is parallel to (t, c). */
    const e3_vec2 off = e3_as_balanced(a, paired, 1);
    const e3_mask low = e3_lt(e3_abs(a.a01), e3_abs(a.a10)), down = e3_lt(off.x, off.y);
    const e3_real of_low = e3_select(e3_is_zero(p), e3_one(), e3_select(down, p, e3_flip(p, c)));
    const e3_real wanted = e3_select(low, of_low, e3_select(down, -c, e3_one()));
    const e3_real by = e3_flip(e3_flip(e3_one(), wanted), e3_select(low, c, b));
    const e3_complex top = e3_complex_scale(e3_complex_select(low, first[0], second[1]), by);
    const e3_complex bottom =
        e3_complex_scale(e3_complex_select(low, first[1], e3_conjugate(second[0])), by);
    const e3_complex pair[4] = {top, e3_conjugate(top), bottom, e3_conjugate(bottom)};
    E3_FOR (k, 4)
        v[k] = e3_complex_select(paired, pair[k], v[k]);
}

/* One vector of matrices. v may be null. If it is not, a matrix is refused if its basis is nearly
 * singular, or its vectors are parallel and their eigenvalues indistinct: see vectors/defective.h.
 */
E3_INLINE int e3_plane_system(const e3_mat2 *given, e3_complex *w, e3_complex *v,
                              const e3_context *context)
{
    const e3_mat2 a = *given;
    const e3_kinds k = e3_kinds_of(4, (const e3_real *)given);
    /* Halving first would round a subnormal number, and halving last would overflow a huge one. */
    const e3_mask huge = e3_lt(e3_one(), e3_max_abs(a.a00, a.a11));
    const e3_real half = e3_select(huge, e3_set(0.5), e3_one());
    e3_dd h = e3_two_diff(half * a.a00, half * a.a11);
    e3_real b = a.a01, c = a.a10, head = h.hi, mean = e3_fma(half, a.a00, half * a.a11);
    const e3_real shift = e3_select(huge, e3_zero(), -e3_one());
    const e3_real of_h = e3_frexp(&head) + shift, of_bc = e3_frexp(&b) + e3_frexp(&c);
    const e3_real e = e3_max(of_h, e3_round(0.5 * of_bc + 0.25));
    h.lo = h.lo * e3_per_unit(e3_unit(e3_abs(h.hi)));
    h = e3_dd_scale(e3_dd_of(head + 0.0, h.lo), e3_pow2_or_zero(of_h - e));
    const e3_real square = e3_plane_discriminant(h, b * e3_pow2_or_zero(of_bc - 2.0 * e), c);
    const e3_mask paired = e3_is_negative(square);
    const e3_real root = e3_sqrt(e3_abs(square)), s = e3_flip(root, h.hi);

    const e3_real of_mean = e3_frexp(&mean) + shift, most = e3_max(of_mean, e);
    const e3_real centre = mean * e3_pow2_or_zero(of_mean - most),
                  radius = s * e3_pow2_or_zero(e - most);
    const e3_real x = centre + radius, y = centre - radius;
    const e3_mask x_cancels = e3_lt(2.0 * e3_abs(x), e3_abs(y)),
                  y_cancels = e3_lt(2.0 * e3_abs(y), e3_abs(x));
    e3_wide det;
    e3_wide_det2(given, &det);
    const e3_real small = e3_ldexp(det.m.hi / e3_select(x_cancels, y, x), det.e - most);
    const e3_mask triangular = e3_is_zero(a.a01) | e3_is_zero(a.a10);
    const e3_real real = e3_ldexp(mean, of_mean);
    e3_real imag = e3_select(paired, e3_ldexp(root, e), e3_zero());
    w[0].re = e3_select(paired, real, e3_select(x_cancels, small, e3_ldexp(x, most)));
    w[1].re = e3_select(paired, real, e3_select(y_cancels, small, e3_ldexp(y, most)));
    w[0] = e3_complex_of(e3_select(triangular, a.a00 + 0.0, w[0].re), imag);
    w[1] = e3_complex_of(e3_select(triangular, a.a11 + 0.0, w[1].re), 0.0 - imag);

    e3_mask kept = k.finite;
    if (v) {
        const e3_mask diagonal = e3_is_zero(a.a01) & e3_is_zero(a.a10);
        const e3_complex t = {e3_select(diagonal, e3_one(), e3_select(paired, h.hi, h.hi + s)),
                              e3_select(paired, root, e3_zero())};
        e3_plane_vectors(a, t, e3_select(diagonal, e3_zero(), e), paired, v);
        const e3_complex volume = e3_minus(e3_product(v[0], v[3]), e3_product(v[1], v[2]));
        const e3_mask indistinct = e3_le(e3_abs(radius), e3_indistinct(context) * e3_abs(centre));
        const e3_mask lost = paired & e3_is_zero(e3_returned(imag, context->single));
        kept = kept & e3_le(2 * E3_NEARLY_SINGULAR * e3_abs(h.hi), root) & e3_not(lost) &
               e3_are_finite(4, v) &
               e3_not(indistinct & e3_lt(e3_squared(volume), e3_set(E3_PARALLEL)));
        E3_FOR (at, 4)
            v[at] = e3_plus(v[at], e3_of_real(e3_zero()));
    }
    const e3_real half_gap = e3_ldexp(root, e),
                  largest = e3_max_abs(e3_max_abs(a.a01, a.a10), a.a00 - a.a11);
    const e3_mask small_gap =
        kept & e3_not(paired | triangular) &
        e3_lt(half_gap * half_gap, e3_fma(e3_set(4 * E3_EPS), largest, e3_set(E3_TINY)));
    if (e3_any(small_gap))
        e3_arrange_small(given, &half_gap, small_gap, w, v);
    /* NumPy makes a lower triangular matrix upper triangular, which reverses its order. */
    e3_exchange_pairs(e3_is_zero(a.a01) & e3_not(e3_is_zero(a.a10)), 2, 0, w, v);
    if (v)
        e3_keep(kept, k.finite, 8, v);
    return e3_keep(kept, k.finite, 4, w) |
           e3_report(kept & e3_is_positive(e3_returned(imag, context->single)), E3_NOT_REAL);
}

E3_INLINE int e3_planar_eig(int n, const e3_mat2 *a, e3_complex *w, e3_complex *v,
                            const e3_context *context)
{
    int status = 0;
    for (int i = 0; i < n; i++)
        status |= e3_plane_system(&a[i], w + 2 * i, v ? v + 4 * i : NULL, context);
    e3_sort_systems(n, 2, w, v, context);
    return status;
}

#endif
