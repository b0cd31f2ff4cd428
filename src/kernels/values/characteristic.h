/* The characteristic polynomial x^3 - c1 x^2 + c2 x - c3 of each kind of matrix, as sums of
 * products of the numbers that it stores. The slower tiers know a matrix only through these. */
#ifndef EIG3X3U_KERNELS_VALUES_CHARACTERISTIC_H
#define EIG3X3U_KERNELS_VALUES_CHARACTERISTIC_H

#include "../arithmetic/terms.h"

typedef struct {
    int count;                /* numbers in a matrix */
    int is_real;              /* whether the spectrum always is */
    unsigned char indices[9]; /* for each number, a bit for its row and one for its column */
    e3_terms c[3];
} e3_characteristic;

/* clang-format off */

/* An e3_mat. */
E3_FUNCTION const e3_characteristic *e3_general_characteristic(void)
{
    static const e3_characteristic polynomial = {9, 0, {1, 3, 5, 3, 2, 6, 5, 6, 4}, {
        {3, {{1, 0, 0, 0}, {1, 4, 0, 0}, {1, 8, 0, 0}}},
        {6, {{1, 0, 4, 0}, {1, 0, 8, 0}, {1, 4, 8, 0}, {-1, 1, 3, 0}, {-1, 2, 6, 0}, {-1, 5, 7, 0}}},
        {6, {{1, 0, 4, 8}, {1, 1, 5, 6}, {1, 2, 3, 7}, {-1, 0, 5, 7}, {-1, 4, 2, 6}, {-1, 8, 1, 3}}}}};
    return &polynomial;
}

/* An e3_sym. */
E3_FUNCTION const e3_characteristic *e3_symmetric_characteristic(void)
{
    static const e3_characteristic polynomial = {6, 1, {1, 2, 4, 3, 5, 6}, {
        {3, {{1, 0, 0, 0}, {1, 1, 0, 0}, {1, 2, 0, 0}}},
        {6, {{1, 0, 1, 0}, {1, 0, 2, 0}, {1, 1, 2, 0}, {-1, 3, 3, 0}, {-1, 4, 4, 0}, {-1, 5, 5, 0}}},
        {5, {{1, 0, 1, 2}, {2, 3, 4, 5}, {-1, 0, 5, 5}, {-1, 1, 4, 4}, {-1, 2, 3, 3}}}}};
    return &polynomial;
}

/* An e3_hermitian. The last four terms of c3 are 2 Re(A10 A21 A02). */
E3_FUNCTION const e3_characteristic *e3_hermitian_characteristic(void)
{
    static const e3_characteristic polynomial = {9, 1, {1, 2, 4, 3, 5, 6, 3, 5, 6}, {
        {3, {{1, 0, 0, 0}, {1, 1, 0, 0}, {1, 2, 0, 0}}},
        {9, {{1, 0, 1, 0}, {1, 0, 2, 0}, {1, 1, 2, 0}, {-1, 3, 3, 0}, {-1, 4, 4, 0}, {-1, 5, 5, 0},
             {-1, 6, 6, 0}, {-1, 7, 7, 0}, {-1, 8, 8, 0}}},
        {11, {{1, 0, 1, 2}, {-1, 0, 5, 5}, {-1, 1, 4, 4}, {-1, 2, 3, 3}, {-1, 0, 8, 8}, {-1, 1, 7, 7},
              {-1, 2, 6, 6}, {2, 3, 4, 5}, {-2, 4, 6, 8}, {2, 3, 7, 8}, {2, 5, 6, 7}}}}};
    return &polynomial;
}

/* clang-format on */

#endif
