/* Tier 3: correctly rounded eigenvalues of one matrix, by exact arithmetic.
 *
 * Takes: any finite matrix, and a guess. Gives: the nearest floats, ties included. Passes on
 * nothing.
 *
 * Which side of a number x an eigenvalue lies on is a matter of signs of polynomials in x and the
 * entries. Asking that at the midpoints between floats finds the nearest. The guess only saves
 * time: each of the three searches ends within 130 questions, two for each bit.
 */
#ifndef EIG3X3U_KERNELS_VALUES_TIER3_EXACT_H
#define EIG3X3U_KERNELS_VALUES_TIER3_EXACT_H

#include "../arithmetic/big.h"
#include "characteristic.h"
#include "roots.h"

typedef struct {
    e3_pool pool;
    e3_big c1, c2, c3;
    e3_big p,
        d;    /* as in invariants.h, with d = 4 p^3 - q^2. All are 0 if the spectrum must be real */
    double q; /* over 2^q_exponent, and rounded */
    int q_exponent;
} e3_exact_cubic;

/* The parts of a spectrum that can be asked about. */
enum { E3_LOWEST, E3_MIDDLE, E3_HIGHEST, E3_BESIDE_PAIR, E3_REAL_PART, E3_IMAGINARY_PART };

/* The sign of a real root less x. With three real roots, Descartes' rule of signs counts exactly
 * how many lie above x, and the leading zeros among the derivatives how many lie at it. */
E3_FUNCTION int e3_root_against(e3_exact_cubic *f, int part, e3_big x)
{
    e3_pool *pool = &f->pool;
    const e3_big b2 = e3_big_add(pool, x, e3_big_negated(f->c1));
    const e3_big b1 = e3_big_fma(pool, b2, x, f->c2);
    int signs[3] = {e3_big_fma(pool, b1, x, e3_big_negated(f->c3)).sign, 0, 0};
    if (part == E3_BESIDE_PAIR)
        return -signs[0];
    const e3_big d2 = e3_big_add(pool, b2, x);
    signs[1] = e3_big_fma(pool, d2, x, b1).sign;
    signs[2] = e3_big_add(pool, d2, x).sign;
    int above = 0, at = 0;
    for (int k = 2, last = 1; k >= 0; k--) {
        above += signs[k] == -last;
        at = signs[k] ? 0 : at + 1;
        last = signs[k] ? signs[k] : last;
    }
    return part >= 3 - above ? 1 : part >= 3 - above - at ? 0 : -1;
}

/* The sign of b less x, for a pair m +- ib. The squared differences of the roots solve
 * 27 z (z - p)^2 = d. The left side first passes d at z = -4 b^2, which is below p. */
E3_FUNCTION int e3_imaginary_against(e3_exact_cubic *f, e3_big x)
{
    e3_pool *pool = &f->pool;
    const e3_big z = e3_big_times(pool, -4, e3_big_mul(pool, x, x));
    const e3_big t = e3_big_add(pool, z, e3_big_negated(f->p));
    if (x.sign <= 0 || t.sign >= 0)
        return 1;
    const e3_big zt = e3_big_mul(pool, e3_big_times(pool, 27, z), t);
    return e3_big_fma(pool, zt, t, e3_big_negated(f->d)).sign;
}

/* The sign of a part less m 2^e. A pair's real part is half of what the third root leaves of c1. */
E3_SCALAR int e3_part_against(e3_exact_cubic *f, int part, e3_i64 m, int e)
{
    const e3_pool mark = f->pool;
    const int mirrored = part == E3_REAL_PART;
    e3_big x = e3_big_of(&f->pool, m, e + mirrored);
    if (mirrored)
        x = e3_big_add(&f->pool, f->c1, e3_big_negated(x));
    const int sign = part == E3_IMAGINARY_PART
                         ? e3_imaginary_against(f, x)
                         : e3_root_against(f, mirrored ? (int)E3_BESIDE_PAIR : part, x);
    f->pool = mark;
    return mirrored ? -sign : sign;
}

/* A float's rank counts the floats from zero to it, and has its sign. */
E3_FUNCTION e3_i64 e3_rank(double x, int single)
{
    const double size = x == x ? fabs(x) : 0;
    const float narrow = (float)size;
    e3_u32 narrow_bits;
    e3_i64 bits;
    memcpy(&narrow_bits, &narrow, sizeof narrow);
    memcpy(&bits, &size, sizeof size);
    bits = single ? narrow_bits : bits;
    return x < 0 ? -bits : bits;
}

