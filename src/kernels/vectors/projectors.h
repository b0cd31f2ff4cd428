/* Eigenprojectors, in the order of the eigenvalues.
 *
 * A simple eigenvalue has E = adj(A - lambda I) over the product of its gaps. That gives the
 * isolated one's. The pair, m -+ h, shares F = I - E as F/2 -+ N/(2h), where N = (A - m I) F. So
 * the sum is I, and N, which is well conditioned as h -> 0, tells a repeated pair from a defective
 * one.
 */
#ifndef EIG3X3U_KERNELS_VECTORS_PROJECTORS_H
#define EIG3X3U_KERNELS_VECTORS_PROJECTORS_H

#include "../arithmetic/complex.h"
#include "adjugate.h"
#include "balance.h"
#include "../values/general.h"
#include "symmetric.h"

typedef struct {
    e3_basis re[3], im[3];
} e3_projectors;
typedef struct {
    e3_sym e[3];
} e3_symmetric_projectors;

/* N is minus the mean over the pair of adj(B - lambda I) / (isolated - lambda). */
E3_FUNCTION e3_basis e3_pair_part(e3_mat b, e3_spectrum s)
{
    e3_real gap = s.isolated - s.low, k = -1.0 / e3_fma(gap, gap, s.imag * s.imag);
    e3_cbasis c = e3_complex_adjugate(e3_rows(b, s.low), s.imag);
    e3_basis low = e3_basis_fma(k * gap, c.re, e3_basis_scale(c.im, -k * s.imag));
    e3_basis high = e3_basis_scale(e3_adjugate(e3_rows(b, s.high)), 1.0 / (s.high - s.isolated));
    high = e3_basis_select(e3_is_positive(s.imag), low, high);
    return e3_basis_scale(e3_basis_fma(e3_one(), low, high), e3_set(0.5));
}

/* The norm of the entries that the pair depends on: all, or a block beside the isolated eigenvalue.
 */
E3_FUNCTION e3_real e3_norm_for_pair(e3_mat b, e3_real origin, e3_real isolated, e3_real whole)
{
    e3_index all = e3_mat_decoupled(b);
    e3_index own = {all.is0 & e3_eq(isolated, b.a00), all.is1 & e3_eq(isolated, b.a11),
                    all.is2 & e3_eq(isolated, b.a22)};
    e3_blocks m = e3_blocks_at(e3_last_of(own), b);
    e3_basis block = {
        {m.a + origin, m.b, m.c}, {m.d + origin, e3_zero(), e3_zero()}, e3_vec_fill(e3_zero())};
    return e3_select(e3_marks_any(own), e3_norm(block), whole);
}

/* The rule, which docs/reference.md states. A gap is measured in eps |A| times the projector's
 * norm. Within E3_EQUAL, eigenvalues share their projector, if A is within E3_NEAR of acting on its
 * space as a multiple of I. If it is not, and the norm is above E3_DEFECTIVE, a gap within E3_NEAR
 * has none. */
#define E3_EQUAL 6.0
#define E3_NEAR 32.0
#define E3_DEFECTIVE(eps) ((eps) > E3_EPS ? 256.0 : 16384.0)

/* The powers of two by which balancing may move further, and how much that can magnify the rounding
 * errors of small entries. Like the three above, these are observed and not derived. */
#define E3_SLACK(eps) ((eps) > E3_EPS ? 5 : 14)
#define E3_LEEWAY(eps) ((eps) > E3_EPS ? 4 : 64)

/* Beside a shift this far above the entries, every gap is a rounding. */
#define E3_HUGE_SHIFT 0x1p200

/* b is a balanced A - origin I, and s its spectrum. Returns the lanes that are defective, and
 * marks those whose eigenvalues are all *simple. */
