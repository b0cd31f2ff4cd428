/* This file is compiled for the baseline instruction set, so it runs anywhere. */
#include "targets.h"

#include <string.h>

extern const e3_target e3_avx512, e3_avx2, e3_neon, e3_scalar, e3_scalar_fma;

#if defined(E3_WITH_AVX2) || defined(E3_WITH_AVX512)
#include <cpuid.h>

/* Whether the processor has FMA, AVX and the `features` of CPUID leaf 7, and the system saves the
 * `registers` of XCR0. __builtin_cpu_supports would need a runtime that Windows lacks. */
static int x86_has(unsigned features, unsigned registers)
{
    const unsigned base = bit_FMA | bit_OSXSAVE | bit_AVX;
    unsigned a, b, c, d;
    if (!__get_cpuid(1, &a, &b, &c, &d) || (c & base) != base)
        return 0;
    if (!__get_cpuid_count(7, 0, &a, &b, &c, &d) || (b & features) != features)
        return 0;
    __asm__ volatile("xgetbv" : "=a"(a), "=d"(d) : "c"(0));
    return (a & registers) == registers;
}
#endif

int e3_available_targets(const e3_target *targets[E3_MOST_TARGETS])
{
    int count = 0;
#ifdef E3_WITH_AVX512
    if (x86_has(bit_AVX2 | bit_AVX512F | bit_AVX512DQ, 0xe6))
        targets[count++] = &e3_avx512;
#endif
#ifdef E3_WITH_AVX2
    if (x86_has(bit_AVX2, 0x06))
        targets[count++] = &e3_avx2;
#endif
#ifdef E3_WITH_NEON
    targets[count++] = &e3_neon;
#endif
    targets[count++] = &e3_scalar;
    return count;
}

const e3_target *e3_scalar_beside(const e3_target *target)
{
#ifdef E3_WITH_AVX2
    if (target != &e3_scalar)
        return &e3_scalar_fma;
#endif
    (void)target;
    return &e3_scalar;
}

const e3_ufunc *e3_find_row(const e3_target *target, const char *name, size_t length)
{
    for (const e3_ufunc *row = target->ufuncs; row < target->ufuncs + target->count; row++) {
        const char *own = row->frozen ? row->frozen : row->key;
        if (strlen(own) == length && !memcmp(own, name, length))
            return row;
    }
    return NULL;
}
