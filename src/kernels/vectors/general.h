/* The three right eigenvectors of any real matrix. Each is found on its own. Where eigenvalues
 * coincide, that would give one vector twice, so they are then made independent. */
#ifndef EIG3X3U_KERNELS_VECTORS_GENERAL_H
#define EIG3X3U_KERNELS_VECTORS_GENERAL_H

#include "defective.h"
#include "directions.h"
#include "../values/general.h"
#include "phase.h"

/* Limits on squared residuals, in units of eps |A|. A vector is first found with a residual of 6.
 * To make it independent, it is either replaced by a vector of a plane whose residuals are within
 * 10, or turned enough to add 5. Both stay within the documented 16. */
#define E3_FOUND_RESIDUAL 36.0
#define E3_PLANE_RESIDUAL 100.0
#define E3_TURN_RESIDUAL 25.0

/* A half gap below this share of the eigenvalues is within that bound. */
#define E3_COINCIDENT (16 * E3_EPS)

/* Any value between a rounding and 1 would do for these: the cosine below which a vector counts as
 * in a plane, and the size above which an entry of a scaled matrix is no rounding error. */
#define E3_IN_PLANE 0x1p-10
#define E3_ABOVE_ROUNDING 0x1p-40

/* One lane's problem, over a power of two near the largest entry, and its answer so far. */
typedef struct {
    e3_mat b;
    e3_spectrum s;
    e3_direction isolated, low, high; /* a complex pair has `low` alone */
} e3_eigensystem;

/* |(B - lambda I) v + mu u|^2 */
E3_FUNCTION e3_real e3_residual_squared(e3_mat b, e3_real lambda, e3_vec v, e3_real mu, e3_vec u)
{
    e3_vec r = e3_vec_fma(mu, u, e3_rows_times(e3_rows(b, lambda), v));
    return e3_dot(r, r);
}

/* Whether the pair coincides to rounding, so that A - lambda I cannot tell its members apart. A far
 * larger eigenvalue that rests on one diagonal entry, as in a graded matrix, does not blur them:
 * only the other two entries do. Beside a decoupled eigenvalue they belong to
 * a block with a scale of its own. Neither holds where that scale underflows, in the lanes `flat`.
 */
E3_FUNCTION e3_mask e3_pair_coincides(e3_mat a, e3_spectrum s, e3_mask flat)
{
    e3_index k = e3_mat_decoupled(a);
    e3_mask apart = (k.is0 & e3_eq(s.isolated, a.a00)) | (k.is1 & e3_eq(s.isolated, a.a11)) |
                    (k.is2 & e3_eq(s.isolated, a.a22));
    const e3_vec d = e3_vec_abs(e3_diagonal(a));
    const e3_real middle = e3_max(e3_min(d.x, d.y), e3_min(e3_max(d.x, d.y), d.z));
    const e3_real blur = e3_select(apart, e3_zero(), e3_min(middle, e3_abs(s.isolated)));
    const e3_real size = e3_max_abs(e3_select(flat, s.isolated, blur), e3_pair_size(s));
    return e3_le(e3_half_gap(s), E3_COINCIDENT * size);
}

/* Whether an axis is an eigenvector of the pair, from its column. */
E3_FUNCTION e3_mask e3_is_pair_axis(e3_real entry, e3_real other, e3_real another, e3_spectrum s)
{
    return e3_is_zero(other) & e3_is_zero(another) & (e3_eq(entry, s.low) | e3_eq(entry, s.high));
}

/* An orthonormal basis for the pair, then its normal. The normal is r, adjusted so that any axis
 * that is an eigenvector of the pair lies exactly in the plane. */
E3_FUNCTION e3_basis e3_pair_frame(e3_mat a, e3_spectrum s, e3_vec r)
{
    e3_index own = {e3_is_pair_axis(a.a00, a.a10, a.a20, s),
                    e3_is_pair_axis(a.a11, a.a01, a.a21, s),
                    e3_is_pair_axis(a.a22, a.a02, a.a12, s)};
    e3_vec axes = e3_axis(own), x, y;
    e3_vec n = {e3_fnma(axes.x, r.x, r.x), e3_fnma(axes.y, r.y, r.y), e3_fnma(axes.z, r.z, r.z)};
    n = e3_rescaled(e3_vec_select(e3_is_zero(e3_vec_max(n)), r, n));
    e3_index k = e3_argmax(e3_select(e3_is_zero(n.x), axes.x, -e3_abs(n.x)),
                           e3_select(e3_is_zero(n.y), axes.y, -e3_abs(n.y)),
                           e3_select(e3_is_zero(n.z), axes.z, -e3_abs(n.z)));
    e3_plane(&n, &k, &x, &y);
    e3_real entry = e3_pick(k, a.a00, a.a11, a.a22);
    e3_mask swap = e3_lt(e3_abs(entry - s.high), e3_abs(entry - s.low));
    return e3_basis_of(e3_vec_select(swap, y, x), e3_vec_select(swap, x, y), n);
}