E3_FUNCTION e3_mask e3_project(e3_mat b, e3_real origin, e3_spectrum s, double eps, e3_real leeway,
                               e3_mask first, e3_projectors *e, e3_mask *simple)
{
    e3_real by = e3_per_unit(e3_unit(e3_mat_max(b, e3_zero())));
    b = e3_mat_affine(b, e3_zero(), by);
    s = e3_spectrum_scale(s, by);
    origin = e3_clamp(origin * by, -E3_HUGE_SHIFT, E3_HUGE_SHIFT);
    e3_real norm = e3_norm(e3_rows(b, -origin)), blur = eps * norm;
    e3_real pair_blur = eps * e3_norm_for_pair(b, origin, s.isolated, norm);

    e3_real gaps = e3_fma(s.low - s.isolated, s.high - s.isolated, s.imag * s.imag);
    e3_real gap = e3_max(e3_min_abs(s.low - s.isolated, s.high - s.isolated), s.imag);
    e3_basis isolated = e3_adjugate(e3_rows(b, s.isolated));
    isolated = e3_basis_of(e3_divided(isolated.v0, gaps), e3_divided(isolated.v1, gaps),
                           e3_divided(isolated.v2, gaps));
    e3_real size = e3_select(e3_basis_is_finite(isolated), e3_norm(isolated), e3_set(E3_INFINITY));
    e3_basis deviator = e3_rows(b, e3_i1(b) * (1.0 / 3));
    e3_mask near = e3_le(e3_norm(deviator), E3_NEAR * blur),
            large = e3_not(e3_le(size, e3_set(E3_DEFECTIVE(eps))));
    e3_mask triple = (near & large) | e3_le(e3_basis_max(deviator), 0.5 * E3_EQUAL * blur);
    e3_mask defective = large & e3_not(near | e3_lt(E3_NEAR * blur * size, gap));

    e3_basis part = e3_pair_part(b, s);
    e3_real h = e3_half_gap(s), excess = e3_norm(part),
            plane = e3_sqrt(e3_fma(size, size, e3_one()));
    e3_real kappa =
        e3_select(e3_le(h, e3_set(E3_TINY)), e3_set(E3_HUGE), 0.5 * (plane + excess / h));
    e3_real reach = e3_max(pair_blur, e3_set(E3_TINY));
    e3_basis half = e3_basis_fma(e3_set(-0.5), isolated, e3_scalar_matrix(e3_set(0.5)));
    e3_real entry = e3_max(e3_basis_max(isolated), e3_basis_max(half));
    near = e3_le(excess, E3_NEAR * leeway * reach * plane * plane);
    /* Where shares would leave more than a rounding of their entries, a gap is used if there is
     * one. */
    e3_mask harmless = e3_le(e3_basis_max(part), 0.75 * E3_NEAR * reach * entry * entry) |
                       e3_le(h, e3_set(E3_TINY));
    e3_mask repeated = triple | (near & harmless & e3_le((h + h) / kappa, E3_EQUAL * reach));
    defective = defective | e3_not(triple | near | e3_le(kappa, e3_set(E3_DEFECTIVE(eps))) |
                                   e3_lt(E3_NEAR * reach, (h + h) / kappa));
    e3_mask paired = e3_is_positive(s.imag);
    isolated = e3_basis_select(triple, e3_scalar_matrix(e3_set(1.0 / 3)), isolated);
    part = e3_basis_select(triple, e3_basis_fill(e3_zero()), part);

    half = e3_basis_select(triple, isolated, half);
    e3_basis none = e3_basis_fill(e3_zero());
    e3_real k = e3_select(repeated, e3_zero(), 0.5 / h), k_re = e3_select(paired, e3_zero(), k);
    e3_real k_im = k - k_re;
    e3_cbasis low = {e3_basis_fma(-k_re, part, half), e3_basis_fma(-k_im, part, none)};
    e3_cbasis high = {e3_basis_fma(k_re, part, half), e3_basis_fma(k_im, part, none)};
    e->re[0] = e3_basis_select(first, isolated, low.re);
    e->re[1] = e3_basis_select(first, low.re, high.re);
    e->re[2] = e3_basis_select(first, high.re, isolated);
    e->im[0] = e3_basis_select(first, none, low.im);
    e->im[1] = e3_basis_select(first, low.im, high.im);
    e->im[2] = e3_basis_select(first, high.im, none);
    *simple = e3_not(repeated | defective);
    return defective;
}

/* The projector of the simple eigenvalue w, from the column and the row of adj(B - w I) through its
 * largest diagonal entry. `gaps` is the product of w's distances to the others. Neither those nor
 * their products cancel in a graded matrix, so small entries keep their digits, and zeros stay. */
