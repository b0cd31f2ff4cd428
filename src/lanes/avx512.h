/* Eight matrices a vector, with AVX-512 F and DQ. scalar.h states what each name must do. */
#ifndef EIG3X3U_LANES_AVX512_H
#define EIG3X3U_LANES_AVX512_H

#include <immintrin.h>
#include <stddef.h>
#include <stdint.h>

#define E3_LANES 8
#define E3_BATCH 8

typedef __m512d e3_real;
typedef uint64_t e3_bits __attribute__((vector_size(64)));
typedef __mmask8 e3_mask;

static inline e3_real e3_set(double x) { return _mm512_set1_pd(x); }
static inline e3_real e3_sqrt(e3_real x) { return _mm512_sqrt_pd(x); }
static inline e3_real e3_fma(e3_real a, e3_real b, e3_real c) { return _mm512_fmadd_pd(a, b, c); }
static inline e3_real e3_fms(e3_real a, e3_real b, e3_real c) { return _mm512_fmsub_pd(a, b, c); }
static inline e3_real e3_fnma(e3_real a, e3_real b, e3_real c) { return _mm512_fnmadd_pd(a, b, c); }
static inline e3_real e3_min(e3_real a, e3_real b) { return _mm512_min_pd(a, b); }
static inline e3_real e3_max(e3_real a, e3_real b) { return _mm512_max_pd(a, b); }
static inline e3_real e3_max_abs(e3_real a, e3_real b) { return _mm512_range_pd(a, b, 0xb); }
static inline e3_real e3_min_abs(e3_real a, e3_real b) { return _mm512_range_pd(a, b, 0xa); }
static inline e3_real e3_narrow(e3_real x) { return _mm512_cvtps_pd(_mm512_cvtpd_ps(x)); }
static inline e3_mask e3_lt(e3_real a, e3_real b) { return _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ); }
static inline e3_mask e3_le(e3_real a, e3_real b) { return _mm512_cmp_pd_mask(a, b, _CMP_LE_OQ); }
static inline e3_mask e3_eq(e3_real a, e3_real b) { return _mm512_cmp_pd_mask(a, b, _CMP_EQ_OQ); }
static inline e3_mask e3_not(e3_mask m) { return (e3_mask)~m; }
static inline int e3_any(e3_mask m) { return m != 0; }
static inline unsigned e3_lane_bits(e3_mask m) { return m; }
static inline e3_bits e3_to_bits(e3_real x) { return (e3_bits)x; }
static inline e3_real e3_from_bits(e3_bits b) { return (e3_real)b; }

static inline e3_real e3_select(e3_mask m, e3_real yes, e3_real no)
{
    return _mm512_mask_blend_pd(m, no, yes);
}

/* Memory holds float if `single`, else double. */

static inline e3_real e3_load(const char *p, int single)
{
    return single ? _mm512_cvtps_pd(_mm256_loadu_ps((const float *)p)) : _mm512_loadu_pd(p);
}

static inline void e3_store(char *p, int single, e3_real x)
{
    if (single)
        _mm256_storeu_ps((float *)p, _mm512_cvtpd_ps(x));
    else
        _mm512_storeu_pd(p, x);
}

/* Four numbers to each of two places. */
static inline void e3_store_halves(char *low, char *high, int single, e3_real x)
{
    if (single) {
        _mm256_storeu2_m128((float *)high, (float *)low, _mm512_cvtpd_ps(x));
    } else {
        _mm256_storeu_pd((double *)low, _mm512_castpd512_pd256(x));
        _mm256_storeu_pd((double *)high, _mm512_extractf64x4_pd(x, 1));
    }
}

