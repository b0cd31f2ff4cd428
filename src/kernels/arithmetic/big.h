/* Exact sums and products of doubles, one at a time, as long integers times a power of two.
 *
 * Storage comes from a pool on the caller's stack, and is given back by resetting its top.
 */
#ifndef EIG3X3U_KERNELS_ARITHMETIC_BIG_H
#define EIG3X3U_KERNELS_ARITHMETIC_BIG_H

#include "../config.h"
#include "terms.h"

/* A polynomial of degree d in doubles spans at most d times this many limbs. */
#define E3_LIMBS_PER_DEGREE 70

/* sign * limb[0 .. length) * 2^(32 exponent), lowest limb first. Zero has sign and length 0. */
typedef struct {
    e3_u32 *limb;
    int length, exponent, sign;
} e3_big;

/* The first free limb. */
typedef e3_u32 *e3_pool;

/* Make a number of the `length` limbs at the top of the pool, and reserve them. */
E3_FUNCTION e3_big e3_big_claim(e3_pool *pool, int length, int exponent, int sign)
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
E3_FUNCTION e3_big e3_big_keep(e3_pool *pool, e3_pool mark, e3_big x)
{
    for (int k = 0; k < x.length; k++) /* they may overlap, and CUDA has no memmove */
        mark[k] = x.limb[k];
    x.limb = mark;
    *pool = mark + x.length;
    return x;
}

/* m 2^e, for e >= -2048 */
E3_FUNCTION e3_big e3_big_of(e3_pool *pool, e3_i64 m, int e)
{
    const e3_u64 size = (e3_u64)(m < 0 ? -m : m);
    const int shift = (e + 2048) % 32;
    (*pool)[0] = (e3_u32)(size << shift);
    (*pool)[1] = (e3_u32)(size >> (32 - shift));
    (*pool)[2] = (e3_u32)(size >> (32 - shift) >> 32);
    return e3_big_claim(pool, 3, (e - shift) / 32, m < 0 ? -1 : 1);
}

/* A finite x. */
E3_FUNCTION e3_big e3_big_of_double(e3_pool *pool, double x)
{
    e3_u64 bits;
    memcpy(&bits, &x, sizeof bits);
    const int field = (int)(bits >> 52 & 0x7ff);
    const e3_i64 m = (e3_i64)(bits << 12 >> 12 | (e3_u64)(field > 0) << 52);
    return e3_big_of(pool, bits >> 63 ? -m : m, (field ? field : 1) - 1075);
}

E3_FUNCTION e3_big e3_big_negated(e3_big x)
{
    x.sign = -x.sign;
    return x;
}

E3_FUNCTION e3_big e3_big_mul(e3_pool *pool, e3_big a, e3_big b)
{
    e3_u32 *product = *pool;
    for (int j = 0; j < b.length; j++)
        product[j] = 0;
    for (int i = 0; i < a.length; i++) {
        e3_u64 carry = 0;
        for (int j = 0; j < b.length; j++, carry >>= 32) {
            carry += (e3_u64)a.limb[i] * b.limb[j] + product[i + j];
            product[i + j] = (e3_u32)carry;
        }
        product[i + b.length] = (e3_u32)carry;
    }
    return e3_big_claim(pool, a.length + b.length, a.exponent + b.exponent, a.sign * b.sign);
}

/* The limb at a place, with the number's sign. */
E3_FUNCTION e3_i64 e3_big_digit(e3_big x, int place)
{
    const int i = place - x.exponent;
    return i >= 0 && i < x.length ? x.sign * (e3_i64)x.limb[i] : 0;
}

E3_FUNCTION e3_big e3_big_add(e3_pool *pool, e3_big a, e3_big b)
{
    if (!a.sign || !b.sign)
        return a.sign ? a : b;
    const int low = a.exponent < b.exponent ? a.exponent : b.exponent;
    const int end_a = a.exponent + a.length, end_b = b.exponent + b.length;
    int high = end_a > end_b ? end_a : end_b;
    while (high >= low && e3_big_digit(a, high) + e3_big_digit(b, high) == 0)
        high--;
    const int sign = e3_big_digit(a, high) + e3_big_digit(b, high) < 0 ? -1 : 1;
    e3_i64 carry = 0;
    for (int place = low; place <= high; place++) {
        carry += sign * (e3_big_digit(a, place) + e3_big_digit(b, place));
        (*pool)[place - low] = (e3_u32)carry;
        carry = (carry - (e3_u32)carry) / (1LL << 32);
    }
    (*pool)[high + 1 - low] = (e3_u32)carry;
    return e3_big_claim(pool, high + 2 - low, low, sign);
}

/* ab + c */
E3_FUNCTION e3_big e3_big_fma(e3_pool *pool, e3_big a, e3_big b, e3_big c)
{
    const e3_pool mark = *pool;
    const e3_big product = e3_big_mul(pool, a, b);
    return e3_big_keep(pool, mark, e3_big_add(pool, product, c));
}

E3_FUNCTION e3_big e3_big_times(e3_pool *pool, int k, e3_big x)
{
    return e3_big_mul(pool, e3_big_of(pool, k, 0), x);
}

E3_FUNCTION e3_big e3_big_sum(e3_pool *pool, const e3_big *x, const e3_terms *terms, int degree)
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
E3_FUNCTION double e3_big_head(e3_big x, int *e)
{
    const int top = x.exponent + x.length - 1;
    double head = 0;
    for (int place = top - 2; place <= top; place++)
        head = head * 0x1p-32 + (double)e3_big_digit(x, place);
    *e = 32 * top;
    return head;
}

#endif