E3_FUNCTION double e3_size_at(e3_i64 rank, int single)
{
    const e3_i64 bits = rank < 0 ? -rank : rank;
    const e3_u32 narrow_bits = (e3_u32)bits;
    float narrow;
    double size;
    memcpy(&narrow, &narrow_bits, sizeof narrow);
    memcpy(&size, &bits, sizeof size);
    return single ? narrow : size;
}

/* The sign of a part less the midpoint of the floats of this rank and the next. */
E3_FUNCTION int e3_midpoint_against(e3_exact_cubic *f, int part, e3_i64 rank, int single)
{
    const int digits = (single ? 24 : 53) - 1;
    const int least = (single ? -125 : -1021) - 1 - digits; /* of a subnormal */
    const e3_i64 bits = rank < 0 ? -rank - 1 : rank;
    const int binade = bits >> digits ? (int)(bits >> digits) - 1 : 0;
    const e3_i64 m = 2 * (bits - ((e3_i64)binade << digits)) + 1;
    return e3_part_against(f, part, rank < 0 ? -m : m, least + binade - 1);
}

/* Step away from the guess by doubling strides until the answer is enclosed, and then bisect. */
E3_FUNCTION double e3_nearest(e3_exact_cubic *f, int part, double guess, int single)
{
    e3_i64 high = e3_rank(E3_INFINITY, single), low = -high, rank = e3_rank(guess, single);
    for (e3_u64 stride = 1; low < high;) {
        rank = rank < high ? rank : high - 1;
        const int sign = e3_midpoint_against(f, part, rank, single);
        if (sign == 0)
            low = high = rank + (rank & 1);
        else if (sign > 0)
            low = rank + 1;
        else
            high = rank;
        const e3_u64 half = ((e3_u64)high - (e3_u64)low) / 2;
        if (stride > half)
            rank = low + (e3_i64)half;
        else {
            rank = sign > 0 ? low + (e3_i64)stride - 1 : high - (e3_i64)stride;
            stride *= 2;
        }
    }
    const int negative = low ? low < 0 : e3_part_against(f, part, 0, 0) < 0;
    return negative ? -e3_size_at(low, single) : e3_size_at(low, single);
}

E3_FUNCTION void e3_exact_discriminant(e3_exact_cubic *f)
{
    e3_pool *pool = &f->pool;
    e3_pool mark = *pool;
    const e3_big less = e3_big_times(pool, -3, f->c2);
    f->p = e3_big_keep(pool, mark, e3_big_fma(pool, f->c1, f->c1, less));
    mark = *pool;
    const e3_big twice = e3_big_add(pool, f->p, f->p);
    const e3_big factor = e3_big_add(pool, twice, e3_big_times(pool, -3, f->c2));
    const e3_big q = e3_big_fma(pool, f->c1, factor, e3_big_times(pool, 27, f->c3));
    f->q = e3_big_head(q, &f->q_exponent);
    const e3_big minus_qq = e3_big_keep(pool, mark, e3_big_mul(pool, q, e3_big_negated(q)));
    const e3_big pp = e3_big_mul(pool, e3_big_times(pool, 4, f->p), f->p);
    f->d = e3_big_keep(pool, mark, e3_big_fma(pool, pp, f->p, minus_qq));
}

/* The roots' spread is below 2^(e + 2), and their mean above 2^(ilogb c1 - 2). */
enum { E3_CLUSTER_BITS = 2 + 2 + 3, E3_NO_EXPONENT = -4000 };

/* Where all three roots are within an eighth of their mean, the closed form on the exact invariants
 * gives each to a few roundings, in a tenth of the time of the searches. Returns whether they are.
 */
E3_TIER int e3_clustered_spectrum(const e3_exact_cubic *f, e3_spectrum *s)
{
    int e1, ep, ed;
    const double c1 = e3_big_head(f->c1, &e1), p = e3_big_head(f->p, &ep),
                 d = e3_big_head(f->d, &ed);
    const int of_p = p != 0 ? (ep + ilogb(p)) / 2 : E3_NO_EXPONENT,
              of_q = f->q != 0 ? (f->q_exponent + ilogb(f->q)) / 3 : E3_NO_EXPONENT;
    const int e = of_p > of_q ? of_p : of_q;
    if (c1 == 0 || e + E3_CLUSTER_BITS > e1 + ilogb(c1))
        return 0;
    const e3_cubic cubic = {{e3_zero(), e3_one()},
                            e3_zero(),
                            e3_set(ldexp(p, ep - 2 * e)),
                            e3_set(ldexp(f->q, f->q_exponent - 3 * e)),
                            e3_set(ldexp(d / 27, ed - 6 * e))};
    const e3_spectrum t = e3_any_spectrum(cubic, e3_roots_of(cubic));
    const e3_real mean = e3_set(ldexp(c1 / 3, e1)), by = e3_set(e);
    const e3_spectrum found = {mean + e3_ldexp(t.isolated, by), mean + e3_ldexp(t.low, by),
                               mean + e3_ldexp(t.high, by), e3_ldexp(t.imag, by)};
    *s = found;
    return 1;
}

