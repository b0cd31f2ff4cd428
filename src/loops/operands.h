/* Each form of operand: where its entries stand in the kernel's struct. */
#ifndef EIG3X3U_LOOPS_OPERANDS_H
#define EIG3X3U_LOOPS_OPERANDS_H

#include "../kernels/complex/matrix.h"
#include "../kernels/vectors/projectors.h"
#include "loops.h"

#define MOST_ITEMS 54 /* the numbers in one operand: those of three complex matrices */

#define COLUMNS(k) k, k + 3, k + 6, k + 1, k + 4, k + 7, k + 2, k + 5, k + 8
#define MIRRORED(k) k, k + 3, k + 4, k + 3, k + 1, k + 5, k + 4, k + 5, k + 2

static const signed char in_order[] = {0, 1, 2, 3, 4, 5, 6, 7, 8};
static const signed char lower[] = {0, -1, -1, 3, 1, -1, 4, 5, 2};
static const signed char lower_in_order[] = {0, -1, -1, 3, 4, -1, 6, 7, 8};
static const signed char lower2[] = {0, -1, 2, 1}, mirrored2[] = {0, 2, 2, 1};
static const signed char lower_block[] = {0, -1, 3, 1}, mirrored_block[] = {0, 3, 3, 1};
static const signed char below[] = {-1, -1, -1, 6, -1, -1, 7, 8, -1};
static const signed char block[] = {0, 1, 3, 4}, block_by_columns[] = {0, 3, 1, 4};
static const signed char evens[] = {0, 2, 4, 6, 8, 10, 12, 14, 16};
static const signed char odds[] = {1, 3, 5, 7, 9, 11, 13, 15, 17};
static const signed char lower_evens[] = {0, -1, -1, 6, 8, -1, 12, 14, 16};
static const signed char lower_odds[] = {-1, -1, -1, 7, -1, -1, 13, 15, -1};
static const signed char lower_evens2[] = {0, -1, 4, 6}, lower_odds2[] = {-1, -1, 5, -1};
static const signed char by_columns[] = {COLUMNS(0),  COLUMNS(9),  COLUMNS(18),
                                         COLUMNS(27), COLUMNS(36), COLUMNS(45)};
static const signed char mirrored[] = {MIRRORED(0), MIRRORED(6), MIRRORED(12)};

/* A form, the kernel's type for it, its core dimensions and its arrays. The constants are for the
 * assertions in rows.h: ITEMS bounds both its slots and the numbers that it has in memory. */
#define FORM(name, type, cores, count, ...)                                                        \
    enum {                                                                                         \
        name##_WIDTH = sizeof(type) / (sizeof(e3_real)),                                           \
        name##_ENTRIES = count * (cores == 3   ? 27                                                \
                                  : cores == 2 ? 9                                                 \
                                  : cores      ? 3                                                 \
                                               : 1),                                                    \
        name##_ITEMS = name##_WIDTH > name##_ENTRIES ? name##_WIDTH : name##_ENTRIES,              \
        name##_CORES = cores,                                                                      \
        name##_ARRAYS = count                                                                      \
    };                                                                                             \
    _Static_assert(name##_ITEMS <= MOST_ITEMS, #name " is too wide");                              \
    static const e3_operand name = {cores, count, .width = name##_WIDTH, __VA_ARGS__}

FORM(MATRIX, e3_mat, 2, 1, .slot = in_order);
FORM(LOWER, e3_sym, 2, 1, .slot = lower);
FORM(LOWER_OF_MATRIX, e3_mat, 2, 1, .slot = lower_in_order);
FORM(COMPLEX_LOWER, e3_hermitian, 2, 1, .slot = lower, .imaginary = below);
FORM(PACKED, e3_sym, 0, 6, .slot = in_order);
FORM(PARAMETER, e3_real, 0, 1, .slot = in_order, .is_wide = 1);

FORM(NUMBER, e3_real, 0, 1, .slot = in_order);
FORM(VALUES, e3_vec, 1, 1, .slot = in_order);
FORM(COMPLEX_VALUES, e3_cvec, 1, 1, .slot = in_order, .imaginary = in_order + 3);
FORM(REAL_PART_VALUES, e3_cvec, 1, 1, .slot = in_order);
FORM(SYMMETRIC, e3_sym, 2, 1, .slot = mirrored);
FORM(VECTORS, e3_basis, 2, 1, .slot = by_columns);
FORM(ROW_VECTORS, e3_basis, 2, 1, .slot = in_order);
FORM(COMPLEX_VECTORS, e3_cbasis, 2, 1, .slot = by_columns, .imaginary = by_columns + 9);
FORM(SYMMETRIC_PROJECTORS, e3_symmetric_projectors, 3, 1, .slot = mirrored);
FORM(COMPLEX_PROJECTORS, e3_projectors, 3, 1, .slot = by_columns, .imaginary = by_columns + 27);

FORM(MATRIX2, e3_mat2, 2, 1, .slot = in_order);
FORM(LOWER2, e3_sym2, 2, 1, .slot = lower2);
FORM(VALUES2, e3_vec2, 1, 1, .slot = in_order);
FORM(SYMMETRIC2, e3_sym2, 2, 1, .slot = mirrored2);

/* A 2x2 matrix as the leading block of a 3x3 one. */
FORM(BLOCK, e3_mat, 2, 1, .slot = block);
FORM(BLOCK_OF_VECTORS, e3_basis, 2, 1, .slot = block_by_columns);
FORM(LOWER_BLOCK, e3_sym, 2, 1, .slot = lower_block);
FORM(SYMMETRIC_BLOCK, e3_sym, 2, 1, .slot = mirrored_block);

/* Runs of complex numbers, in row order. */
FORM(Z, e3_complex, 0, 1, .slot = evens, .imaginary = odds);
FORM(Z_VALUES2, e3_complex[2], 1, 1, .slot = evens, .imaginary = odds);
FORM(Z_VALUES3, e3_complex[3], 1, 1, .slot = evens, .imaginary = odds);
FORM(Z_MATRIX2, e3_complex[4], 2, 1, .slot = evens, .imaginary = odds);
FORM(Z_MATRIX3, e3_complex[9], 2, 1, .slot = evens, .imaginary = odds);
FORM(Z_LOWER2, e3_complex[4], 2, 1, .slot = lower_evens2, .imaginary = lower_odds2);
FORM(Z_LOWER3, e3_complex[9], 2, 1, .slot = lower_evens, .imaginary = lower_odds);

/* What one ufunc hands on to another, unrounded. */
FORM(KEPT_VECTORS, e3_basis, 2, 1, .slot = by_columns, .is_wide = 1);
FORM(KEPT_SYMMETRIC, e3_sym, 2, 1, .slot = mirrored, .is_wide = 1);
FORM(KEPT_LOWER, e3_sym, 2, 1, .slot = lower, .is_wide = 1);

#endif
