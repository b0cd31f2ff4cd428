/* What a kernel is asked, and what it reports about its block, as sets of bits. */
#ifndef EIG3X3U_KERNELS_STATUS_H
#define EIG3X3U_KERNELS_STATUS_H

enum {
    E3_INVALID = 1,    /* a finite matrix got NaN */
    E3_OVERFLOW = 2,   /* a finite matrix got infinity */
    E3_NOT_REAL = 4,   /* a spectrum is complex */
    E3_NOT_FINITE = 8, /* a matrix held NaN or infinity. Kernels with a check_finite say so */
    E3_UNCERTAIN = 16, /* the first tier could not certify a matrix */
    E3_UNDERFLOW = 32, /* only products and determinants report it */
    E3_REFUSED = 64    /* a finite matrix got NaN, and is for NumPy to solve */
};

/* The options of a context: the order of eigenvalues, or the form of a decomposition. */
enum { E3_DESCENDING = 1, E3_BY_MODULUS = 2, E3_ORDERS = 3 };
enum { E3_PROPER = 1, E3_LEFT = 2 };
enum { E3_UPPER = 4 }; /* the loop transposes the first operand, whose upper triangle is wanted */
enum { E3_REFUSES_DEFECTIVE = 8 }; /* see vectors/defective.h */
enum { E3_SORTS = 16 };            /* an order was named. Without one, 2x2 eig keeps NumPy's */

/* Why a first tier left a matrix, and so where it resumes. */
typedef enum {
    E3_UNSURE,    /* at the start, with every tier */
    E3_REDUCIBLE, /* at its 2x2 block */
    E3_FLAT,      /* at its one small eigenvalue */
    E3_REASONS
} e3_reason;

#endif
