/* Eigenvectors of symmetric matrices.
 *
 * Takes: any matrix. Gives: V orthogonal to 10 eps, with a residual of 10 eps |A|.
 *
 * The vector of the isolated eigenvalue is a column of an adjugate. A reflection completes it, and
 * one rotation in the plane of the other two diagonalises their block. Where small eigenvalues blur
 * the result, e3_sharpen follows.
 */
#ifndef EIG3X3U_KERNELS_VECTORS_SYMMETRIC_H
#define EIG3X3U_KERNELS_VECTORS_SYMMETRIC_H

#include "../arithmetic/cofactors.h"
#include "../values/symmetric.h"

/* A vector, and the index of its largest component, which is positive. */
typedef struct {
    e3_vec v;
    e3_index pivot;
} e3_pivoted;

/* A null vector of m, whose other two eigenvalues are of its own size and of one sign. */
E3_FUNCTION e3_pivoted e3_null_vector(e3_sym m)
{
    e3_real c00 = e3_fms(m.a11, m.a22, m.a12 * m.a12), c01 = e3_fms(m.a02, m.a12, m.a01 * m.a22);
    e3_real c11 = e3_fms(m.a00, m.a22, m.a02 * m.a02), c02 = e3_fms(m.a01, m.a12, m.a02 * m.a11);
    e3_real c22 = e3_fms(m.a00, m.a11, m.a01 * m.a01), c12 = e3_fms(m.a01, m.a02, m.a00 * m.a12);
    const e3_index k = e3_argmax(c00, c11, c22);
    const e3_pivoted column = {e3_vec_pick(k, e3_vec_of(c00, c01, c02), e3_vec_of(c01, c11, c12),
                                           e3_vec_of(c02, c12, c22)),
                               k};
    return column;
}

/* The unit vector along d, after two that complete it: the columns of the Householder reflection
 * that takes it to its pivot's axis. About any other axis, that would mix small components with
 * large ones, and lose their digits and their zeros. */
E3_FUNCTION e3_basis e3_frame_around(e3_pivoted d, e3_real length)
{
    const e3_index k = d.pivot;
    const e3_real sum = length + e3_pick(k, d.v.x, d.v.y, d.v.z);
    const e3_real per_both = 1.0 / (length * sum), per_sum = per_both * length; /* one division */
    const e3_vec v = e3_vec_scale(d.v, per_both * sum), axis = e3_axis(k);
    const e3_vec normal = {v.x + axis.x, v.y + axis.y, v.z + axis.z};
    const e3_real first = per_sum * e3_select(k.is0, d.v.y, d.v.x);
    const e3_real second = per_sum * e3_select(k.is2, d.v.y, d.v.z);
    return e3_basis_of(e3_vec_of(e3_fms(first, normal.x, 1.0 - axis.x),
                                 e3_fms(first, normal.y, axis.x), first * normal.z),
                       e3_vec_of(second * normal.x, e3_fms(second, normal.y, axis.z),
                                 e3_fms(second, normal.z, 1.0 - axis.z)),
                       v);
}

/* Rotate the first two vectors into those of the low and the high eigenvalue of their plane.
 * `descending` says that the first has the higher Rayleigh quotient. */
E3_FUNCTION e3_basis e3_rotate(e3_basis f, e3_real cosine, e3_real sine, e3_mask descending)
{
    e3_real c = e3_select(descending, sine, cosine), s = e3_select(descending, cosine, sine);
    return e3_basis_of(e3_vec_fma(c, f.v0, e3_vec_scale(f.v1, -s)),
                       e3_vec_fma(s, f.v0, e3_vec_scale(f.v1, c)), f.v2);
}

/* Move the third vector to the front, to the middle, or leave it last. */
E3_FUNCTION e3_basis e3_arrange(e3_basis f, e3_mask first, e3_mask last)
{
    return e3_basis_of(e3_vec_select(first, f.v2, f.v0),
                       e3_vec_select(first, f.v0, e3_vec_select(last, f.v1, f.v2)),
                       e3_vec_select(last, f.v2, f.v1));
}

/* The 2x2 block in the plane of the pair is [[delta, off], [off, -delta]]. */
typedef struct {
    e3_real delta, off, radius, cosine, sine;
} e3_pair_block;

/* The 2x2 block of a matrix with these rows, in the plane of the first two vectors of f. */
E3_FUNCTION void e3_restrict(e3_basis rows, e3_basis f, e3_pair_block *p)
{
    e3_vec image0 = e3_rows_times(rows, f.v0), image1 = e3_rows_times(rows, f.v1);
    p->delta = 0.5 * (e3_dot(f.v0, image0) - e3_dot(f.v1, image1));
    p->off = e3_dot(f.v1, image0);
    p->radius = e3_radius(p->delta, p->off);
}

