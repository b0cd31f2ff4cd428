/* The floating-point environment. Kernels run in the default one: rounding to nearest, subnormals
 * kept, and no traps, since discarded lanes divide by zero. The caller gets its own back, flags
 * too. */
#ifndef EIG3X3U_LOOPS_ENVIRONMENT_H
#define EIG3X3U_LOOPS_ENVIRONMENT_H

#include <fenv.h>

#include "../kernels/status.h"

/* A function whose arithmetic the compiler may not move across a change of the environment. */
#ifdef _MSC_VER
#define APART static __declspec(noinline)
#else
#define APART static __attribute__((noinline))
#endif

#if defined(__x86_64__) && (defined(__GNUC__) || defined(__clang__))

/* On x86-64 the whole environment is one register, and fegetenv would also save the slow x87 unit.
 */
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

enum { INVALID_FLAG = 0x1, OVERFLOW_FLAG = 0x8, UNDERFLOW_FLAG = 0x10 };

static inline environment enter_default_environment(void)
{
    /* The other flags are left as they are, so that most callers need no write. */
    const unsigned others = 0x3f & ~(INVALID_FLAG | OVERFLOW_FLAG | UNDERFLOW_FLAG);
    const environment callers = current_environment(), standard = 0x1f80 | (callers & others);
    if (standard != callers)
        set_environment(&standard);
    return callers;
}

static inline int raised_flags(void) { return (int)current_environment(); }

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

enum { INVALID_FLAG = FE_INVALID, OVERFLOW_FLAG = FE_OVERFLOW, UNDERFLOW_FLAG = FE_UNDERFLOW };

static inline int raised_flags(void) { return fetestexcept(FE_ALL_EXCEPT); }

#endif

/* The flags that have been raised in the default environment. */
static inline int flags_as_status(void)
{
    const int flags = raised_flags();
    return (flags & INVALID_FLAG ? E3_INVALID : 0) | (flags & OVERFLOW_FLAG ? E3_OVERFLOW : 0) |
           (flags & UNDERFLOW_FLAG ? E3_UNDERFLOW : 0);
}

#endif
