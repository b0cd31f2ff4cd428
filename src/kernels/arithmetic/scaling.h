/* The exact shift and scaling that bring a matrix into range. */
#ifndef EIG3X3U_KERNELS_ARITHMETIC_SCALING_H
#define EIG3X3U_KERNELS_ARITHMETIC_SCALING_H

#include "matrix.h"

/* A = origin I + unit B. Both steps are exact, and B is of the size of its own deviator and
 * near 1, so that the discriminant, of degree six, can neither overflow nor underflow. */
typedef struct {
    e3_real origin, unit;
} e3_scaling;

E3_FUNCTION e3_real e3_spread(e3_real a00, e3_real a11, e3_real a22)
{
    return e3_max_abs(a00 - a11, a00 - a22);
}

/* A00 if the matrix is within `spread` < |A00| / 2 of A00 I, else zero. Sterbenz's lemma makes
 * the subtraction of either from the diagonal exact. */
E3_FUNCTION e3_real e3_origin(e3_real a00, e3_real spread)
{
    return e3_select(e3_lt(spread + spread, e3_abs(a00)), a00, e3_zero());
}

E3_FUNCTION e3_real e3_diagonal_origin(e3_mat a)
{
    return e3_origin(a.a00, e3_spread(a.a00, a.a11, a.a22));
}

E3_FUNCTION e3_scaling e3_sym_scaling(e3_sym a)
{
    e3_real spread =
        e3_max_abs(e3_spread(a.a00, a.a11, a.a22), e3_vec_max(e3_vec_of(a.a01, a.a02, a.a12)));
    e3_scaling f = {e3_origin(a.a00, spread), e3_unit(spread)};
    return f;
}

E3_FUNCTION e3_scaling e3_mat_scaling(e3_mat a)
{
    e3_real spread = e3_mat_max(a, a.a00);
    e3_scaling f = {e3_origin(a.a00, spread), e3_unit(spread)};
    return f;
}

E3_FUNCTION e3_sym e3_sym_in(e3_scaling f, e3_sym a)
{
    return e3_sym_affine(a, f.origin, e3_per_unit(f.unit));
}
E3_FUNCTION e3_mat e3_mat_in(e3_scaling f, e3_mat a)
{
    return e3_mat_affine(a, f.origin, e3_per_unit(f.unit));
}

#endif
