/* What the first tier hands to the slower ones. */
#ifndef EIG3X3U_KERNELS_VALUES_DOUBT_H
#define EIG3X3U_KERNELS_VALUES_DOUBT_H

#include "roots.h"

/* The first tier vouches for no eigenvalue below this share of the largest. */
#define E3_SMALL 0x1p-11

typedef struct {
    e3_mask wanted;
    e3_mask trusted; /* the first tier's errors are within 2^-42 of the largest eigenvalue */
    e3_index split;  /* the decoupled index, if any. Its entry is the spectrum's `lone` */
} e3_doubt;

/* A spectrum by size. `top` is its real eigenvalue of largest modulus, and in a real spectrum
 * `next` is the second. Small means below a sixteenth of the largest. */
typedef struct {
    e3_real top, next;
    e3_mask one_small, two_small;
} e3_ranking;

static inline e3_ranking e3_rank_by_size(e3_spectrum s)
{
    e3_vec w = e3_ascending(s);
    e3_mask paired = e3_is_positive(s.imag), down = e3_lt(e3_abs(w.z), e3_abs(w.x));
    e3_real end = e3_select(down, w.z, w.x), limit = 0.0625 * e3_radius_of(s);
    e3_ranking r;
    r.top = e3_select(paired, s.lone, e3_select(down, w.x, w.z));
    r.next = e3_select(e3_lt(e3_abs(w.y), e3_abs(end)), end, w.y);
    r.two_small = e3_lt(e3_select(paired, e3_pair_size(s), e3_abs(r.next)), limit);
    r.one_small = e3_lt(e3_min_abs(s.lone, e3_least_of_pair(s)), limit) & e3_not(r.two_small);
    return r;
}

/* With the large two of a real spectrum as its pair, so that the small one is `lone`. */
static inline e3_spectrum e3_large_pair(e3_spectrum s, e3_ranking r)
{
    e3_mask paired = e3_is_positive(s.imag);
    s.low = e3_select(paired, s.low, e3_min(r.top, r.next));
    s.high = e3_select(paired, s.high, e3_max(r.top, r.next));
    return s;
}

#endif
