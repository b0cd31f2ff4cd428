/* What depends on the compiler: the standard headers, and how a function is declared. */
#ifndef EIG3X3U_KERNELS_CONFIG_H
#define EIG3X3U_KERNELS_CONFIG_H

/* NVRTC has the functions built in, but no standard headers. Its users may define those headers'
 * types and macros themselves, so the kernels have names of their own. */
#ifdef __CUDACC_RTC__
typedef int e3_i32;
typedef unsigned e3_u32;
typedef long long e3_i64;
typedef unsigned long long e3_u64;
#define E3_INFINITY __longlong_as_double(0x7ff0000000000000)
#define E3_NAN __longlong_as_double(0x7ff8000000000000)
#else
#include <float.h>
#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>
typedef int32_t e3_i32;
typedef uint32_t e3_u32;
typedef int64_t e3_i64;
typedef uint64_t e3_u64;
#define E3_INFINITY ((double)INFINITY)
#define E3_NAN ((double)NAN)
#endif

#define E3_EPS 0x1p-52
#define E3_TINY 0x1p-1022 /* the least normal number */
#define E3_HUGE 0x1.fffffffffffffp1023
#define E3_SINGLE_EPS 0x1p-23
#define E3_SINGLE_TINY 0x1p-126

/* Every function is declared through this, so that a CUDA kernel can call it. */
#ifdef __CUDACC__
#define E3_FUNCTION static inline __host__ __device__
#define E3_OUT_OF_LINE static __attribute__((noinline, unused)) __host__ __device__
#else
#define E3_FUNCTION static inline
#define E3_OUT_OF_LINE static inline
#endif

#endif