/* v, turned towards u as far as a squared residual of `allowed` permits. */
E3_FUNCTION e3_vec e3_turned(e3_basis m, e3_vec v, e3_vec u, e3_real allowed)
{
    u = e3_normalised(u);
    e3_vec image = e3_rows_times(m, u);
    return e3_vec_fma(e3_sqrt(allowed / e3_max(e3_dot(image, image), allowed)), u,
                      e3_normalised(v));
}

/* Whether a third eigenvalue coincides with the pair, and has its vector in their plane. An axis
 * stays, unless it is the pair's too. */
E3_FUNCTION e3_mask e3_isolated_in_plane(e3_spectrum s, e3_vec isolated, e3_vec normal,
                                         e3_mask equal)
{
    e3_mask axis = e3_eq(e3_vec_norm1(isolated), e3_vec_max(isolated));
    return e3_le(e3_abs(s.isolated - s.low), 2 * E3_COINCIDENT * e3_abs(s.isolated)) &
           e3_lt(e3_abs(e3_dot(isolated, normal)), e3_set(E3_IN_PLANE)) &
           (e3_not(axis) | (equal & e3_eq(s.isolated, s.low)));
}

/* Whether a row of the scaled A - lambda I holds its diagonal entry alone, and that is more than
 * the roundings of lambda. */
E3_FUNCTION e3_mask e3_is_bare(e3_real diagonal, e3_real other, e3_real another)
{
    return e3_is_zero(other) & e3_is_zero(another) &
           e3_lt(e3_set(E3_ABOVE_ROUNDING), e3_abs(diagonal));
}

/* Make the vectors independent in the lanes `close`. `a` and `exact` are not scaled.
 *
 * If a plane has residuals within 10 eps |A|, the pair gets an orthonormal basis of it. It is
 * normal to the largest row, or to the isolated vector if A is a multiple of I to rounding. If not,
 * the matrix may still be diagonalisable and only rounded, so vectors that are alike are turned
 * apart by a residual of 5 eps |A|. */
E3_KERNEL void e3_separate(const e3_mat *a, const e3_spectrum *exact, e3_mask close,
                           e3_eigensystem *e)
{
    e3_spectrum s = e->s;
    e3_basis m = e3_rows(e->b, 0.5 * (s.low + s.high));
    e3_real rounding = E3_EPS * E3_EPS * e3_norm_squared(e3_rows(e->b, e3_zero()));
    e3_mask scalar = e3_le(e3_norm_squared(m), E3_FOUND_RESIDUAL * rounding);
    /* A row that is otherwise zero is exactly normal to the vectors of other eigenvalues. */
    const e3_index bare = {e3_is_bare(m.v0.x, m.v0.y, m.v0.z), e3_is_bare(m.v1.y, m.v1.x, m.v1.z),
                           e3_is_bare(m.v2.z, m.v2.x, m.v2.y)};
    const e3_vec apart =
        e3_vec_select(e3_marks_any(bare), e3_axis(e3_last_of(bare)), e3_largest(m));
    e3_basis f = e3_pair_frame(*a, *exact, e3_vec_select(scalar, e->isolated.v.re, apart));
    e3_real residual = e3_max(e3_residual_squared(e->b, s.low, f.v0, s.imag, f.v1),
                              e3_residual_squared(e->b, s.high, f.v1, -s.imag, f.v0));
    e3_mask plane = close & e3_le(residual, E3_PLANE_RESIDUAL * rounding);

    e3_mask equal = e3_eq(exact->low, exact->high) & e3_is_zero(exact->imag);
    e3_mask doublet = close & equal & e3_not(plane);
    e3_mask triplet =
        (plane | doublet) & e3_not(scalar) & e3_isolated_in_plane(s, e->isolated.v.re, f.v2, equal);
    if (e3_any(doublet | triplet)) {
        e3_vec high =
            e3_turned(m, e->low.v.re, e3_cross(f.v2, e->low.v.re), E3_TURN_RESIDUAL * rounding);
        e3_vec isolated = e3_turned(e3_rows(e->b, s.isolated), e->isolated.v.re, f.v2,
                                    E3_TURN_RESIDUAL * rounding);
        e->high.v.re = e3_vec_select(doublet, high, e->high.v.re);
        e->isolated.v.re = e3_vec_select(triplet, isolated, e->isolated.v.re);
    }
    e->isolated.v.re = e3_vec_select(plane & scalar, f.v2, e->isolated.v.re);
    e->low.v.re = e3_vec_select(plane, f.v0, e->low.v.re);
    e->low.v.im = e3_vec_select(plane & e3_is_positive(exact->imag), f.v1, e->low.v.im);
    e->high.v.re = e3_vec_select(plane, f.v1, e->high.v.re);
}

