/* Masked data: the zero matrices, identities and NaNs that stand in for what is absent.
 *
 * A kernel has slower routes for such matrices, and every lane of a vector would wait for them. So
 * the loop solves each filler once in a call. It then hands the kernel an ordinary matrix in a
 * filler's place, and copies the remembered result over what comes back. A block that holds only
 * fillers skips the kernel. No bit changes, because a result does not depend on its neighbours, nor
 * for these ufuncs on the sign of a zero.
 */
#ifndef EIG3X3U_LOOPS_FILLERS_H
#define EIG3X3U_LOOPS_FILLERS_H

#include "../kernels/arithmetic/context.h"
#include "call.h"

enum { ZEROS, IDENTITY, MISSING, FILLERS, ORDINARY = FILLERS };

#define WIDEST_RESULT 24 /* a ufunc with more slots in its outputs skips none */

typedef struct {
    int is_wanted, is_known;
    int status[FILLERS + 1];
    double results[FILLERS][WIDEST_RESULT];
} fillers;

/* The lanes of a block that hold each filler. */
typedef struct {
    e3_mask lanes[E3_BATCH][FILLERS];
    int kinds, has_others; /* the first is a set of bits */
} filled;

/* An ordinary matrix is definite, with eigenvalues well apart. These are in the order of the slots
 * of an e3_sym and of an e3_mat. */
static const double ordinary_sym[6] = {4, 3, 2, 0.875, 0.625, 0.75};
static const double ordinary_mat[9] = {4, 0.875, 0.625, 0.875, 3, 0.75, 0.625, 0.75, 2};

static inline int is_on_diagonal(int width, int slot)
{
    return width == 6 ? slot < 3 : slot % 4 == 0;
}

/* Any other input must be one number for the whole call. */
static inline int can_skip_fillers(const e3_ufunc *ufunc, const call *c)
{
    const e3_operand *first = ufunc->inputs[0];
    int width = 0;
    for (int k = c->inputs; k < c->count; k++)
        width += c->streams[k].width;
    return ufunc->skips_fillers && width <= WIDEST_RESULT &&
           (first == &MATRIX || first == &LOWER) &&
           (c->inputs == 1 || c->streams[1].items[0].step == 0);
}

/* This overwrites the first vector of the block, whose other inputs must have been loaded. */
static void solve_fillers(fillers *f, const call *c, const e3_ufunc *ufunc, int single)
{
    const stream *in = c->streams;
    for (int kind = 0; kind <= ORDINARY; kind++) {
        for (int k = 0; k < in->width; k++)
            in->lanes[k] =
                e3_set(kind == ORDINARY  ? (in->width == 6 ? ordinary_sym : ordinary_mat)[k]
                       : kind == MISSING ? (double)NAN
                                         : kind == IDENTITY && is_on_diagonal(in->width, k));
        e3_context context = e3_context_of(single, ufunc->option, 0);
        f->status[kind] = ufunc->kernel(1, c->lanes, &context) & ~E3_UNCERTAIN;
        for (int k = c->inputs, at = 0; kind < FILLERS && k < c->count; k++)
            for (int j = 0; j < c->streams[k].width; j++)
                f->results[kind][at++] = e3_lane(&c->streams[k].lanes[j], 0);
    }
    f->is_known = 1;
    f->is_wanted = !f->status[ORDINARY]; /* as an extreme power could make it report */
}

E3_INLINE void find_fillers_in(int width, int n, const e3_real *a, filled *found)
{
    e3_mask any[FILLERS] = {e3_no_lanes(), e3_no_lanes(), e3_no_lanes()}, all = e3_all_lanes();
    for (int i = 0; i < n; i++, a += width) {
        const e3_real first = a[0];
        e3_bits off = e3_to_bits(e3_zero());
        e3_mask is_scalar = e3_all_lanes();
        E3_UNROLL
        for (int k = 1; k < width; k++) {
            if (is_on_diagonal(width, k))
                is_scalar = is_scalar & e3_eq(a[k], first);
            else
                off = off | e3_to_bits(a[k]);
        }
        is_scalar = is_scalar & e3_is_zero(e3_from_bits(off));
        e3_mask *lanes = found->lanes[i];
        lanes[ZEROS] = is_scalar & e3_is_zero(first);
        lanes[IDENTITY] = is_scalar & e3_eq(first, e3_one());
        lanes[MISSING] = e3_not(e3_eq(a[3], a[3]));
        E3_UNROLL
        for (int kind = 0; kind < FILLERS; kind++)
            any[kind] = any[kind] | lanes[kind];
        all = all & (lanes[ZEROS] | lanes[IDENTITY] | lanes[MISSING]);
    }
    found->has_others = e3_any(e3_not(all));
    for (int kind = 0; kind < FILLERS; kind++)
        found->kinds |= e3_any(any[kind]) << kind;
}

/* Slot 3 is off the diagonal, so most blocks are cleared by one comparison a vector. */
static inline void find_fillers(const stream *in, int n, filled *found)
{
    e3_mask usual = e3_all_lanes();
    for (int i = 0; i < n; i++)
        usual = usual & e3_is_positive(e3_abs(in->lanes[i * in->width + 3]));
    if (!e3_any(e3_not(usual)))
        return;
    if (in->width == 6)
        find_fillers_in(6, n, in->lanes, found);
    else
        find_fillers_in(9, n, in->lanes, found);
}

/* Write these numbers over the lanes of a stream that hold one kind of filler. */
static inline void overwrite(const stream *s, int n, const filled *found, int kind, const double *x)
{
    const int width = s->width;
    e3_real *lanes = s->lanes;
    for (int i = 0; i < n; i++, lanes += width) {
        const e3_mask wanted = found->lanes[i][kind];
        for (int k = 0; k < width; k++)
            lanes[k] = e3_select(wanted, e3_set(x[k]), lanes[k]);
    }
}

/* Run the kernel on a block that holds fillers, and return the status. */
static int run_with_fillers(const fillers *f, const filled *found, const call *c,
                            const e3_ufunc *ufunc, int n, e3_context *context)
{
    const double *ordinary = c->streams->width == 6 ? ordinary_sym : ordinary_mat;
    for (int kind = 0; found->has_others && kind < FILLERS; kind++)
        if (found->kinds >> kind & 1)
            overwrite(c->streams, n, found, kind, ordinary);
    int status = found->has_others ? ufunc->kernel(n, c->lanes, context) : 0;
    for (int kind = 0; kind < FILLERS; kind++) {
        if (!(found->kinds >> kind & 1))
            continue;
        status |= f->status[kind];
        for (int k = c->inputs, at = 0; k < c->count; at += c->streams[k++].width)
            overwrite(&c->streams[k], n, found, kind, f->results[kind] + at);
    }
    return status;
}

#endif
