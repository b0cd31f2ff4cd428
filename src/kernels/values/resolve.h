/* The slower tiers of tiers.h, each on the lanes that the one before left uncertain. */
#ifndef EIG3X3U_KERNELS_VALUES_RESOLVE_H
#define EIG3X3U_KERNELS_VALUES_RESOLVE_H

#include "tier2a_cofactors.h"
#include "tier2b_deflation.h"
#include "tier3_exact.h"

/* Correct the spectra s of the finite matrices x, in the lanes that are wanted. */
E3_FUNCTION int e3_resolve(int n, const e3_characteristic *polynomial, const e3_real *x,
                           e3_referral *referral, e3_spectrum *s)
{
    e3_ranking ranking[E3_BATCH];
    e3_mask failed[E3_BATCH], left = e3_no_lanes();
    int status = 0;
    for (int i = 0; i < n; i++)
        ranking[i] = e3_rank_by_size(s[i]);
    if (polynomial != e3_hermitian_characteristic())
        e3_tier2a(n, polynomial->count, x, referral, ranking, s);
    for (int i = 0; i < n; i++) {
        failed[i] = e3_no_lanes();
        left = left | referral[i].wanted;
    }
    if (!e3_any(left))
        return 0;
    for (int i = 0; i < n; i += E3_HALF_BATCH)
        e3_tier2b(n - i < E3_HALF_BATCH ? n - i : E3_HALF_BATCH, polynomial,
                  x + i * polynomial->count, referral + i, ranking + i, s + i, failed + i);
    for (int i = 0; i < n; i++)
        status |=
            e3_exact_spectra(polynomial, x + i * polynomial->count, failed[i], E3_ROUGHLY, &s[i]);
    return status;
}

#endif