/* Beyond this share of their own size, the gap of two eigenvalues is far above their errors. */
#define E3_DISTINCT 0x1p-20

/* The squared cosine up to which two vectors cost V f(Lambda) V^-1 at most four bits. */
#define E3_WELL_APART (63.0 / 64)

/* A real pair may be lost in the rounding of the diagonal and yet be distinct, as zero and the slow
 * rate of a stiff chain are. Give it its true vectors in the lanes `wanted`, where those are well
 * apart. Returns the lanes that got them. */
E3_TIER e3_mask e3_resolve_pair(e3_mask wanted, e3_eigensystem *e)
{
    const e3_real allowed =
        E3_FOUND_RESIDUAL * E3_EPS * E3_EPS * e3_norm_squared(e3_rows(e->b, e3_zero()));
    e3_vec v[2];
    for (int k = 0; k < 2; k++) {
        const e3_real lambda = k ? e->s.high : e->s.low;
        const e3_direction d = e3_unrounded_direction(e->b, lambda);
        v[k] = e3_normalised(d.v.re);
        wanted = wanted & e3_not(d.flat) &
                 e3_le(e3_residual_squared(e->b, lambda, v[k], e3_zero(), v[k]), allowed);
    }
    const e3_real cosine = e3_dot(v[0], v[1]);
    wanted = wanted & e3_lt(cosine * cosine, e3_set(E3_WELL_APART));
    e->low.v.re = e3_vec_select(wanted, v[0], e->low.v.re);
    e->high.v.re = e3_vec_select(wanted, v[1], e->high.v.re);
    return wanted;
}

E3_FUNCTION e3_basis e3_in_order(e3_mask first, e3_vec isolated, e3_vec low, e3_vec high)
{
    return e3_basis_select(first, e3_basis_of(isolated, low, high),
                           e3_basis_of(low, high, isolated));
}

/* Replace the lanes `wanted` by the largest columns of the adjugates, which serve at any rank, and
 * make those independent. Here v holds the vectors of `isolated`, `low` and `high`. */
E3_TIER void e3_mend_directions(const e3_mat *a, const e3_spectrum *s, e3_mask wanted, e3_cbasis *v)
{
    e3_real by = e3_per_unit(e3_unit(e3_mat_max(*a, e3_zero())));
    e3_eigensystem e;
    e.b = e3_mat_affine(*a, e3_zero(), by);
    e.s = e3_spectrum_scale(*s, by);
    e.isolated = e3_real_direction(e3_rows(e.b, e.s.isolated));
    e.high = e3_real_direction(e3_rows(e.b, e.s.high));
    e.low = e.high;
    const e3_mask differs = e3_not(e3_eq(e.s.low, e.s.high) & e3_is_zero(e.s.imag));
    if (e3_any(differs)) {
        const e3_direction low = e3_complex_direction(e3_rows(e.b, e.s.low), e.s.imag);
        e.low.v.re = low.v.re;
        e.low.v.im = e3_vec_select(differs, low.v.im, e.high.v.im);
        e.low.flat = low.flat;
    }
    e3_mask close = e3_pair_coincides(*a, *s, e.low.flat | e.high.flat);
    const e3_mask distinct =
        close & e3_is_zero(s->imag) & e3_lt(E3_DISTINCT * e3_pair_size(e.s), e3_half_gap(e.s));
    if (e3_any(distinct))
        close = close & e3_not(e3_resolve_pair(distinct, &e));
    if (e3_any(close))
        e3_separate(a, s, close, &e);
    v->re = e3_basis_select(wanted, e3_basis_of(e.isolated.v.re, e.low.v.re, e.high.v.re), v->re);
    v->im.v1 = e3_vec_select(wanted, e.low.v.im, v->im.v1);
}