E3_FUNCTION e3_cbasis e3_rank_one_projector(e3_mat b, e3_complex w, e3_complex gaps)
{
    e3_cbasis c = e3_complex_adjugate(e3_rows(b, w.re), w.im);
    c.re = e3_unrounded(c.re, b, w.re);
    const e3_basis re = e3_transposed(c.re), im = e3_transposed(c.im);
    const e3_index j = e3_argmax(e3_max_abs(re.v0.x, im.v0.x), e3_max_abs(re.v1.y, im.v1.y),
                                 e3_max_abs(re.v2.z, im.v2.z));
    const e3_complex pivot = {e3_pick(j, re.v0.x, re.v1.y, re.v2.z),
                              e3_pick(j, im.v0.x, im.v1.y, im.v2.z)};
    const e3_cvec column = e3_cvec_over(e3_vec_pick(j, c.re.v0, c.re.v1, c.re.v2),
                                        e3_vec_pick(j, c.im.v0, c.im.v1, c.im.v2), pivot);
    e3_cvec row = {e3_vec_pick(j, re.v0, re.v1, re.v2), e3_vec_pick(j, im.v0, im.v1, im.v2)};
    /* The trace is that product too, and unless it cancels it is free of the eigenvalues' errors.
     */
    const e3_complex trace = {e3_dot(row.re, column.re) - e3_dot(row.im, column.im),
                              e3_dot(row.re, column.im) + e3_dot(row.im, column.re)};
    const e3_mask sound =
        e3_lt(e3_max_abs(pivot.re, pivot.im), 2.0 * e3_max_abs(trace.re, trace.im));
    row = e3_cvec_over(
        row.re, row.im,
        e3_complex_of(e3_select(sound, trace.re, gaps.re), e3_select(sound, trace.im, gaps.im)));
    const e3_vec zero = e3_vec_fill(e3_zero());
    e3_cbasis p;
    E3_UNROLL
    for (int k = 0; k < 3; k++) {
        const e3_real x = ((const e3_real *)&row.re)[k], y = ((const e3_real *)&row.im)[k];
        ((e3_vec *)&p.re)[k] = e3_vec_fma(x, column.re, e3_vec_fma(-y, column.im, zero));
        ((e3_vec *)&p.im)[k] = e3_vec_fma(x, column.im, e3_vec_fma(y, column.re, zero));
    }
    return p;
}

/* An entry below this share of the largest has lost digits that the form of rank one may keep. */
#define E3_SMALL_ENTRY 0x1p-12

/* How far, over their largest entry and the least gap, the two forms may differ by rounding. */
#define E3_SAME_PROJECTOR (8 * E3_EPS)

/* Eigenvalues are distinct, however large |A| is beside them, if their gap is E3_APART times what
 * rounding each entry can move the two. The margin is for entries that came from a cancellation.
 * Those of a rotated Jordan block need a wider one, for which float32 has no room. */
#define E3_APART 128.0
#define E3_FAR_APART(eps) ((eps) > E3_EPS ? E3_APART : 65536.0)

/* Take entries of e from the projectors of rank one. In the lanes `simple`, take those that agree
 * with e within its error. In the lanes *doubted, take all if no relative change of A's entries by
 * `noise` closes a gap, and leave only such lanes marked. The eigenvalues are in the order of e. */