E3_FUNCTION void e3_find_rotation(e3_pair_block *p)
{
    e3_real along = e3_max(e3_abs(p->delta) + p->radius, e3_set(E3_NEGLIGIBLE_TURN));
    e3_real per_length = 1.0 / e3_radius(along, p->off);
    p->cosine = along * per_length;
    p->sine = p->off * per_length;
}

/* The first step to a dense matrix's vectors. It shifts *m by its isolated eigenvalue, and returns
 * the length of that one's *direction. */
E3_FUNCTION e3_real e3_isolated_direction(e3_sym *m, e3_cubic c, e3_real y, e3_pivoted *direction)
{
    *m = e3_sym_affine(e3_sym_in(c.scaling, *m), (c.i1 + y) * (1.0 / 3), e3_one());
    *direction = e3_null_vector(*m);
    return e3_sqrt(e3_dot(direction->v, direction->v));
}

/* Shifted on to the centre of the pair, the plane's block has no trace, and so no large diagonal
 * to cancel. */
E3_FUNCTION void e3_restrict_to_pair(e3_sym m, e3_real y, e3_basis f, e3_pair_block *p)
{
    const e3_vec image = e3_rows_times(e3_rows(e3_full(m), -0.5 * y), f.v0);
    p->delta = e3_dot(f.v0, image);
    p->off = e3_dot(f.v1, image);
    p->radius = e3_radius(p->delta, p->off);
}

/* The last step. The lengths are within a few roundings of 1, which is enough if `single`. */
E3_FUNCTION e3_basis e3_ascending_vectors(e3_basis f, e3_pair_block p, e3_real y, int single)
{
    e3_mask first = e3_is_negative(y);
    f = e3_rotate(f, p.cosine, p.sine, e3_is_positive(p.delta));
    if (!single)
        f = e3_basis_of(e3_polished(f.v0), e3_polished(f.v1), e3_polished(f.v2));
    return e3_basis_select(first, e3_basis_of(f.v2, f.v0, f.v1), f);
}

/* The steps from the roots to the vectors. They shift *m, which starts as the matrix. */
typedef enum { E3_DIRECTION, E3_FRAME, E3_RESTRICT, E3_ROTATION, E3_ARRANGE } e3_vector_step;

typedef union {
    struct {
        e3_pivoted direction;
        e3_real length;
    } axis;
    e3_pair_block pair; /* from E3_RESTRICT on */
} e3_vector_work;

E3_INLINE void e3_take_vector_step(e3_vector_step step, int single, e3_sym *m, e3_cubic c,
                                   e3_real y, e3_vector_work *k, e3_basis *v)
{
    switch (step) {
    case E3_DIRECTION: k->axis.length = e3_isolated_direction(m, c, y, &k->axis.direction); break;
    case E3_FRAME: *v = e3_frame_around(k->axis.direction, k->axis.length); break;
    case E3_RESTRICT: e3_restrict_to_pair(*m, y, *v, &k->pair); break;
    case E3_ROTATION: e3_find_rotation(&k->pair); break;
    default: *v = e3_ascending_vectors(*v, k->pair, y, single);
    }
}

/* The two steps that are mostly division each run beside a neighbouring vector's arithmetic. */
E3_FUNCTION void e3_dense_vectors(int n, const e3_sym *a, const e3_root_work *roots, int single,
                                  e3_basis *v)
{
    e3_sym m[E3_BATCH];
    e3_vector_work k[E3_BATCH];
#define E3_STEP(step, i)                                                                           \
    e3_take_vector_step(step, single, &m[i], roots[i].cubic, roots[i].r.y, &k[i], &v[i])
    for (int i = 0; i < n; i++) {
        m[i] = a[i];
        E3_STEP(E3_DIRECTION, i);
        if (i > 0)
            E3_STEP(E3_FRAME, i - 1);
    }
    E3_STEP(E3_FRAME, n - 1);
    for (int i = 0; i < n; i++)
        E3_STEP(E3_RESTRICT, i);
    E3_STEP(E3_ROTATION, 0);
    for (int i = 0; i < n; i++) {
        if (i + 1 < n)
            E3_STEP(E3_ROTATION, i + 1);
        E3_STEP(E3_ARRANGE, i);
    }
#undef E3_STEP
}

E3_FUNCTION e3_basis e3_reducible_vectors(e3_index k, e3_blocks m, e3_vec w, e3_real tangent)
{
    e3_index row0 = {e3_not(k.is0), k.is0, k.is0 & k.is1}, row1 = {row0.is2, k.is2, e3_not(k.is2)};
    e3_real cosine = 1.0 / e3_radius(tangent, e3_one());
    e3_basis f = e3_rotate(e3_basis_of(e3_axis(row0), e3_axis(row1), e3_axis(k)), cosine,
                           tangent * cosine, e3_lt(m.d, m.a));
    return e3_arrange(f, e3_lt(m.isolated, w.y), e3_le(w.z, m.isolated));
}

