/* The exponential's second tier: scaling and squaring (Moler and Van Loan, 1978), in double-double
 * arithmetic.
 *
 * Takes: a finite matrix whose eigenvalues are below about 2^56.
 * Gives: each entry to about 2^(s - 100) of the sizes of its terms, after s squarings. If no entry
 * off the diagonal is negative, no term is either, and that is 2^(s - 100) of the entry itself.
 * Zeros and diagonal blocks survive products, so they need no care.
 */
#ifndef EIG3X3U_KERNELS_FUNCTIONS_EXPM_SQUARING_H
#define EIG3X3U_KERNELS_FUNCTIONS_EXPM_SQUARING_H

#include "../arithmetic/fine_matrix.h"
#include "../values/structure.h"
#include "../values/tier2b_deflation.h"

/* After s halvings, |c_k| < 4^-k. Then no eigenvalue is above 0.46, where 22 terms of Taylor's
 * series leave less than 2^-100. And 22! is the last factorial that a double holds exactly. */
enum { E3_SQUARING_TERMS = 22 };

E3_FUNCTION e3_real e3_halvings(const e3_wide c[3])
{
    const e3_real of_two = e3_max(c[0].e + 1.0, 0.5 * (c[1].e + 1.0));
    const e3_real exponent = e3_max(of_two, (1.0 / 3) * (c[2].e + 1.0));
    return e3_max(e3_round(exponent + 2.4), e3_zero()); /* the ceiling, plus two */
}

/* p0 + p1 x + p2 x^2 */
typedef struct {
    e3_dd p0, p1, p2;
} e3_remainder;

/* x p(x), modulo x^3 - c1 x^2 + c2 x - c3. */
E3_FUNCTION e3_remainder e3_times_x(e3_remainder p, e3_dd c1, e3_dd c2, e3_dd c3)
{
    const e3_remainder next = {e3_dd_mul(p.p2, c3), e3_dd_sub(p.p0, e3_dd_mul(p.p2, c2)),
                               e3_dd_add(p.p1, e3_dd_mul(p.p2, c1))};
    return next;
}

/* e^x - 1 modulo the characteristic polynomial of A / 2^s. By the theorem of Cayley and Hamilton,
 * the two agree at that matrix. Horner's rule runs on the integers 22! / k!. */
E3_FUNCTION e3_remainder e3_expm1_remainder(const e3_wide c[3], e3_real s)
{
    const e3_dd c1 = e3_wide_over(c[0], s), c2 = e3_wide_over(c[1], 2.0 * s);
    const e3_dd c3 = e3_wide_over(c[2], 3.0 * s), zero = {e3_zero(), e3_zero()};
    e3_remainder p = {zero, {e3_one(), e3_zero()}, zero};
    double coefficient = 1;
    for (int k = E3_SQUARING_TERMS; k > 1; k--) {
        coefficient *= k;
        p.p0 = e3_dd_plus(p.p0, e3_set(coefficient));
        p = e3_times_x(p, c1, c2, c3);
    }
    const e3_real factorial = e3_set(coefficient);
    const e3_remainder scaled = {e3_dd_over(p.p0, factorial), e3_dd_over(p.p1, factorial),
                                 e3_dd_over(p.p2, factorial)};
    return scaled;
}

/* An entry below this share of its terms is what a few squarings leave of a zero. */
#define E3_SQUARING_NOISE 0x1p-94

E3_FUNCTION void e3_flush_noise(const e3_fine_mat *root, e3_mask wanted, e3_fine_mat *square)
{
    const e3_basis moduli = e3_basis_abs(e3_rounded_columns(root));
    const e3_basis sizes = e3_basis_product(e3_transposed(moduli), moduli);
    for (int i = 0; i < 9; i++) {
        e3_dd *entry = &square->at[i % 3][i / 3];
        const e3_real noise = E3_SQUARING_NOISE * ((const e3_real *)&sizes)[i];
        *entry = e3_dd_select(wanted & e3_lt(e3_abs(entry->hi), noise),
                              e3_dd_of(e3_zero(), e3_zero()), *entry);
    }
}