E3_KERNEL void e3_mend_projectors(const e3_mat *given, const e3_real *origin, const e3_cvec *values,
                                  const e3_real *noise, e3_mask simple, e3_mask *doubted,
                                  e3_projectors *e)
{
    const e3_real by = e3_per_unit(e3_unit(e3_mat_max(*given, e3_zero())));
    const e3_mat b = e3_mat_affine(*given, e3_zero(), by);
    const e3_basis rows = e3_basis_abs(e3_rows(b, -*origin * by));
    const e3_cvec w = {e3_vec_scale(values->re, by), e3_vec_scale(values->im, by)};
    const e3_real *re = (const e3_real *)&w.re, *im = (const e3_real *)&w.im;
    e3_cbasis p[3];
    e3_basis excess = e3_scalar_matrix(-e3_one());
    e3_real size = e3_one(), own_size = e3_one(), gap = e3_one(), to_next[3], moves[3];
    for (int k = 0; k < 3; k++) {
        const int i = (k + 1) % 3, j = (k + 2) % 3;
        const e3_complex to_i = {re[k] - re[i], im[k] - im[i]},
                         to_j = {re[k] - re[j], im[k] - im[j]};
        e3_complex gaps = e3_complex_of(e3_fms(to_i.re, to_j.re, to_i.im * to_j.im),
                                        to_i.re * to_j.im + to_i.im * to_j.re);
        gaps.im = e3_select(e3_is_zero(im[k]), e3_zero(), gaps.im);
        p[k] = e3_rank_one_projector(b, e3_complex_of(re[k], im[k]), gaps);
        excess = e3_basis_fma(e3_one(), p[k].re, excess);
        size = e3_max(size, e3_basis_max(e->re[k]));
        to_next[k] = e3_max_abs(to_i.re, to_i.im);
        gap = e3_min(gap, to_next[k]);
        /* The eigenvalue's derivative in a row of A is that column of its projector. */
        const e3_basis d = e3_basis_fma(e3_one(), e3_basis_abs(p[k].re), e3_basis_abs(p[k].im));
        moves[k] = e3_dot(d.v0, rows.v0) + e3_dot(d.v1, rows.v1) + e3_dot(d.v2, rows.v2);
        own_size = e3_max(own_size, e3_basis_max(d));
    }
    e3_mask distinct = *doubted;
    e3_real condition[3]; /* of the gap to the next eigenvalue */
    for (int k = 0; k < 3; k++) {
        condition[k] = (moves[k] + moves[(k + 1) % 3]) / to_next[k];
        distinct = distinct & e3_lt(*noise * condition[k], e3_one());
    }
    /* At a tie the projectors are noise, and so is their condition. Their sum shows it. */
    const e3_real worst = e3_max(e3_max(condition[0], condition[1]), condition[2]);
    const e3_real allowed = e3_min((4 * E3_TOLERANCE) * worst, e3_set(1 / E3_APART));
    *doubted = distinct = distinct & e3_le(e3_basis_max(excess), allowed * own_size);
    const e3_mask leads = e3_is_positive(im[0]), follows = e3_is_positive(im[1]);
    for (int at = 0; at < 9; at++) {
        e3_real *x[6], found[6], weight[3];
        e3_mask agrees = e3_le(e3_abs(((const e3_real *)&excess)[at]), E3_SAME_PROJECTOR * size);
        for (int k = 0; k < 6; k++) {
            x[k] = (e3_real *)e + 9 * k + at;
            found[k] = ((const e3_real *)&p[k % 3])[k / 3 * 9 + at];
            agrees = agrees & e3_le(e3_abs(found[k] - *x[k]) * gap, E3_SAME_PROJECTOR * size);
        }
        for (int k = 0; k < 6; k++) {
            const e3_mask harmless = e3_lt(e3_abs(found[k]), E3_SMALL_ENTRY * size) &
                                     e3_le(e3_abs(found[k] - *x[k]), E3_SAME_PROJECTOR * size);
            *x[k] = e3_select(distinct | (simple & (agrees | harmless)), found[k], *x[k]);
        }
        /* The least certain of the three, or the complex pair, makes the sum I. */
        const e3_real extra = (*x[0] - (at % 4 ? 0.0 : 1.0)) + *x[1] + *x[2];
        for (int k = 0; k < 3; k++)
            weight[k] = (e3_max_abs(*x[k], *x[k + 3]) + e3_abs(extra)) *
                        e3_max(condition[k], condition[(k + 2) % 3]);
        const e3_vec one = e3_axis(e3_argmax(weight[0], weight[1], weight[2]));
        const e3_real first_two = 0.5 * (one.x + one.y), last_two = 0.5 * (one.y + one.z);
        const e3_real shares[3] = {e3_select(leads, first_two, one.x),
                                   e3_select(leads, first_two, e3_select(follows, last_two, one.y)),
                                   e3_select(follows, last_two, one.z)};
        for (int k = 0; k < 3; k++)
            *x[k] = e3_select(distinct | simple, e3_fnma(shares[k], extra, *x[k]), *x[k]);
    }
}

E3_FUNCTION e3_mask e3_has_small_entry(const e3_projectors *e)
{
    e3_mask found = e3_no_lanes();
    for (int k = 0; k < 3; k++) {
        const e3_basis sizes =
            e3_basis_fma(e3_one(), e3_basis_abs(e->re[k]), e3_basis_abs(e->im[k]));
        found = found | e3_lt(e3_basis_min(sizes), E3_SMALL_ENTRY * e3_basis_max(sizes));
    }
    return found;
}

