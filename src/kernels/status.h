/* What a kernel is asked, and what it reports about its block, as sets of bits. */
#ifndef EIG3X3U_KERNELS_STATUS_H
#define EIG3X3U_KERNELS_STATUS_H

enum {
    E3_INVALID = 1,    /* a finite matrix got NaN */
    E3_OVERFLOW = 2,   /* a finite matrix got infinity */
    E3_NOT_REAL = 4,   /* a spectrum is complex */
    E3_NOT_FINITE = 8, /* a matrix held NaN or infinity. Kernels with a check_finite say so */
    E3_UNCERTAIN = 16, /* the first tier could not certify a matrix */
    E3_UNDERFLOW = 32  /* only products and determinants report it */
};

/* The options of a context: the order of eigenvalues, or the form of a decomposition. */
enum { E3_DESCENDING = 1, E3_BY_MODULUS = 2, E3_ORDERS = 3 };
enum { E3_PROPER = 1, E3_LEFT = 2 };
enum { E3_UPPER = 4 }; /* the loop transposes the first operand, whose upper triangle is wanted */

#endif