/* The scale here is one that D A D^-1 shares with A. */
E3_FUNCTION void e3_find_directions(const e3_mat *a, e3_spectrum s, e3_cbasis *v)
{
    e3_real radius = e3_radius_of(s);
    e3_real by = e3_per_unit(e3_unit(e3_max(e3_vec_max(e3_diagonal(*a)), radius)));
    e3_mat b = e3_mat_affine(*a, e3_zero(), by);
    e3_spectrum t = e3_spectrum_scale(s, by);
    e3_real allowed = E3_FOUND_RESIDUAL * E3_EPS * E3_EPS * e3_norm_squared(e3_rows(b, e3_zero()));
    e3_mask good = e3_lt(E3_COINCIDENT * radius, e3_half_gap(s));
    if (e3_any(e3_not(good)))
        good = e3_not(e3_pair_coincides(*a, s, e3_no_lanes()));
    if (e3_any(good)) {
        e3_mask high_is_good = good;
        e3_cvec low = e3_twisted_direction(e3_rows(b, t.low), 1, t.imag, allowed, &good);
        v->re.v0 = e3_twisted_direction(e3_rows(b, t.isolated), 0, e3_zero(), allowed, &good).re;
        v->re.v1 = low.re;
        v->im.v1 = low.im;
        v->re.v2 =
            e3_twisted_direction(e3_rows(b, t.high), 0, e3_zero(), allowed, &high_is_good).re;
        good = good & (high_is_good | e3_is_positive(s.imag));
    } else {
        v->re = v->im = e3_basis_fill(e3_zero());
    }
    if (e3_any(e3_not(good) & e3_eq(s.isolated, s.isolated))) {
        const e3_spectrum copy = s;
        e3_mend_directions(a, &copy, e3_not(good), v);
    }
}

/* The vectors of the unrounded, ascending w. */
E3_KERNEL void e3_eigenvectors(int n, const e3_mat *a, const e3_cvec *w, int single, e3_cbasis *v)
{
    n = e3_count(n);
    e3_mask first[E3_BATCH];
    for (int i = 0; i < n; i++) {
        first[i] = e3_isolated_is_first(w[i]);
        e3_find_directions(&a[i], e3_regroup(w[i], first[i]), &v[i]);
    }
    for (int i = 0; i < n; i++) {
        e3_cvec low = {v[i].re.v1, v[i].im.v1};
        low = e3_complex_normalised(low, single);
        e3_vec isolated = e3_real_normalised(v[i].re.v0, single);
        e3_vec high =
            e3_vec_select(e3_is_zero(w[i].im.y), e3_real_normalised(v[i].re.v2, single), low.re);
        v[i].re = e3_in_order(first[i], isolated, low.re, high);
        v[i].im =
            e3_in_order(first[i], e3_vec_fill(e3_zero()), low.im, e3_vec_flip(low.im, -e3_one()));
        e3_mask valid = e3_is_zero(e3_taint(w[i].re) + w[i].im.y * 0.0);
        if (e3_any(e3_not(valid))) {
            v[i].re = e3_basis_or_nan(valid, v[i].re);
            v[i].im = e3_basis_or_nan(valid, v[i].im);
        }
    }
}

/* Round a system to float32 as e3_ascending_eigvals does, and say whether a pair is left. A real
 * eigenvalue that now ties with the pair goes before it. A pair whose imaginary part underflows
 * gets the real and the imaginary part of its vector, which span its plane. */
E3_FUNCTION int e3_narrow_system(e3_cvec *w, e3_cbasis *v)
{
    e3_mask leads = e3_is_positive(w->im.x), follows = e3_is_positive(w->im.y);
    w->re = e3_vec_returned(w->re, 1);
    e3_real imag = e3_narrow(e3_abs(w->im.y));
    e3_mask lost = (leads | follows) & e3_is_zero(imag);
    if (e3_any(lost)) {
        e3_vec re = e3_real_normalised(v->re.v1, 1), im = e3_rescaled(v->im.v1);
        im = e3_real_normalised(e3_vec_select(e3_is_zero(e3_vec_max(im)), re, im), 1);
        v->re = e3_basis_select(
            lost, e3_in_order(follows, e3_vec_select(follows, v->re.v0, v->re.v2), re, im), v->re);
        v->im = e3_basis_select(lost, e3_basis_fill(e3_zero()), v->im);
        w->im = e3_vec_select(lost, e3_vec_fill(e3_zero()), w->im);
    }
    e3_mask tie = leads & e3_not(lost) & e3_eq(w->re.y, w->re.z);
    if (e3_any(tie)) {
        e3_exchanges e = {e3_no_lanes(), tie, tie};
        w->im = e3_exchanged(e, w->im);
        v->re = e3_columns_exchanged(e, v->re);
        v->im = e3_columns_exchanged(e, v->im);
    }
    return e3_report(e3_is_positive(imag), E3_NOT_REAL);
}

E3_KERNEL int e3_eig(int n, const e3_mat *a, e3_cvec *w, e3_cbasis *v, e3_context *context)
{
    n = e3_count(n);
    const int single = context->single;
    context->single = 0;
    int status = e3_ascending_eigvals(n, a, E3_AUTO, w, context);
    context->single = single;
    e3_eigenvectors(n, a, w, single, v);
    if (context->option & E3_REFUSES_DEFECTIVE)
        status |= e3_refuse_defective(n, a, w, v, context);
    status &= single ? ~E3_NOT_REAL : ~0;
    for (int i = 0; single && i < n; i++)
        status |= e3_narrow_system(&w[i], &v[i]);
    e3_sort_complex(n, w, v, context);
    return status;
}

#endif
