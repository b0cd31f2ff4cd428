/* The floating-point environment. Kernels run in the default one: rounding to nearest, subnormals
 * kept, and no traps, since discarded lanes divide by zero. The caller gets its own back, flags
 * too. */
#ifndef EIG3X3U_LOOPS_ENVIRONMENT_H
#define EIG3X3U_LOOPS_ENVIRONMENT_H

#include <fenv.h>

/* A function whose arithmetic the compiler may not move across a change of the environment. */
#ifdef _MSC_VER
#define APART static __declspec(noinline)
#else
#define APART static __attribute__((noinline))
#endif

#if defined(__x86_64__) && (defined(__GNUC__) || defined(__clang__))

/* All is in one register here, and fegetenv would also save the slow x87 unit. */
typedef unsigned environment;

static inline environment current_environment(void)
{
    environment e;
    __asm__ volatile("stmxcsr %0" : "=m"(e) : : "memory");
    return e;
}

static inline void set_environment(const environment *e)
{
    __asm__ volatile("ldmxcsr %0" : : "m"(*e) : "memory");
}

static inline void restore_environment(const environment *e) { set_environment(e); }

static inline environment enter_default_environment(void)
{
    /* Flags but that of overflow are left as they are, so that most callers need no write. */
    const environment callers = current_environment(), standard = 0x1f80 | (callers & 0x37);
    if (standard != callers)
        set_environment(&standard);
    return callers;
}

static inline int has_overflowed(void) { return current_environment() & 0x8; }

#else

typedef fenv_t environment;

static inline void restore_environment(const environment *e) { fesetenv(e); }

static inline environment enter_default_environment(void)
{
    environment callers;
    fegetenv(&callers);
    fesetenv(FE_DFL_ENV);
    return callers;
}

static inline int has_overflowed(void) { return fetestexcept(FE_OVERFLOW); }

#endif

#endif
