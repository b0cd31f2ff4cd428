/* Four matrices a vector, with AVX2 and FMA. scalar.h and avx512.h state what each name must do. */
#ifndef EIG3X3U_LANES_AVX2_H
#define EIG3X3U_LANES_AVX2_H

#include <immintrin.h>
#include <stddef.h>
#include <stdint.h>

#define E3_LANES 4
#define E3_BATCH 8

typedef __m256d e3_real;
typedef uint64_t e3_bits __attribute__((vector_size(32)));
typedef e3_bits e3_mask;

static inline e3_real e3_set(double x) { return _mm256_set1_pd(x); }
static inline e3_real e3_sqrt(e3_real x) { return _mm256_sqrt_pd(x); }
static inline e3_real e3_fma(e3_real a, e3_real b, e3_real c) { return _mm256_fmadd_pd(a, b, c); }
static inline e3_real e3_fms(e3_real a, e3_real b, e3_real c) { return _mm256_fmsub_pd(a, b, c); }
static inline e3_real e3_fnma(e3_real a, e3_real b, e3_real c) { return _mm256_fnmadd_pd(a, b, c); }
static inline e3_real e3_min(e3_real a, e3_real b) { return _mm256_min_pd(a, b); }
static inline e3_real e3_max(e3_real a, e3_real b) { return _mm256_max_pd(a, b); }
static inline e3_mask e3_lt(e3_real a, e3_real b)
{
    return (e3_mask)_mm256_cmp_pd(a, b, _CMP_LT_OQ);
}
static inline e3_mask e3_le(e3_real a, e3_real b)
{
    return (e3_mask)_mm256_cmp_pd(a, b, _CMP_LE_OQ);
}
static inline e3_mask e3_eq(e3_real a, e3_real b)
{
    return (e3_mask)_mm256_cmp_pd(a, b, _CMP_EQ_OQ);
}
static inline e3_mask e3_not(e3_mask m) { return ~m; }
static inline int e3_any(e3_mask m) { return _mm256_movemask_pd((e3_real)m) != 0; }
static inline unsigned e3_lane_bits(e3_mask m) { return (unsigned)_mm256_movemask_pd((e3_real)m); }
static inline e3_bits e3_to_bits(e3_real x) { return (e3_bits)x; }
static inline e3_real e3_from_bits(e3_bits b) { return (e3_real)b; }

static inline e3_real e3_max_abs(e3_real a, e3_real b)
{
    return e3_max(_mm256_andnot_pd(e3_set(-0.0), a), _mm256_andnot_pd(e3_set(-0.0), b));
}

static inline e3_real e3_min_abs(e3_real a, e3_real b)
{
    return e3_min(_mm256_andnot_pd(e3_set(-0.0), a), _mm256_andnot_pd(e3_set(-0.0), b));
}

static inline e3_real e3_narrow(e3_real x) { return _mm256_cvtps_pd(_mm256_cvtpd_ps(x)); }

static inline e3_real e3_select(e3_mask m, e3_real yes, e3_real no)
{
    return _mm256_blendv_pd(no, yes, (e3_real)m);
}

static inline e3_real e3_load(const char *p, int single)
{
    if (single)
        return _mm256_cvtps_pd(_mm_loadu_ps((const float *)p));
    return _mm256_loadu_pd((const double *)p);
}

static inline void e3_store(char *p, int single, e3_real x)
{
    if (single)
        _mm_storeu_ps((float *)p, _mm256_cvtpd_ps(x));
    else
        _mm256_storeu_pd((double *)p, x);
}

static inline void e3_transpose(e3_real x[4])
{
    e3_real even01 = _mm256_unpacklo_pd(x[0], x[1]), odd01 = _mm256_unpackhi_pd(x[0], x[1]);
    e3_real even23 = _mm256_unpacklo_pd(x[2], x[3]), odd23 = _mm256_unpackhi_pd(x[2], x[3]);
    x[0] = _mm256_permute2f128_pd(even01, even23, 0x20);
    x[1] = _mm256_permute2f128_pd(odd01, odd23, 0x20);
    x[2] = _mm256_permute2f128_pd(even01, even23, 0x31);
    x[3] = _mm256_permute2f128_pd(odd01, odd23, 0x31);
}

static inline void e3_load4(const char *p, const ptrdiff_t *at, int single, e3_real x[4])
{
    if (single) { /* widened last, so that the compiler can drop those that go unused */
        __m128 row[4];
        for (int j = 0; j < 4; j++)
            row[j] = _mm_loadu_ps((const float *)(p + at[j]));
        _MM_TRANSPOSE4_PS(row[0], row[1], row[2], row[3]);
        for (int j = 0; j < 4; j++)
            x[j] = _mm256_cvtps_pd(row[j]);
        return;
    }
    /* Loading by halves does the lane-crossing half of the transposition. */
    for (int i = 0; i < 4; i += 2) {
        const char *q = p + 8 * i;
        e3_real a = _mm256_loadu2_m128d((const double *)(q + at[2]), (const double *)(q + at[0]));
        e3_real b = _mm256_loadu2_m128d((const double *)(q + at[3]), (const double *)(q + at[1]));
        x[i] = _mm256_unpacklo_pd(a, b);
        x[i + 1] = _mm256_unpackhi_pd(a, b);
    }
}

static inline void e3_store4(char *p, const ptrdiff_t *at, int single, e3_real x[4])
{
    e3_transpose(x);
    for (int j = 0; j < 4; j++)
        e3_store(p + at[j], single, x[j]);
}

static inline void e3_interleave2(e3_real x[2])
{
    e3_real even = _mm256_unpacklo_pd(x[0], x[1]), odd = _mm256_unpackhi_pd(x[0], x[1]);
    x[0] = _mm256_permute2f128_pd(even, odd, 0x20);
    x[1] = _mm256_permute2f128_pd(even, odd, 0x31);
}

static inline void e3_interleave3(e3_real x[3])
{
    e3_real ab = _mm256_shuffle_pd(x[0], x[1], 0x0), ca = _mm256_blend_pd(x[2], x[0], 0xa);
    e3_real bc = _mm256_shuffle_pd(x[1], x[2], 0xf);
    x[0] = _mm256_permute2f128_pd(ab, ca, 0x20);
    x[1] = _mm256_blend_pd(bc, ab, 0xc);
    x[2] = _mm256_permute2f128_pd(ca, bc, 0x31);
}

#endif