/* The rounding that is asked for. The default variant asks for E3_ROUGHLY. */
typedef enum { E3_TO_DOUBLE, E3_TO_FLOAT, E3_ROUGHLY } e3_rounding;

/* Replace the guess in lane j of s. A rounded real spectrum comes back as low <= high <= isolated.
 */
E3_SCALAR int e3_exact_in(e3_u32 *limbs, const e3_characteristic *polynomial, const e3_real *x,
                          int j, e3_rounding rounding, e3_spectrum *s)
{
    const e3_big zero = {limbs, 0, 0, 0};
    e3_exact_cubic f = {limbs, zero, zero, zero, zero, zero, 0, 0};
    e3_big entries[9];
    for (int i = 0; i < polynomial->count; i++)
        entries[i] = e3_big_of_double(&f.pool, e3_lane(&x[i], j));
    f.c1 = e3_big_sum(&f.pool, entries, &polynomial->c[0], 1);
    f.c2 = e3_big_sum(&f.pool, entries, &polynomial->c[1], 2);
    f.c3 = e3_big_sum(&f.pool, entries, &polynomial->c[2], 3);
    if (!polynomial->is_real)
        e3_exact_discriminant(&f);

    double isolated, low, high, imag = 0;
    const int single = rounding == E3_TO_FLOAT;
    e3_spectrum close;
    if (rounding == E3_ROUGHLY && !polynomial->is_real && e3_clustered_spectrum(&f, &close)) {
        isolated = e3_lane(&close.isolated, 0);
        low = e3_lane(&close.low, 0);
        high = e3_lane(&close.high, 0);
        imag = e3_lane(&close.imag, 0);
    } else if (f.d.sign < 0) {
        isolated = e3_nearest(&f, E3_BESIDE_PAIR, e3_lane(&s->isolated, j), single);
        low = high = e3_nearest(&f, E3_REAL_PART, e3_lane(&s->low, j), single);
        imag = e3_nearest(&f, E3_IMAGINARY_PART, e3_lane(&s->imag, j), single);
    } else {
        const e3_vec guess = e3_ascending(*s);
        low = e3_nearest(&f, E3_LOWEST, e3_lane(&guess.x, j), single);
        high = e3_nearest(&f, E3_MIDDLE, e3_lane(&guess.y, j), single);
        isolated = e3_nearest(&f, E3_HIGHEST, e3_lane(&guess.z, j), single);
    }
    e3_set_lane(&s->isolated, j, isolated);
    e3_set_lane(&s->low, j, low);
    e3_set_lane(&s->high, j, high);
    e3_set_lane(&s->imag, j, imag);
    return fabs(isolated) > E3_HUGE || fabs(low) > E3_HUGE || fabs(high) > E3_HUGE || imag > E3_HUGE
               ? E3_OVERFLOW
               : 0;
}

/* The pool must hold numbers whose degrees in the entries add up to 32 while d or an imaginary part
 * is worked out, and otherwise to 15. */

E3_SCALAR int e3_exact_general(const e3_characteristic *polynomial, const e3_real *x, int j,
                               e3_rounding rounding, e3_spectrum *s)
{
    e3_u32 limbs[34 * E3_LIMBS_PER_DEGREE];
    return e3_exact_in(limbs, polynomial, x, j, rounding, s);
}

E3_SCALAR int e3_exact_real(const e3_characteristic *polynomial, const e3_real *x, int j,
                            e3_rounding rounding, e3_spectrum *s)
{
    e3_u32 limbs[18 * E3_LIMBS_PER_DEGREE];
    return e3_exact_in(limbs, polynomial, x, j, rounding, s);
}

E3_FUNCTION int e3_exact_spectra(const e3_characteristic *polynomial, const e3_real *x,
                                 e3_mask wanted, e3_rounding rounding, e3_spectrum *s)
{
    int status = 0;
    for (int j = 0; e3_lane_bits(wanted) >> j; j++)
        if (e3_lane_bits(wanted) >> j & 1)
            status |= (polynomial->is_real ? e3_exact_real : e3_exact_general)(polynomial, x, j,
                                                                               rounding, s);
    return status;
}

#endif