/* `imag` is that of the middle eigenvalue of a, and `centred` are those of a - origin I. */
E3_KERNEL int e3_projectors_of(const e3_mat *a, const e3_real *imag, const e3_cvec *centred,
                               double eps, e3_projectors *e)
{
    /* The shift may break a tie between the real parts, but the order is that of A. */
    e3_mask first = e3_isolated_is_first(*centred), finite = e3_mat_is_finite(*a);
    e3_spectrum s = e3_regroup(*centred, first);
    first = (first & e3_is_zero(*imag)) | e3_is_positive(*imag);
    e3_real origin = e3_diagonal_origin(*a);
    e3_basis r = e3_rows(*a, origin);
    e3_vec x = e3_vec_select(finite, e3_balancing(*a, E3_SLACK(eps)), e3_vec_fill(e3_zero()));
    e3_real leeway = e3_select(e3_is_positive(e3_vec_max(x)), e3_set(E3_LEEWAY(eps)), e3_one());
    const int balances = e3_any(e3_is_positive(e3_vec_max(x)));
    if (balances)
        e3_reweigh(&x, &r);
    const e3_mat b = e3_mat_of(r);
    e3_mask plain;
    e3_mask valid = finite & e3_not(e3_project(b, origin, s, eps, leeway, first, e, &plain));
    e3_mask simple = plain & finite & e3_has_small_entry(e);
    const e3_real noise = eps * e3_select(valid, e3_set(E3_APART), e3_set(E3_FAR_APART(eps)));
    /* That noise moves an eigenvalue by as much of itself, at least. */
    e3_mask doubted =
        finite & e3_not(plain) & e3_lt(0.5 * noise * e3_abs(s.low + origin), e3_half_gap(s));
    if (e3_any(simple | doubted)) {
        const e3_cvec w = {e3_vec_select(first, e3_vec_of(s.isolated, s.low, s.high),
                                         e3_vec_of(s.low, s.high, s.isolated)),
                           e3_vec_select(first, e3_vec_of(e3_zero(), s.imag, -s.imag),
                                         e3_vec_of(s.imag, -s.imag, e3_zero()))};
        e3_mend_projectors(&b, &origin, &w, &noise, simple, &doubted, e);
        valid = valid | doubted;
    }
    for (int k = 0; k < 3; k++) {
        if (balances) {
            e3_reweigh(&x, &e->re[k]);
            e3_reweigh(&x, &e->im[k]);
        }
        valid = valid & e3_basis_is_finite(e->re[k]) & e3_basis_is_finite(e->im[k]);
    }
    for (int k = 0; k < 3; k++) {
        e->re[k] = e3_basis_or_nan(valid, e->re[k]);
        e->im[k] = e3_basis_or_nan(valid, e->im[k]);
    }
    return e3_report(finite & e3_not(valid), E3_INVALID);
}

E3_KERNEL int e3_eigenprojectors(int n, const e3_mat *a, e3_projectors *e,
                                 const e3_context *context)
{
    n = e3_count(n);
    e3_mat *b = (e3_mat *)e; /* the result is free until the last loop, and spares the stack */
    e3_cvec w[E3_BATCH];
    e3_real imag[E3_BATCH];
    e3_context eager = e3_context_of(context->single, 0, 0);
    int status = e3_ascending_eigvals(n, a, E3_AUTO, w, &eager) & E3_NOT_REAL;
    for (int i = 0; i < n; i++) { /* an exact shift, after which the gaps are accurate */
        b[i] = e3_mat_affine(a[i], e3_diagonal_origin(a[i]), e3_one());
        imag[i] = w[i].im.y;
    }
    eager.single = 0;
    e3_ascending_eigvals(n, b, E3_AUTO, w, &eager);
    for (int i = 0; i < n; i++)
        status |= e3_projectors_of(&a[i], &imag[i], &w[i], e3_eps(context), &e[i]);
    return status;
}

E3_FUNCTION e3_sym e3_outer(e3_vec v)
{
    e3_sym s = {v.x * v.x, v.y * v.y, v.z * v.z, v.x * v.y + 0.0, v.x * v.z + 0.0, v.y * v.z + 0.0};
    return s;
}

E3_KERNEL int e3_symmetric_eigenprojectors(int n, const e3_sym *a, e3_symmetric_projectors *e,
                                           e3_context *context)
{
    n = e3_count(n);
    e3_vec w[E3_BATCH];
    e3_basis v[E3_BATCH];
    const int status = e3_decompose(n, a, w, v, context) & E3_UNCERTAIN;
    for (int i = 0; i < n; i++) {
        e3_mask finite = e3_eq(w[i].x, w[i].x);
        e[i].e[0] = e3_sym_select(finite, e3_outer(v[i].v0), e3_nan());
        e[i].e[1] = e3_sym_select(finite, e3_outer(v[i].v1), e3_nan());
        e[i].e[2] = e3_sym_select(finite, e3_outer(v[i].v2), e3_nan());
    }
    return status;
}

#endif
