/* Exact sums and products of doubles, one at a time, as long integers times a power of two.
 *
 * Storage comes from a pool on the caller's stack, and is given back by resetting its top.
 */
#ifndef EIG3X3U_KERNELS_ARITHMETIC_BIG_H
#define EIG3X3U_KERNELS_ARITHMETIC_BIG_H

#include <stdint.h>
#include "terms.h"

/* A polynomial of degree d in doubles spans at most d times this many limbs. */
#define E3_LIMBS_PER_DEGREE 70

/* sign * limb[0 .. length) * 2^(32 exponent), lowest limb first. Zero has sign and length 0. */
typedef struct {
    uint32_t *limb;
    int length, exponent, sign;
} e3_big;

/* The first free limb. */
typedef uint32_t *e3_pool;

/* Make a number of the `length` limbs at the top of the pool, and reserve them. */
static inline e3_big e3_big_claim(e3_pool *pool, int length, int exponent, int sign)
{
    e3_big x = {*pool, length, exponent, sign};
    *pool += length;
    while (x.length && !x.limb[x.length - 1])
        x.length--;
    while (x.length && !x.limb[0]) {
        x.limb++;
        x.length--;
        x.exponent++;
    }
    x.sign = x.length ? sign : 0;
    return x;
}

/* Free everything in the pool from `mark` on, except x. */
static inline e3_big e3_big_keep(e3_pool *pool, e3_pool mark, e3_big x)
{
    memmove(mark, x.limb, (size_t)x.length * sizeof *mark);
    x.limb = mark;
    *pool = mark + x.length;
    return x;
}

/* m 2^e, for e >= -2048 */
static inline e3_big e3_big_of(e3_pool *pool, int64_t m, int e)
{
    const uint64_t size = (uint64_t)(m < 0 ? -m : m);
    const int shift = (e + 2048) % 32;
    (*pool)[0] = (uint32_t)(size << shift);
    (*pool)[1] = (uint32_t)(size >> (32 - shift));
    (*pool)[2] = (uint32_t)(size >> (32 - shift) >> 32);
    return e3_big_claim(pool, 3, (e - shift) / 32, m < 0 ? -1 : 1);
}

/* A finite x. */
static inline e3_big e3_big_of_double(e3_pool *pool, double x)
{
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    const int field = (int)(bits >> 52 & 0x7ff);
    const int64_t m = (int64_t)(bits << 12 >> 12 | (uint64_t)(field > 0) << 52);
    return e3_big_of(pool, bits >> 63 ? -m : m, (field ? field : 1) - 1075);
}

static inline e3_big e3_big_negated(e3_big x)
{
    x.sign = -x.sign;
    return x;
}

static inline e3_big e3_big_mul(e3_pool *pool, e3_big a, e3_big b)
{
    uint32_t *product = *pool;
    for (int j = 0; j < b.length; j++)
        product[j] = 0;
    for (int i = 0; i < a.length; i++) {
        uint64_t carry = 0;
        for (int j = 0; j < b.length; j++, carry >>= 32) {
            carry += (uint64_t)a.limb[i] * b.limb[j] + product[i + j];
            product[i + j] = (uint32_t)carry;
        }
        product[i + b.length] = (uint32_t)carry;
    }
    return e3_big_claim(pool, a.length + b.length, a.exponent + b.exponent, a.sign * b.sign);
}

/* The limb at a place, with the number's sign. */
static inline int64_t e3_big_digit(e3_big x, int place)
{
    const int i = place - x.exponent;
    return i >= 0 && i < x.length ? x.sign * (int64_t)x.limb[i] : 0;
}

static inline e3_big e3_big_add(e3_pool *pool, e3_big a, e3_big b)
{
    if (!a.sign || !b.sign)
        return a.sign ? a : b;
    const int low = a.exponent < b.exponent ? a.exponent : b.exponent;
    const int end_a = a.exponent + a.length, end_b = b.exponent + b.length;
    int high = end_a > end_b ? end_a : end_b;
    while (high >= low && e3_big_digit(a, high) + e3_big_digit(b, high) == 0)
        high--;
    const int sign = e3_big_digit(a, high) + e3_big_digit(b, high) < 0 ? -1 : 1;
    int64_t carry = 0;
    for (int place = low; place <= high; place++) {
        carry += sign * (e3_big_digit(a, place) + e3_big_digit(b, place));
        (*pool)[place - low] = (uint32_t)carry;
        carry = (carry - (uint32_t)carry) / (INT64_C(1) << 32);
    }
    (*pool)[high + 1 - low] = (uint32_t)carry;
    return e3_big_claim(pool, high + 2 - low, low, sign);
}

/* ab + c */
static inline e3_big e3_big_fma(e3_pool *pool, e3_big a, e3_big b, e3_big c)
{
    const e3_pool mark = *pool;
    const e3_big product = e3_big_mul(pool, a, b);
    return e3_big_keep(pool, mark, e3_big_add(pool, product, c));
}

static inline e3_big e3_big_times(e3_pool *pool, int k, e3_big x)
{
    return e3_big_mul(pool, e3_big_of(pool, k, 0), x);
}

static inline e3_big e3_big_sum(e3_pool *pool, const e3_big *x, const e3_terms *terms, int degree)
{
    const e3_pool mark = *pool;
    e3_big sum = {mark, 0, 0, 0};
    for (int i = 0; i < terms->count; i++) {
        const e3_term t = terms->term[i];
        e3_big product = t.weight < 0 ? e3_big_negated(x[t.i]) : x[t.i];
        if (t.weight % 2 == 0)
            product = e3_big_add(pool, product, product);
        if (degree > 1)
            product = e3_big_mul(pool, product, x[t.j]);
        if (degree > 2)
            product = e3_big_mul(pool, product, x[t.k]);
        sum = e3_big_keep(pool, mark, e3_big_add(pool, sum, product));
    }
    return sum;
}

/* x is about the result times 2^*e. */
static inline double e3_big_head(e3_big x, int *e)
{
    const int top = x.exponent + x.length - 1;
    double head = 0;
    for (int place = top - 2; place <= top; place++)
        head = head * 0x1p-32 + (double)e3_big_digit(x, place);
    *e = 32 * top;
    return head;
}

#endif
