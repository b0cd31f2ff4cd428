/* The matrices that a symmetric pipeline left with one small eigenvalue, as those of flat patches
 * of points have. They are collected into full vectors. Only that eigenvalue changes, so the first
 * tier is not repeated, and their eigenvectors stand as they were stored. */
#ifndef EIG3X3U_LOOPS_FLAT_H
#define EIG3X3U_LOOPS_FLAT_H

#include "backlog.h"
#include "pipeline.h"

#if E3_LANES > 1

/* The first tier's eigenvalues of one vector of listed matrices. */
static inline e3_vec listed_values(const e3_stretch *s, const ptrdiff_t *index)
{
    e3_vec w = e3_vec_fill(e3_zero());
    E3_UNROLL
    for (int j = 0; j < E3_LANES; j++) {
        const size_t at = (size_t)(index[j] - s->first);
        const e3_vec *rough = &rough_values(s->streams)[at / E3_LANES];
        w.x[j] = e3_lane(&rough->x, at % E3_LANES);
        w.y[j] = e3_lane(&rough->y, at % E3_LANES);
        w.z[j] = e3_lane(&rough->z, at % E3_LANES);
    }
    return w;
}

/* Mend a block of the listed matrices, and mark as uncertain those that need the block kernel. */
E3_KERNEL void mend_listed(e3_stretch *s, const call *c, backlog *b, const e3_context *context)
{
    const ptrdiff_t *index;
    const int n = e3_count(take_block(b, LONGEST_BLOCK, &index));
    move_listed(&c->streams[0], index, n, 0);
    const e3_sym *a = c->streams[0].width == 9 ? e3_symmetric_parts(n, c->lanes[0], context->single)
                                               : c->lanes[0];
    e3_vec *const w = c->lanes[1];
    e3_mask left[E3_BATCH];
    for (int i = 0; i < n; i++) {
        w[i] = listed_values(s, index + i * E3_LANES);
        left[i] = e3_all_lanes();
    }
    e3_mend_flat(n, a, left, w);
    const int has_vectors = c->count > 2;
    for (int i = 0; i < n; i++) {
        if (has_vectors)
            left[i] = left[i] | e3_has_two_small(w[i]) | e3_is_singular(w[i]);
        for (unsigned bits = e3_lane_bits(left[i]); bits; bits &= bits - 1) {
            const size_t at = (size_t)(index[i * E3_LANES + lowest_bit(bits)] - s->first);
            s->uncertain[at / E3_LANES] |= (unsigned char)(1u << at % E3_LANES);
        }
    }
    e3_sort_real(n, w, NULL, context);
    move_listed(&c->streams[1], index, n, 1);
}

static void mend_stretch(e3_stretch *s, const call *c, const e3_context *context)
{
    backlog b;
    b.count = 0;
    for (int i = 0; i < s->n; i += 8) {
        take_marks(&b, s->flat + i, s->first + i * E3_LANES);
        while (b.count >= (i + 8 < s->n ? LONGEST_BLOCK : 1))
            mend_listed(s, c, &b, context);
    }
}

#else
#define mend_stretch(s, c, context) (void)0
#endif

#endif
