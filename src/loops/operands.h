/* Each kind of operand: where its entries stand in the kernel's struct. */
#ifndef EIG3X3U_LOOPS_OPERANDS_H
#define EIG3X3U_LOOPS_OPERANDS_H

#include "../kernels/plane/matrix.h"
#include "../kernels/vectors/projectors.h"
#include "loops.h"

#define COLUMNS(k) k, k + 3, k + 6, k + 1, k + 4, k + 7, k + 2, k + 5, k + 8
#define MIRRORED(k) k, k + 3, k + 4, k + 3, k + 1, k + 5, k + 4, k + 5, k + 2

static const signed char in_order[] = {0, 1, 2, 3, 4, 5, 6, 7, 8};
static const signed char lower[] = {0, -1, -1, 3, 1, -1, 4, 5, 2};
static const signed char lower_in_order[] = {0, -1, -1, 3, 4, -1, 6, 7, 8};
static const signed char lower2[] = {0, -1, 2, 1}, mirrored2[] = {0, 2, 2, 1};
static const signed char lower_block[] = {0, -1, 3, 1}, mirrored_block[] = {0, 3, 3, 1};
static const signed char below[] = {-1, -1, -1, 6, -1, -1, 7, 8, -1};
static const signed char by_columns[] = {COLUMNS(0),  COLUMNS(9),  COLUMNS(18),
                                         COLUMNS(27), COLUMNS(36), COLUMNS(45)};
static const signed char mirrored[] = {MIRRORED(0), MIRRORED(6), MIRRORED(12)};

#define AS(type) .width = sizeof(type) / sizeof(e3_real)

static const e3_operand MATRIX = {2, 1, AS(e3_mat), .slot = in_order};
static const e3_operand LOWER = {2, 1, AS(e3_sym), .slot = lower};
static const e3_operand LOWER_OF_MATRIX = {2, 1, AS(e3_mat), .slot = lower_in_order};
static const e3_operand COMPLEX_LOWER = {2, 1, AS(e3_hermitian), lower, .imaginary = below};
static const e3_operand PACKED = {0, 6, AS(e3_sym), .slot = in_order};
static const e3_operand PARAMETER = {0, 1, AS(e3_real), .slot = in_order, .is_wide = 1};

static const e3_operand NUMBER = {0, 1, AS(e3_real), .slot = in_order};
static const e3_operand VALUES = {1, 1, AS(e3_vec), .slot = in_order};
static const e3_operand COMPLEX_VALUES = {1, 1, AS(e3_cvec), in_order, .imaginary = in_order + 3};
static const e3_operand REAL_PART_VALUES = {1, 1, AS(e3_cvec), .slot = in_order};
static const e3_operand SYMMETRIC = {2, 1, AS(e3_sym), .slot = mirrored};
static const e3_operand VECTORS = {2, 1, AS(e3_basis), .slot = by_columns};
static const e3_operand ROW_VECTORS = {2, 1, AS(e3_basis), .slot = in_order};
static const e3_operand COMPLEX_VECTORS = {2, 1, AS(e3_cbasis), by_columns,
                                           .imaginary = by_columns + 9};
static const e3_operand SYMMETRIC_PROJECTORS = {3, 1, AS(e3_symmetric_projectors),
                                                .slot = mirrored};
static const e3_operand COMPLEX_PROJECTORS = {3, 1, AS(e3_projectors), by_columns,
                                              .imaginary = by_columns + 27};

static const e3_operand MATRIX2 = {2, 1, AS(e3_mat2), .slot = in_order, .is_planar = 1};
static const e3_operand LOWER2 = {2, 1, AS(e3_sym2), .slot = lower2, .is_planar = 1};
static const e3_operand VALUES2 = {1, 1, AS(e3_vec2), .slot = in_order, .is_planar = 1};
static const e3_operand SYMMETRIC2 = {2, 1, AS(e3_sym2), .slot = mirrored2, .is_planar = 1};

/* A 2x2 matrix as the leading block of a 3x3 one. */
static const e3_operand LOWER_BLOCK = {2, 1, AS(e3_sym), .slot = lower_block, .is_planar = 1};
static const e3_operand SYMMETRIC_BLOCK = {2, 1, AS(e3_sym), .slot = mirrored_block,
                                           .is_planar = 1};

/* What one ufunc hands on to another, unrounded. */
static const e3_operand KEPT_VECTORS = {2, 1, AS(e3_basis), .slot = by_columns, .is_wide = 1};
static const e3_operand KEPT_SYMMETRIC = {2, 1, AS(e3_sym), .slot = mirrored, .is_wide = 1};
static const e3_operand KEPT_LOWER = {2, 1, AS(e3_sym), .slot = lower, .is_wide = 1};

#endif
