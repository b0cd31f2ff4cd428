/* Two matrices a vector, on AArch64. scalar.h and avx512.h state what each name must do. */
#ifndef EIG3X3U_LANES_NEON_H
#define EIG3X3U_LANES_NEON_H

#include <arm_neon.h>
#include <stddef.h>
#include <stdint.h>

#define E3_LANES 2
#define E3_BATCH 16

typedef float64x2_t e3_real;
typedef uint64x2_t e3_bits;
typedef uint64x2_t e3_mask;

static inline e3_real e3_set(double x) { return vdupq_n_f64(x); }
static inline e3_real e3_sqrt(e3_real x) { return vsqrtq_f64(x); }
static inline e3_real e3_fma(e3_real a, e3_real b, e3_real c) { return vfmaq_f64(c, a, b); }
static inline e3_real e3_fms(e3_real a, e3_real b, e3_real c) { return vfmaq_f64(-c, a, b); }
static inline e3_real e3_fnma(e3_real a, e3_real b, e3_real c) { return vfmsq_f64(c, a, b); }
static inline e3_mask e3_lt(e3_real a, e3_real b) { return vcltq_f64(a, b); }
static inline e3_mask e3_le(e3_real a, e3_real b) { return vcleq_f64(a, b); }
static inline e3_mask e3_eq(e3_real a, e3_real b) { return vceqq_f64(a, b); }
static inline e3_mask e3_not(e3_mask m) { return ~m; }
static inline int e3_any(e3_mask m) { return vmaxvq_u32(vreinterpretq_u32_u64(m)) != 0; }
static inline unsigned e3_lane_bits(e3_mask m) { return (unsigned)((m[0] & 1) | (m[1] & 2)); }
static inline e3_real e3_select(e3_mask m, e3_real yes, e3_real no)
{
    return vbslq_f64(m, yes, no);
}
static inline e3_bits e3_to_bits(e3_real x) { return vreinterpretq_u64_f64(x); }
static inline e3_real e3_from_bits(e3_bits b) { return vreinterpretq_f64_u64(b); }

/* FMIN and FMAX treat NaN and signed zeros differently from the other targets. */
static inline e3_real e3_min(e3_real a, e3_real b) { return e3_select(e3_lt(a, b), a, b); }
static inline e3_real e3_max(e3_real a, e3_real b) { return e3_select(e3_lt(b, a), a, b); }
static inline e3_real e3_max_abs(e3_real a, e3_real b)
{
    return vmaxq_f64(vabsq_f64(a), vabsq_f64(b));
}
static inline e3_real e3_min_abs(e3_real a, e3_real b)
{
    return vminq_f64(vabsq_f64(a), vabsq_f64(b));
}
static inline e3_real e3_narrow(e3_real x) { return vcvt_f64_f32(vcvt_f32_f64(x)); }

static inline e3_real e3_load(const char *p, int single)
{
    return single ? vcvt_f64_f32(vld1_f32((const float *)p)) : vld1q_f64((const double *)p);
}

static inline void e3_store(char *p, int single, e3_real x)
{
    if (single)
        vst1_f32((float *)p, vcvt_f32_f64(x));
    else
        vst1q_f64((double *)p, x);
}

static inline void e3_load4(const char *p, const ptrdiff_t *at, int single, e3_real x[4])
{
    for (int i = 0; i < 4; i += 2) {
        const char *q = p + i * (single ? 4 : 8);
        e3_real a = e3_load(q + at[0], single), b = e3_load(q + at[1], single);
        x[i] = vzip1q_f64(a, b);
        x[i + 1] = vzip2q_f64(a, b);
    }
}

static inline void e3_store4(char *p, const ptrdiff_t *at, int single, e3_real x[4])
{
    for (int i = 0; i < 4; i += 2) {
        char *q = p + i * (single ? 4 : 8);
        e3_store(q + at[0], single, vzip1q_f64(x[i], x[i + 1]));
        e3_store(q + at[1], single, vzip2q_f64(x[i], x[i + 1]));
    }
}

static inline void e3_interleave2(e3_real x[2])
{
    e3_real a = x[0], b = x[1];
    x[0] = vzip1q_f64(a, b);
    x[1] = vzip2q_f64(a, b);
}

static inline void e3_interleave3(e3_real x[3])
{
    e3_real a = x[0], b = x[1], c = x[2];
    x[0] = vzip1q_f64(a, b);
    x[1] = vcopyq_laneq_f64(a, 0, c, 0);
    x[2] = vzip2q_f64(b, c);
}

#endif