/* Transpose the 4x4 array in the low halves, and the one in the high halves. */
static inline void e3_transpose(e3_real x[4])
{
    const __m512i front = _mm512_setr_epi64(0, 1, 8, 9, 4, 5, 12, 13);
    const __m512i back = _mm512_setr_epi64(2, 3, 10, 11, 6, 7, 14, 15);
    e3_real even01 = _mm512_unpacklo_pd(x[0], x[1]), odd01 = _mm512_unpackhi_pd(x[0], x[1]);
    e3_real even23 = _mm512_unpacklo_pd(x[2], x[3]), odd23 = _mm512_unpackhi_pd(x[2], x[3]);
    x[0] = _mm512_permutex2var_pd(even01, front, even23);
    x[1] = _mm512_permutex2var_pd(odd01, front, odd23);
    x[2] = _mm512_permutex2var_pd(even01, back, even23);
    x[3] = _mm512_permutex2var_pd(odd01, back, odd23);
}

/* Lane j of x[i] is the i-th number at p + at[j]. */
static inline void e3_load4(const char *p, const ptrdiff_t *at, int single, e3_real x[4])
{
    if (single) { /* widened last, so that the compiler can drop those that go unused */
        __m256 row[4];
        for (int j = 0; j < 4; j++)
            row[j] = _mm256_loadu2_m128((const float *)(p + at[j + 4]), (const float *)(p + at[j]));
        __m256 low01 = _mm256_unpacklo_ps(row[0], row[1]),
               high01 = _mm256_unpackhi_ps(row[0], row[1]);
        __m256 low23 = _mm256_unpacklo_ps(row[2], row[3]),
               high23 = _mm256_unpackhi_ps(row[2], row[3]);
        x[0] = _mm512_cvtps_pd(_mm256_shuffle_ps(low01, low23, 0x44));
        x[1] = _mm512_cvtps_pd(_mm256_shuffle_ps(low01, low23, 0xee));
        x[2] = _mm512_cvtps_pd(_mm256_shuffle_ps(high01, high23, 0x44));
        x[3] = _mm512_cvtps_pd(_mm256_shuffle_ps(high01, high23, 0xee));
        return;
    }
    for (int j = 0; j < 4; j++) {
        __m256d low = _mm256_loadu_pd((const double *)(p + at[j]));
        __m256d high = _mm256_loadu_pd((const double *)(p + at[j + 4]));
        x[j] = _mm512_insertf64x4(_mm512_castpd256_pd512(low), high, 1);
    }
    e3_transpose(x);
}

static inline void e3_store4(char *p, const ptrdiff_t *at, int single, e3_real x[4])
{
    e3_transpose(x);
    for (int j = 0; j < 4; j++)
        e3_store_halves(p + at[j], p + at[j + 4], single, x[j]);
}

/* Lay the lanes out as x[0][0], x[1][0], x[0][1], ... */
static inline void e3_interleave2(e3_real x[2])
{
    e3_real a = x[0], b = x[1];
    x[0] = _mm512_permutex2var_pd(a, _mm512_setr_epi64(0, 8, 1, 9, 2, 10, 3, 11), b);
    x[1] = _mm512_permutex2var_pd(a, _mm512_setr_epi64(4, 12, 5, 13, 6, 14, 7, 15), b);
}

/* Lay the lanes out as x[0][0], x[1][0], x[2][0], x[0][1], ... */
static inline void e3_interleave3(e3_real x[3])
{
    const __m512i two[3] = {_mm512_setr_epi64(0, 8, 0, 1, 9, 0, 2, 10),
                            _mm512_setr_epi64(0, 3, 11, 0, 4, 12, 0, 5),
                            _mm512_setr_epi64(13, 0, 6, 14, 0, 7, 15, 0)};
    const __m512i third[3] = {_mm512_setr_epi64(0, 1, 8, 3, 4, 9, 6, 7),
                              _mm512_setr_epi64(10, 1, 2, 11, 4, 5, 12, 7),
                              _mm512_setr_epi64(0, 13, 2, 3, 14, 5, 6, 15)};
    e3_real a = x[0], b = x[1], c = x[2];
    for (int i = 0; i < 3; i++)
        x[i] = _mm512_permutex2var_pd(_mm512_permutex2var_pd(a, two[i], b), third[i], c);
}

#endif