/* An eigenvalue or a diagonal entry below this share of the largest eigenvalue is far below |A|. */
#define E3_FAR_BELOW 0x1p-7

/* The first tier's vectors are within a few eps |A| / gap. That is not enough in two cases, which
 * need e3_sharpen. One is a small eigenvalue beside a second that is far below |A| too. */
E3_FUNCTION e3_mask e3_has_two_small(e3_vec w)
{
    return e3_lt(e3_max_abs(w.y, e3_min_abs(w.x, w.z)), E3_FAR_BELOW * e3_max_abs(w.x, w.z));
}

/* A component of a unit vector is small below the first, and may be all rounding below the second.
 */
#define E3_BLURRED 0x1p-12
#define E3_ALL_ROUNDING 0x1p-46

/* The other is a small component of a graded matrix, which determines it to its own digits. Such a
 * matrix has an eigenvalue and a diagonal entry far below |A|. Without the latter, rounding the
 * diagonal of A + |A| I moves the vectors little more than rounding that of A does. That little
 * shows only in the square of a faint component. Returns the size below which one is blurred. */
E3_FUNCTION e3_real e3_blur_of(e3_sym a, e3_vec w)
{
    const e3_real diagonal = e3_vec_min(e3_vec_of(a.a00, a.a11, a.a22));
    const e3_real far = E3_FAR_BELOW * e3_max_abs(w.x, w.z);
    return e3_select(e3_lt(e3_max(e3_vec_min(w), 0x1p-5 * diagonal), far),
                     e3_select(e3_lt(diagonal, far), e3_set(E3_BLURRED), e3_set(E3_ALL_ROUNDING)),
                     e3_zero());
}

/* The rank of a singular matrix may make a component exactly zero, whatever its diagonal is. */
E3_FUNCTION e3_mask e3_is_singular(e3_vec w) { return e3_is_zero(e3_vec_min(w)); }

E3_FUNCTION e3_mask e3_is_blurred(e3_real blur, e3_basis v)
{
    return e3_any(e3_is_positive(blur)) ? e3_lt(e3_basis_min(e3_basis_abs(v)), blur)
                                        : e3_no_lanes();
}

E3_FUNCTION e3_basis e3_largest_last(e3_basis v, e3_mask is_first)
{
    return e3_basis_select(is_first, e3_basis_of(v.v1, v.v2, v.v0), v);
}

/* adj A has the same vectors, and its eigenvalues are the products of the other two. So it parts
 * the two small ones at their own scale. Then a product with adj A sharpens the vector of the least
 * modulus, and one with A that of the largest, in each component. The third follows from them. */
E3_TIER void e3_sharpen(int n, const e3_sym *a, const e3_vec *w, const e3_mask *wanted, e3_basis *v)
{
    struct {
        e3_basis adjugate;
        e3_real unit;
        e3_mask first; /* the largest modulus is the first eigenvalue's */
        e3_mask low;   /* the least is the lower of the other two */
        e3_pair_block pair;
        e3_vec least, largest;
    } x[E3_BATCH];
    e3_list vectors = {0, {0}};
    for (int i = 0; i < n; i++)
        e3_enlist(&vectors, i, wanted[i]);
    E3_EACH (i, vectors) {
        const e3_mat full = e3_full(a[i]);
        e3_real e;
        const e3_basis rows = e3_scaled_rows(full, &x[i].unit);
        x[i].first = e3_lt(e3_abs(w[i].z), e3_abs(w[i].x));
        x[i].adjugate = e3_scaled_adjugate(&full, rows, x[i].unit, &e);
    }
    E3_EACH (i, vectors) {
        const e3_real sign = e3_select(x[i].first, e3_one(), -e3_one()); /* for the order of w */
        e3_restrict(x[i].adjugate, e3_largest_last(v[i], x[i].first), &x[i].pair);
        x[i].pair.delta = x[i].pair.delta * sign, x[i].pair.off = x[i].pair.off * sign;
        /* The trace tells which is the least even if both eigenvalues underflow. */
        x[i].low =
            e3_is_negative(sign * (x[i].adjugate.v0.x + x[i].adjugate.v1.y + x[i].adjugate.v2.z));
    }
    E3_EACH (i, vectors)
        e3_find_rotation(&x[i].pair);
    E3_EACH (i, vectors) {
        const e3_pair_block p = x[i].pair;
        const e3_basis f = e3_largest_last(v[i], x[i].first);
        const e3_basis turned = e3_rotate(f, p.cosine, p.sine, e3_is_positive(p.delta));
        const e3_vec least =
            e3_vec_select(e3_has_two_small(w[i]), e3_vec_select(x[i].low, turned.v0, turned.v1),
                          e3_vec_select(x[i].low, f.v0, f.v1));
        const e3_vec image = e3_rows_times(x[i].adjugate, least);
        x[i].least = e3_vec_select(e3_is_zero(e3_vec_max(image)), least, image);
        x[i].largest = e3_rows_times(e3_rows_over(e3_full(a[i]), x[i].unit), f.v2);
    }
    E3_EACH (i, vectors) {
        x[i].least = e3_unit_vector(x[i].least);
        x[i].largest = e3_unit_vector(x[i].largest);
    }
    E3_EACH (i, vectors) {
        const e3_vec middle = e3_polished(e3_cross(x[i].least, x[i].largest));
        const e3_basis f = {e3_vec_select(x[i].low, x[i].least, middle),
                            e3_vec_select(x[i].low, middle, x[i].least), x[i].largest};
        v[i] = e3_basis_select(wanted[i], e3_arrange(f, x[i].first, e3_not(x[i].first)), v[i]);
    }
}