/* Bring the lanes `wanted` of a matrix that is growing large back to 2^100, and return the exponent
 * taken out. That suits an irreducible matrix, all of whose entries grow at one rate. */
E3_FUNCTION e3_real e3_take_out_growth(e3_mask wanted, e3_fine_mat *m)
{
    e3_real size = e3_zero();
    E3_UNROLL
    for (int i = 0; i < 3; i++)
        size = e3_max(size, e3_vec_max(e3_vec_of(m->at[i][0].hi, m->at[i][1].hi, m->at[i][2].hi)));
    wanted = wanted & e3_lt(e3_set(0x1p500), size);
    if (!e3_any(wanted))
        return e3_zero();
    const e3_real unit = e3_select(wanted, 0x1p-100 * e3_unit(size), e3_one());
    for (int i = 0; i < 9; i++)
        m->at[i / 3][i % 3] = e3_dd_scale(m->at[i / 3][i % 3], e3_per_unit(unit));
    return e3_exponent(unit);
}

/* Replace the lanes `wanted` of the columns x. A reducible matrix that overflows gets NaN, and so
 * does one in which an entry may have underflowed when the growth was taken out. */
E3_TIER void e3_expm_by_squaring(const e3_mat *a, e3_mask wanted, e3_basis *x)
{
    const e3_referral dense = {
        wanted, e3_no_lanes(), {e3_no_lanes(), e3_no_lanes(), e3_no_lanes()}};
    e3_wide c[3];
    e3_coefficients(e3_general_characteristic(), (const e3_real *)a, &dense, wanted, c);
    e3_real s = e3_select(wanted, e3_halvings(c), e3_zero());
    const e3_remainder p = e3_expm1_remainder(c, s);

    const e3_mat scaled = e3_mat_affine(*a, e3_zero(), e3_select(wanted, e3_pow2(-s), e3_zero()));
    e3_fine_mat power, square;
    e3_fine_shifted(&scaled, e3_dd_of(e3_zero(), e3_zero()), &power);
    e3_fine_product(&power, &power, &square);
    for (int i = 0; i < 9; i++) {
        e3_dd *entry = &power.at[i / 3][i % 3];
        e3_dd sum = e3_dd_add(e3_dd_mul(p.p1, *entry), e3_dd_mul(p.p2, square.at[i / 3][i % 3]));
        if (i % 4 == 0) /* the 1 comes last, so that a tiny rest keeps its digits in the tail */
            sum = e3_dd_plus(e3_dd_normalised(e3_dd_add(sum, p.p0)), e3_one());
        *entry = e3_dd_normalised(sum);
    }
    const e3_mask irreducible = wanted & e3_not(e3_marks_any(e3_mat_decoupled(*a)));
    e3_real exponent = e3_zero(), taken_out = e3_zero();
    for (e3_fine_mat *from = &power, *to = &square;; s = s - 1.0) {
        const e3_mask done = wanted & e3_is_zero(s);
        if (e3_any(done)) {
            *x = e3_basis_select(done, e3_rounded_columns(from), *x);
            taken_out = e3_select(done, exponent, taken_out);
        }
        if (!e3_any(e3_is_positive(s)))
            break;
        exponent = 2.0 * (exponent + e3_take_out_growth(irreducible & e3_is_positive(s), from));
        e3_fine_product(from, from, to);
        if (e3_any(e3_eq(s, e3_one())))
            e3_flush_noise(from, e3_eq(s, e3_one()), to);
        e3_fine_mat *const used = from;
        from = to;
        to = used;
    }
    const e3_mask grown = e3_not(e3_is_zero(taken_out));
    const e3_mask lost = grown & e3_lt(e3_basis_min(e3_basis_abs(*x)), e3_set(0x1p-500));
    *x = e3_basis_or_nan((e3_basis_is_finite(*x) & e3_not(lost)) | e3_not(wanted), *x);
    for (e3_real *entry = (e3_real *)x; e3_any(grown) && entry < (e3_real *)(x + 1); entry++)
        *entry = e3_select(grown & e3_eq(*entry, *entry), e3_ldexp(*entry, taken_out), *entry);
}

#endif