/* The first tier, but for the vectors of reducible matrices. */
E3_KERNEL int e3_rough_system(int n, const e3_sym *a, e3_vec *w, e3_basis *v, e3_context *context,
                              e3_reducibility *reducible)
{
    n = e3_count(n);
    e3_root_work work[E3_BATCH];
    const int status = e3_symmetric_values(n, a, w, work, reducible, context);
    if (reducible->any_dense)
        e3_dense_vectors(n, a, work, context->single, v);
    else
        memset(v, 0, (size_t)n * sizeof *v);
    return status;
}

/* Ascending eigenvalues, and eigenvectors of any signs, undefined for a matrix that is not finite.
 */
E3_KERNEL int e3_decompose(int n, const e3_sym *a, e3_vec *w, e3_basis *v, e3_context *context)
{
    n = e3_count(n);
    e3_reducibility reducible;
    int status = e3_rough_system(n, a, w, v, context, &reducible);
    const int resolves = e3_must_resolve(status, context);
    if (resolves)
        status |= e3_resolve_symmetric(n, a, w, context);
    e3_mask blunt[E3_BATCH], any_blunt = e3_no_lanes();
    for (int i = 0; reducible.any_dense && i < n; i++) {
        blunt[i] = e3_is_blurred(e3_blur_of(a[i], w[i]), v[i]);
        if (resolves) /* only an uncertain lane can be of these two kinds */
            blunt[i] = blunt[i] |
                       e3_is_blurred(e3_select(e3_is_singular(w[i]), e3_set(E3_BLURRED), e3_zero()),
                                     v[i]) |
                       (context->uncertain[i] & e3_has_two_small(w[i]));
        if (e3_any(blunt[i]))
            blunt[i] =
                blunt[i] & e3_not(e3_deferred(context, i) | e3_marks_any(e3_sym_decoupled(a[i])));
        any_blunt = any_blunt | blunt[i];
    }
    if (e3_any(any_blunt))
        e3_sharpen(n, a, w, blunt, v);
    for (int i = 0; reducible.any_reducible && i < n; i++) {
        e3_index k = e3_last_of(e3_sym_decoupled(a[i]));
        e3_basis x =
            e3_reducible_vectors(k, e3_blocks_at(k, e3_full(a[i])), w[i], reducible.tangent[i]);
        v[i] = e3_basis_select(e3_marks_any(k), x, v[i]);
    }
    return status;
}

/* The first largest component of each of the first two columns is positive, and det V = +1. */
E3_FUNCTION e3_basis e3_oriented(e3_basis v, int single)
{
    e3_vec v0 = e3_vec_flip(v.v0, e3_leading_sign(v.v0, single));
    e3_vec v1 = e3_vec_flip(v.v1, e3_leading_sign(v.v1, single));
    return e3_basis_of(v0, v1, e3_vec_flip(v.v2, e3_dot(e3_cross(v0, v1), v.v2)));
}

E3_KERNEL int e3_eigh(int n, const e3_sym *a, e3_vec *w, e3_basis *v, e3_context *context)
{
    n = e3_count(n);
    const int status = e3_decompose(n, a, w, v, context);
    e3_sort_real(n, w, v, context);
    for (int i = 0; i < n; i++) {
        v[i] = e3_oriented(v[i], context->single);
        e3_mask finite = e3_eq(w[i].x, w[i].x);
        if (e3_any(e3_not(finite)))
            v[i] = e3_basis_or_nan(finite, v[i]);
    }
    return status;
}

#endif
